// Shows the view that the address names: web/<view>/view.js exports show(container, params).

import { el } from "./dom.js";
import { currentRoute } from "./route.js";
import { failure, loading } from "./states.js";

const TITLES = new Map([
  ["files", "Files"],
  ["monitors", "Monitors"],
  ["history", "History"],
  ["rules", "Rules"],
]);
const main = document.querySelector("main");

async function showRoute() {
  const route = currentRoute();
  const view = TITLES.has(route.view) ? route.view : "files";
  document.title = `${TITLES.get(view)} · Forescore`;
  for (const link of document.querySelectorAll(".masthead a")) {
    link.ariaCurrent = link.hash === `#/${view}` ? "page" : null;
  }
  // Each visit has its own container, so a late answer cannot draw over the next view.
  const container = el("div", { class: `stack view-${view}` }, loading());
  main.replaceChildren(container);
  try {
    const { show } = await import(`./${view}/view.js`);
    if (!container.isConnected) return;
    container.replaceChildren();
    await show(container, route.params);
  } catch (error) {
    container.replaceChildren(failure(error, () => location.reload()));
  }
}

addEventListener("hashchange", () => {
  main.focus({ preventScroll: true });
  showRoute();
});
showRoute();
