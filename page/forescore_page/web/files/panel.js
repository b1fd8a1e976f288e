import { el, fill } from "../dom.js";
import { failure, loading, notes } from "../states.js";
import { EXPLAINED } from "../results/leaderboard-notes.js";
import { asControl } from "./settings.js";

/** A card whose body shows the answer to the latest question asked of it. */
export function panel(study, title, choices) {
  const body = el("div", { class: "stack" });
  const controls = el("div", { class: "row controls" }, choices);
  const head = el("div", { class: "row spread" }, el("h2", {}, title), controls);
  const isKnown = (notice) => study.notices.some((each) => JSON.stringify(each) === JSON.stringify(notice));
  let latest = 0;

  function put(...content) {
    fill(body, content);
    return ++latest;
  }

  async function show(ask, render, retry = () => show(ask, render)) {
    const turn = put(loading("Scoring…"));
    try {
      const answer = await ask();
      const fresh = answer.notices.filter((notice) => !isKnown(notice) && !EXPLAINED.includes(notice.code));
      if (turn === latest) put(render(answer), notes(fresh, asControl));
    } catch (error) {
      if (turn === latest) put(failure(error, error.errors?.length ? null : retry, asControl));
    }
  }

  return { element: el("section", { class: "card stack", "aria-label": title }, head, body), controls, put, show };
}

/** Replaces a select's choices, each a value or [value, text], and keeps the chosen one if it can. */
export function offer(control, choices) {
  const chosen = control.value;
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  fill(control, pairs.map(([value, text]) => el("option", { value }, text)));
  control.selectedIndex = Math.max(pairs.findIndex(([value]) => value === chosen), 0);
}
