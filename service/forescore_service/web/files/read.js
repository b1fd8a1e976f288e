// How the service understood the files.

import { el } from "../dom.js";
import { warnings } from "../states.js";
import { formatNumber } from "../table.js";

const MOST_NAMES = 6;
const PARTS = { obs: "Observation", fct: "Forecast", id: "Level or sample", labels: "Labels" };
const FATES = {
  filtered: "filtered out",
  unmatched: "without an observation",
  empty: "without a forecast",
  other_types: "of other types",
};

export function readSummary(study) {
  const { layout, kinds, columns, rows, observations, rules_left_out: leftOut } = study.read;
  const cases = Object.entries(kinds).map(([kind, count]) => `${formatNumber(count)} ${kind} forecasts`);
  const parts = Object.entries(columns).map(([part, names]) => [PARTS[part] ?? part, nameList(names)]);
  const on = Object.entries(observations?.on ?? {}).map(([ours, theirs]) => (ours === theirs ? ours : `${ours}=${theirs}`));
  const facts = [
    ["Layout", [layout, ...cases].join(", ")],
    ...parts,
    ["Matched on", nameList(on)],
    ["Rows", rowCounts(rows)],
    ["Rules left out", Object.entries(leftOut ?? {}).map(([rule, why]) => `${rule}: ${why}`).join(" ")],
  ].filter(([, value]) => value.length);
  return [
    el("dl", { class: "facts" }, facts.map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)])),
    warnings(study.warnings),
  ];
}

function nameList(given) {
  const names = [given ?? []].flat();
  const chip = (name) => el("code", {}, name);
  if (names.length <= MOST_NAMES) return names.map(chip);
  const rest = names.slice(MOST_NAMES - 1);
  const more = el("span", { title: rest.join(", ") }, `and ${rest.length} more`);
  return [...names.slice(0, MOST_NAMES - 1).map(chip), more];
}

function rowCounts(rows) {
  const others = Object.entries(FATES)
    .filter(([fate]) => rows[fate])
    .map(([fate, words]) => `${formatNumber(rows[fate])} ${words}`);
  return [`${formatNumber(rows.used)} of ${formatNumber(rows.total)} used`, ...others].join(", ");
}
