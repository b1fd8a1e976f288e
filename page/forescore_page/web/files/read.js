// How the service understood the files.

import { el } from "../dom.js";
import { formatNumber } from "../table.js";
import { ROLE_NAMES } from "./roles.js";
import { having } from "./study.js";

const MOST_NAMES = 6;
const FATES = {
  filtered: "filtered out",
  unmatched: "without an observation",
  empty: "without a forecast",
  other_types: "of other types",
};

export function readSummary(read) {
  const { layout, kinds, rows, observations } = read;
  const cases = Object.entries(kinds).map(([kind, count]) => `${formatNumber(count)} ${kind} forecasts`);
  const columns = (role) => (role === "observation" ? [read.columns.obs] : having(read, role));
  const on = Object.entries(observations?.on ?? {}).map(([ours, theirs]) => (ours === theirs ? ours : `${ours}=${theirs}`));
  const facts = [
    ["Layout", [layout, ...cases].join(", ")],
    ...Object.entries(ROLE_NAMES).map(([role, term]) => [term, nameList(columns(role))]),
    ["Matched on", nameList(on)],
    ["Rows", rowCounts(rows)],
  ].filter(([, value]) => value.length);
  return el("dl", { class: "facts" }, facts.map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]));
}

function nameList(names) {
  const chip = (name) => el("code", {}, name);
  if (names.length <= MOST_NAMES) return names.map(chip);
  return [...names.slice(0, MOST_NAMES - 1).map(chip), `and ${names.length - MOST_NAMES + 1} more`];
}

function rowCounts(rows) {
  const others = Object.entries(FATES)
    .filter(([fate]) => rows[fate])
    .map(([fate, words]) => `${formatNumber(rows[fate])} ${words}`);
  return [`${formatNumber(rows.used)} of ${formatNumber(rows.total)} used`, ...others].join(", ");
}
