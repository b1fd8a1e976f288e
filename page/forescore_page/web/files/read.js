// How the service understood the files, or why it refused them.

import { el } from "../dom.js";
import { failure, warnings } from "../states.js";
import { formatNumber } from "../table.js";
import { worded } from "../wording.js";
import { ROLE_NAMES } from "./roles.js";
import { OPTION_LABELS, asControl } from "./settings.js";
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

export function readNotes({ read, notices }) {
  const own = notices.filter(({ code }) => code !== "rule_left_out" && code !== "uneven_cases"); // each has its own place
  return [warnings(own, asControl), rulesLeftOut(Object.entries(read.rules_left_out ?? {}), notices)];
}

/** A fault is placed by its field's label. One that has no field on the page keeps its own name. */
export function refusal(error, retry) {
  if (error.status !== 422) return failure(error, error.errors?.length ? null : retry);
  const errors = error.errors.map(({ field, detail, parts = [detail] }) => {
    const isOfFiles = /^(columns|forecasts|observations)\b/.test(field);
    const place = Object.hasOwn(OPTION_LABELS, field) ? OPTION_LABELS[field] : field;
    return { parts: isOfFiles ? parts : [`${place}: `, ...parts] };
  });
  return failure({ ...error, message: error.message, errors }, null, asControl);
}

function rulesLeftOut(reasons, notices) {
  if (!reasons.length) return null;
  const summary = el("summary", {}, `Rules left out: ${reasons.map(([rule]) => rule).join(", ")}`);
  const noticeOf = (rule) => notices.find(({ code, fields }) => code === "rule_left_out" && fields.rule === rule);
  const items = reasons.map(([rule, why]) => el("li", {}, worded(noticeOf(rule) ?? { message: `${rule}: ${why}` }, asControl)));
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
