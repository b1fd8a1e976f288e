import { el, fill } from "../dom.js";
import { failure, loading, warnings } from "../states.js";

/** A card whose body shows the answer to the latest question asked of it. */
export function panel(study, title, choices, isExplained = () => false) {
  const body = el("div", { class: "stack" });
  const controls = el("div", { class: "row controls" }, choices);
  const head = el("div", { class: "row spread" }, el("h2", {}, title), controls);
  let latest = 0;

  function put(...content) {
    fill(body, content);
    return ++latest;
  }

  async function show(ask, render, retry = () => show(ask, render)) {
    const turn = put(loading("Scoring…"));
    try {
      const answer = await ask();
      const notes = answer.warnings.filter((text) => !study.warnings.includes(text) && !isExplained(text));
      if (turn === latest) put(render(answer), folded(notes));
    } catch (error) {
      if (turn === latest) put(failure(error, error.errors?.length ? null : retry));
    }
  }

  return { element: el("section", { class: "card stack", "aria-label": title }, head, body), controls, put, show };
}

function folded(notes) {
  const title = notes.length === 1 ? "1 warning" : `${notes.length} warnings`;
  return notes.length > 0 && el("details", {}, el("summary", {}, title), warnings(notes));
}

/** Replaces a select's choices, each a value or [value, text], and keeps the chosen one if it can. */
export function offer(control, choices) {
  const chosen = control.value;
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  fill(control, pairs.map(([value, text]) => el("option", { value }, text)));
  control.selectedIndex = Math.max(pairs.findIndex(([value]) => value === chosen), 0);
}
