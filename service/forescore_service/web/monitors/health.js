// Puts a monitor's status into words: what is late, and what is getting worse.

import { el } from "../dom.js";
import { shortTime } from "../history/intervals.js";
import { addressOf } from "../route.js";
import { notes } from "../states.js";
import { formatNumber, formatSkill } from "../table.js";
import { HOUR, age, counted, millisecondsSince, someKeys } from "./words.js";

// The ages are those of deploy/alerts.yaml.
const FORECASTS_LATE = 36 * HOUR;
const OBSERVATIONS_LATE = 48 * HOUR;
const NOTABLE_CHANGE = 0.1;
const MOST_OF_A_KIND = 3;
const BADNESS = { lower: (mean) => mean, higher: (mean) => -mean, zero: Math.abs };

/** Each has a `verdict` of a word or two, its `text`, and perhaps the `model` and `rule` at fault. */
export function findingsOf(status) {
  return [...late(status), ...unmatched(status), ...status.recent.flatMap(worse), ...status.recent.flatMap(unskilful)];
}

function late({ overdue, settings, last_forecast, last_observation, models }) {
  const stopped = (noun, time, limit) => time && millisecondsSince(time) > limit && `No ${noun} for ${age(time)}`;
  const texts = [
    overdue && `${counted(overdue, "case")} overdue: no usable observation after ${settings.overdue}`,
    stopped("forecast", last_forecast, FORECASTS_LATE),
    stopped("observation", last_observation, OBSERVATIONS_LATE),
  ];
  const newest = Math.max(...models.map((each) => Date.parse(each.last_issued)));
  for (const { model, last_issued } of models) {
    if (newest - Date.parse(last_issued) > FORECASTS_LATE) {
      texts.push(`${model} has no run since ${shortTime(last_issued)}, though others have`);
    }
  }
  return texts.filter(Boolean).map((text) => ({ verdict: "Late", text }));
}

/** Until both sides have sent something, no key could match. */
function unmatched({ never_observed, never_forecast, forecasts, observations }) {
  if (!forecasts || !observations) return [];
  return [
    ["Forecast but never observed", never_observed],
    ["Observed but never forecast", never_forecast],
  ]
    .filter(([, keys]) => keys.count)
    .map(([what, keys]) => ({ verdict: "Unmatched", text: `${what}: ${someKeys(keys, MOST_OF_A_KIND)}` }));
}

function worse({ model, rule, best, mean, previous }) {
  if (mean === null || previous === null || !(best in BADNESS)) return [];
  const [now, before] = [mean, previous].map((each) => BADNESS[best](Number(each)));
  if (!(now - before > NOTABLE_CHANGE * Math.abs(before))) return [];
  const text = `${formatNumber(mean)} in the latest scored week, from ${formatNumber(previous)}`;
  return [{ verdict: "Getting worse", model, rule, text }];
}

function unskilful({ model, rule, skill, reference, count }) {
  if (!(Number(skill) < 0)) return [];
  const text = `skill ${formatSkill(skill)} against ${reference} in the latest scored week (${counted(count, "case")})`;
  return [{ verdict: "Below reference", model, rule, text, baseline: reference }];
}

export function verdicts(status) {
  const found = [...new Set(findingsOf(status).map(({ verdict }) => verdict))];
  const quiet = status.scored ? badge("Nothing flagged", "good") : badge("Nothing scored yet", "muted");
  return el("div", { class: "verdicts" }, found.length ? found.map((each) => badge(each, "bad")) : quiet);
}

function badge(text, tone) {
  return el("span", { class: `verdict ${tone}` }, text);
}

/** The findings, a few of each kind, and then the counts and ages. */
export function health(status) {
  const groups = [...Map.groupBy(findingsOf(status), ({ verdict }) => verdict)];
  const lines = groups.map(([verdict, findings]) => {
    // One for each model, so that its many rules do not hide another model.
    const byModel = Map.groupBy(findings, ({ model, text }) => model ?? text);
    const shown = [...byModel.values()].map(([first]) => first).slice(0, MOST_OF_A_KIND);
    const rest = findings.filter((finding) => !shown.includes(finding));
    const details = (some) => some.map((finding) => detail(finding, status.name));
    const more = rest.length > 0 && el("details", {}, el("summary", {}, `${rest.length} more`), details(rest));
    return [el("dt", {}, verdict), el("dd", {}, details(shown), more)];
  });
  return [
    lines.length > 0 && el("dl", { class: "findings" }, lines),
    el("small", {}, facts(status).join(" · ")),
    notes(status.recent_notices),
  ];
}

function detail({ text, model, rule, baseline }, monitor) {
  if (!rule) return el("p", {}, text);
  const href = addressOf("monitors", { monitor, rule, model, ...(baseline && { baseline }) });
  return el("p", {}, el("a", { href }, `${model}, ${rule}`), `: ${text}`);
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
