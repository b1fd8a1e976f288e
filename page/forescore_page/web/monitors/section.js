import { el } from "../dom.js";
import { latestIn } from "../latest.js";

/**
 * A card with an `update(state)`, which fills it with `await render(state, signal)` if any of the
 * choices that it `needs` has changed.
 */
export function section({ title, needs, render, controls }) {
  const body = el("div", { class: "stack" });
  const load = latestIn(body);
  let shown = null;

  async function update(state) {
    const wanted = JSON.stringify(needs.map((name) => state[name]));
    if (wanted === shown) return;
    shown = wanted;
    await load((signal) => render(state, signal));
  }

  return { element: card(title, controls, body), update };
}

export function card(title, controls, ...body) {
  const head = el("div", { class: "row spread" }, el("h2", {}, title), controls);
  return el("section", { class: "card stack", "aria-label": title }, head, body);
}

export function theNumbers(table) {
  return el("details", {}, el("summary", {}, "The numbers"), table);
}
