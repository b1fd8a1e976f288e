import { el, fill } from "../dom.js";
import { loading } from "../states.js";
import { refusal } from "./refusal.js";

/** A card whose body shows the answer to the latest question asked of it. */
export function panel(study, title, choices) {
  const body = el("div", { class: "stack" });
  const controls = el("div", { class: "row controls" }, choices);
  const head = el("div", { class: "row spread" }, el("h2", {}, title), controls);
  let latest = 0;

  function put(...content) {
    fill(body, content);
    return ++latest;
  }

  /** `ask` is given a function that says whether its question is still the latest. */
  async function show(ask, render) {
    const turn = put(loading("Scoring…"));
    const isLatest = () => turn === latest;
    try {
      const answer = await ask(isLatest);
      if (isLatest()) put(render(answer));
    } catch (error) {
      if (isLatest()) put(refusal(error, study.remedies, () => show(ask, render)));
    }
  }

  return { element: el("section", { class: "card stack", "aria-label": title }, head, body), controls, put, show };
}
