import { getJson } from "../api.js";
import { el } from "../dom.js";
import { addressOf } from "../route.js";
import { empty } from "../states.js";
import { health, verdicts } from "./health.js";

/** A card for each monitor. Those that need a look come first. */
export async function monitorList(lookAgain, signal) {
  const { monitors } = await getJson("v1/monitors?health=true", { signal });
  if (!monitors.length) return noMonitors(lookAgain);
  const troubled = monitors.filter((status) => status.health.findings.length);
  const others = monitors.filter((status) => !troubled.includes(status));
  return [
    el("p", { class: "muted" }, `Needing a look: ${troubled.length} of ${monitors.length}.`),
    [...troubled, ...others].map(card),
  ];
}

function card(status) {
  const link = el("a", { href: addressOf("monitors", { monitor: status.name }) }, status.name);
  return el(
    "section",
    { class: "card stack monitor", "aria-label": status.name },
    el("div", { class: "row spread" }, el("h2", {}, link), verdicts(status)),
    health(status),
  );
}

function noMonitors(lookAgain) {
  const service = new URL(".", location.href).href.replace(/\/$/, "");
  return el(
    "div",
    { class: "card stack first-steps" },
    empty(
      "No monitors yet",
      "A monitor takes forecasts when they are made, and scores them as the observations arrive. ",
      "This command fills one with invented data.",
    ),
    el("pre", {}, `forescore monitor demo --url ${service}`),
    el("p", { class: "muted" }, "For your own, see Monitors in the ", el("a", { href: "docs" }, "API"), "."),
    el("div", {}, el("button", { type: "button", class: "primary", onclick: lookAgain }, "Look again")),
  );
}
