import { el, fill } from "../dom.js";
import { latestIn } from "../latest.js";

/**
 * A card with an `update(state)`, which fills it with `await render(state, signal)` if any of the
 * choices that it `needs` has changed. `title` may be a function of the state.
 */
export function section({ title, needs, render, controls }) {
  const body = el("div", { class: "stack" });
  const load = latestIn(body);
  const element = card("", controls, body);
  let shown = null;

  async function update(state) {
    const wanted = JSON.stringify(needs.map((name) => state[name]));
    if (wanted === shown) return;
    shown = wanted;
    element.ariaLabel = typeof title === "function" ? title(state) : title;
    fill(element.querySelector("h2"), element.ariaLabel);
    await load((signal) => render(state, signal));
  }

  return { element, update };
}

export function card(title, controls, ...body) {
  const head = el("div", { class: "row spread" }, el("h2", {}, title), controls);
  return el("section", { class: "card stack", "aria-label": title }, head, body);
}
