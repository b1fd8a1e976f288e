// The view's choices: {series, rule, from, to, interval, lines, filters}. `lines` names the label
// that makes the lines, and `filters` maps a label to the values to keep.

import { defaultInterval } from "./intervals.js";

const FILTER = "label.";
const MODEL_LABELS = ["model", "model_id"];
const TARGET_LABELS = ["target", "target_type"];
// Best first. The last takes any score of a whole distribution before one of its mean or median.
const MAIN_RULES = [
  /^(crps_ensemble|wis_quantile)$/,
  /^(crps_|acrps_|weighted_interval_score$)/,
  /^(rps_|brier_score$|es_ensemble$)/,
  /crps|^(brier|c?logs?|rls|dss\w*|\w*gks\w+|(tw|ow|vr)?[ev]s|interval|quantile)_|^(pinball|wql|sql|msis)$/,
];

/** What the address says, and defaults for the rest. An empty `lines` or `interval` is a choice. */
export function completed(params, allSeries) {
  const series = params.get("series") || allSeries[0].name;
  const entry = allSeries.find(({ name }) => name === series);
  const filters = new Map(params.has("lines") ? [] : firstTargets(entry));
  for (const key of params.keys()) {
    if (key.startsWith(FILTER)) filters.set(key.slice(FILTER.length), params.getAll(key));
  }
  return {
    series,
    rule: params.get("rule") || mainRule(entry?.rules ?? []),
    from: params.get("from") ?? "",
    to: params.get("to") ?? "",
    interval: params.get("interval") ?? (entry ? defaultInterval(entry) : "1d"),
    lines: params.get("lines") ?? MODEL_LABELS.find((name) => labelsOf(entry).has(name)) ?? "",
    filters,
  };
}

/** Targets differ in their units, so a series opens on one of them. */
function firstTargets(entry) {
  const targets = [...labelsOf(entry)].filter(([name, values]) => TARGET_LABELS.includes(name) && values.length > 1);
  return targets.slice(0, 1).map(([name, values]) => [name, values.slice(0, 1)]);
}

/** Of rules that suit as well, the shortest name is the plainest. */
function mainRule(rules) {
  const shortestFirst = rules.toSorted((a, b) => a.length - b.length);
  const found = MAIN_RULES.map((pattern) => shortestFirst.find((rule) => pattern.test(rule)));
  return found.find(Boolean) ?? rules[0] ?? "";
}

/** Each label's values, as text. A series that does not exist has none. */
export function labelsOf(entry) {
  const labels = Object.entries(entry?.labels ?? {}).filter(([name]) => name !== "time");
  return new Map(labels.map(([name, values]) => [name, values.map(String)]));
}

export function addressParams({ series, rule, from, to, interval, lines, filters }) {
  const always = Object.entries({ series, rule, interval, lines });
  return [...always, ...given({ from, to }), ...filterParams(filters)];
}

export function queryPath({ series, rule, from, to, interval, lines, filters }) {
  const params = [...given({ rule, from, to, interval, group_by: lines }), ...filterParams(filters)];
  return `v1/history/${encodeURIComponent(series)}?${new URLSearchParams(params)}`;
}

function given(values) {
  return Object.entries(values).filter(([, value]) => value);
}

function filterParams(filters) {
  return [...filters].flatMap(([name, values]) => values.map((value) => [FILTER + name, value]));
}
