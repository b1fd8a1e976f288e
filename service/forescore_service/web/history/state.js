// The view's choices: {series, rule, from, to, interval, lines, filters}. `lines` names the label
// that makes the lines, and `filters` maps a label to the values to keep.

import { defaultInterval } from "./intervals.js";

const FILTER = "label.";
const MODEL_LABELS = ["model", "model_id"];

/** What the address says, and defaults for the rest. An empty `lines` or `interval` is a choice. */
export function completed(params, allSeries) {
  const series = params.get("series") || allSeries[0].name;
  const entry = allSeries.find(({ name }) => name === series);
  const filters = new Map();
  for (const key of params.keys()) {
    if (key.startsWith(FILTER)) filters.set(key.slice(FILTER.length), params.getAll(key));
  }
  return {
    series,
    rule: params.get("rule") || (entry?.rules[0] ?? ""),
    from: params.get("from") ?? "",
    to: params.get("to") ?? "",
    interval: params.get("interval") ?? (entry ? defaultInterval(entry) : "1d"),
    lines: params.get("lines") ?? MODEL_LABELS.find((name) => labelsOf(entry).has(name)) ?? "",
    filters,
  };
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
