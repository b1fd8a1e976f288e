import { el, fill } from "../dom.js";
import { failure, loading, warnings } from "../states.js";

/** A card whose body shows the answer to the latest question asked of it. */
export function panel(study, title, controls) {
  const body = el("div", { class: "stack" });
  const head = el("div", { class: "row spread" }, el("h2", {}, title), el("div", { class: "row controls" }, controls));
  let latest = 0;

  function put(...content) {
    fill(body, content);
    return ++latest;
  }

  async function show(ask, render, retry = () => show(ask, render)) {
    const turn = put(loading("Scoring…"));
    try {
      const answer = await ask();
      const notes = answer.warnings.filter((text) => !study.warnings.includes(text));
      if (turn === latest) put(render(answer), warnings(notes));
    } catch (error) {
      if (turn === latest) put(failure(error, error.errors?.length ? null : retry));
    }
  }

  return { element: el("section", { class: "card stack", "aria-label": title }, head, body), put, show };
}
