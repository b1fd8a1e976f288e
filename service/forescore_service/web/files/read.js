// How the service understood the files, or why it refused them.

import { el } from "../dom.js";
import { failure, warnings } from "../states.js";
import { formatNumber } from "../table.js";
import { OPTION_LABELS, reworded } from "../wording.js";
import { UNEVEN } from "./leaderboard-notes.js";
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

export function readNotes({ read, warnings: texts }) {
  const leftOut = read.rules_left_out ?? {};
  const isOfRuleLeftOut = (text) => Object.keys(leftOut).some((rule) => text.startsWith(`${rule} is left out.`));
  return [
    warnings(texts.filter((text) => !isOfRuleLeftOut(text) && !UNEVEN.test(text))), // each has its own place
    rulesLeftOut(Object.entries(leftOut)),
  ];
}

/** A fault is placed by its field's label. One that has no field on the page keeps its own name. */
export function refusal(error, retry) {
  if (error.status !== 422) return failure(error, error.errors?.length ? null : retry);
  const errors = error.errors.map(({ field, detail }) => {
    const isOfFiles = /^(columns|forecasts|observations)\b/.test(field);
    const place = Object.hasOwn(OPTION_LABELS, field) ? OPTION_LABELS[field] : field;
    return { detail: `${isOfFiles ? "" : `${place}: `}${reworded(detail)}` };
  });
  return failure({ ...error, message: error.message, errors });
}

function rulesLeftOut(reasons) {
  if (!reasons.length) return null;
  const summary = el("summary", {}, `Rules left out: ${reasons.map(([rule]) => rule).join(", ")}`);
  const items = reasons.map(([rule, why]) => el("li", {}, el("code", {}, rule), ": ", reworded(why)));
  return el("details", {}, summary, el("ul", {}, items));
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
