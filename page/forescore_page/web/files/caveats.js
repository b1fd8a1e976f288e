// What bears on a table's meaning: the settings in force and the service's notices.

import { el } from "../dom.js";
import { worded } from "../wording.js";
import { asControl } from "./settings.js";
import { distinct } from "./study.js";

// Only these are folded away, as they just say why a cell is blank. An unknown code stays in view.
const OF_BLANKS = [
  "constant_difference",
  "infinite_scores",
  "negative_scores",
  "no_best_set_few_times",
  "no_bootstrap_constant",
  "no_bootstrap_few_times",
  "no_bootstrap_undefined",
  "no_scaled_skill",
  "no_variance",
  "one_model",
  "one_round",
  "too_few_series",
  "too_few_times",
  "zero_mean",
];
/** The codes that mean nothing to a table of plain means. */
export const OF_COMPARISONS = [
  ...OF_BLANKS,
  "best_set_shared_cases",
  "lasting_differences",
  "no_time",
  "short_for_bootstrap",
  "short_for_test",
  "unknown_horizon",
  "unshared_pairs",
];

/**
 * For a table of these `rows`: the `element` to put above it, and the notices `saved` in its download.
 * The codes in `toldElsewhere` are only saved. `actions` are buttons for the settings.
 */
export function caveats(study, rows, notices, { common, toldElsewhere = [], actions } = {}) {
  const ids = distinct(rows.map((row) => row.rule));
  const own = notices.filter((notice) => !isRuleLeftOut(notice) && (!notice.rules.length || notice.rules.some((id) => ids.includes(id))));
  const told = own.filter(({ code }) => !toldElsewhere.includes(code)).map((notice) => withTitles(study, notice, ids));
  const inView = told.filter(({ code }) => !OF_BLANKS.includes(code));
  const folded = told.filter((notice) => !inView.includes(notice));
  const list = (some) => el("ul", {}, some.map((notice) => item(study, notice)));
  const inForce = [...study.inForce, ...(common ? ["Common cases only"] : [])];
  const content = [
    inForce.length > 0 && inForceLine(inForce, actions),
    inView.length > 0 && el("div", { class: "notice", role: "status" }, list(inView)),
    folded.length > 0 && el("details", { class: "notes" }, el("summary", {}, "Why some figures are missing"), list(folded)),
  ];
  return {
    element: content.some(Boolean) && el("div", { class: "caveats stack" }, content),
    saved: [...(inForce.length ? [`In force: ${inForce.join("; ")}.`] : []), ...own],
  };
}

/** The usual rules that these forecasts do not allow, and why. */
export function rulesLeftOut(study) {
  const reasons = Object.entries(study.read.rules_left_out ?? {});
  if (!reasons.length) return null;
  const items = reasons.map(([id, why]) => {
    const notice = study.notices.find((each) => isRuleLeftOut(each) && each.fields.rule === id);
    const parts = notice?.parts ?? [id, `: ${why}`];
    return item(study, { rules: [], parts: parts.map((part) => (part === id ? study.titleOf(id) : part)) });
  });
  const summary = el("summary", {}, `Rules left out: ${reasons.map(([id]) => study.titleOf(id)).join(", ")}`);
  return el("details", { class: "caveats" }, summary, el("ul", {}, items));
}

/** Under the same code, a rule may leave out only some forecasts. That has no `rule`. */
function isRuleLeftOut({ code, fields }) {
  return code === "rule_left_out" && "rule" in fields;
}

/** Its rules are named only if it spares some of those on show. */
function withTitles(study, notice, ids) {
  const named = ids.filter((id) => notice.rules.includes(id));
  const parts = notice.parts?.map((part) => (named.includes(part) ? study.titleOf(part) : part));
  return { ...notice, parts, rules: named.length < ids.length ? distinct(named.map(study.titleOf)) : [] };
}

function item(study, notice) {
  const rules = notice.rules.length > 0 && ` (${notice.rules.join(", ")})`;
  return el("li", {}, worded(notice, asControl), rules, study.remedies.buttons([notice]));
}

function inForceLine(settings, actions) {
  const chips = settings.map((text) => el("span", { class: "setting" }, text));
  return el("div", { class: "in-force" }, el("strong", {}, "In force:"), chips, actions);
}
