// Shows the service's findings on a monitor. The page judges nothing itself.

import { el } from "../dom.js";
import { notes } from "../states.js";
import { formatNumber } from "../table.js";
import { addressOfFinding, kindOf } from "./findings.js";
import { age, counted } from "./words.js";

const MOST_OF_A_KIND = 3;
// By the code of a notice: why having no finding may not mean that all is well.
const UNJUDGED = {
  too_young: "Too young to judge",
  nothing_to_compare: "Nothing to compare with",
  health_left_out: "Not judged",
};

function titleOf(finding) {
  return kindOf(finding).title;
}

export function verdicts({ health, scored }) {
  const found = [...new Set(health.findings.map(titleOf))].map((each) => badge(each, "bad"));
  const doubt = scored ? health.notices.map(({ code }) => UNJUDGED[code]).find(Boolean) : "Nothing scored yet";
  const quiet = doubt ? badge(doubt, "muted") : badge("Nothing flagged", "good");
  return el("div", { class: "verdicts" }, found.length ? found : quiet);
}

function badge(text, tone) {
  return el("span", { class: `verdict ${tone}` }, text);
}

/** The findings, a few of each kind, and then the counts and ages. */
export function health(status) {
  const lines = [...Map.groupBy(status.health.findings, titleOf)].map(([title, findings]) => {
    const [shown, rest] = [findings.slice(0, MOST_OF_A_KIND), findings.slice(MOST_OF_A_KIND)];
    const details = (some) => some.map((finding) => detail(finding, status.name));
    const more = rest.length > 0 && el("details", {}, el("summary", {}, `${rest.length} more`), details(rest));
    return [el("dt", {}, title), el("dd", {}, details(shown), more)];
  });
  return [
    lines.length > 0 && el("dl", { class: "findings" }, lines),
    el("small", {}, facts(status).join(" · ")),
    notes(status.health.notices),
  ];
}

function detail(finding, monitor) {
  return el("p", {}, finding.detail, " ", el("a", { href: addressOfFinding(monitor, finding) }, kindOf(finding).link));
}

function facts({ models, scored, forecasts, last_forecast, last_observation }) {
  const arrival = (noun, time) => (time ? `last ${noun} ${age(time)} ago` : `no ${noun} yet`);
  return [
    counted(models.length, "model"),
    `${formatNumber(scored)} of ${counted(forecasts, "case")} scored`,
    arrival("forecast", last_forecast),
    arrival("observation", last_observation),
  ];
}
