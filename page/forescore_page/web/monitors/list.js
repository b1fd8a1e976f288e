import { getJson } from "../api.js";
import { commandBlock } from "../curl.js";
import { el } from "../dom.js";
import { addressOf } from "../route.js";
import { newMonitor } from "./create.js";
import { dailyJob, serviceUrl } from "./daily-job.js";
import { health, verdicts } from "./health.js";
import { card } from "./section.js";

/** A card for each monitor. Those that need a look come first. */
export async function monitorList(lookAgain, signal) {
  const { monitors } = await getJson("v1/monitors?health=true", { signal });
  if (!monitors.length) return noMonitors(lookAgain);
  const troubled = monitors.filter((status) => status.health.findings.length);
  const others = monitors.filter((status) => !troubled.includes(status));
  return [
    el("p", { class: "muted" }, `Needing a look: ${troubled.length} of ${monitors.length}.`),
    [...troubled, ...others].map(entry),
    el("details", { class: "card" }, el("summary", {}, "New monitor"), newMonitor()),
  ];
}

function entry(status) {
  const link = el("a", { href: addressOf("monitors", { monitor: status.name }) }, status.name);
  return el(
    "section",
    { class: "card stack monitor", "aria-label": status.name },
    el("div", { class: "row spread" }, el("h2", {}, link), verdicts(status)),
    health(status),
  );
}

function noMonitors(lookAgain) {
  const about = "A monitor takes forecasts when they are made, and scores them as the observations arrive.";
  const again = el("button", { type: "button", onclick: lookAgain }, "Look again");
  return [
    card("No monitors yet", null, el("p", {}, about, " Create one, and then drop in its first files."), newMonitor()),
    dailyJob({ name: "NAME", isNew: true }),
    card("Or try invented data", null, commandBlock("Demo command", `forescore monitor demo --url ${serviceUrl()}`, null, again)),
  ];
}
