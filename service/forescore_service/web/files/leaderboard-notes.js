// What a reader must know to trust the leaderboard, in the page's words.

import { el } from "../dom.js";
import { formatNumber } from "../table.js";

const NO_INTERVAL = {
  one_round: "this is a single forecast round, whose horizons are not independent times",
  no_bootstrap_few_times: "there are too few times to resample",
  no_bootstrap_constant: "the score hardly varies",
  no_bootstrap_undefined: "a score is infinite or has no value",
};
/** The codes of the notices that these notes replace. */
export const EXPLAINED = ["uneven_cases", "best_set_shared_cases", ...Object.keys(NO_INTERVAL)];

/** Whether the answer has a notice with this code about the rule and model of any of the rows. */
function isSaidOf(rows, code, { fields: { compare }, notices }) {
  const isOfModel = (model, { models }) => !models || !model || models.includes(String(model));
  const isAbout = (notice, row) => notice.rules.includes(row.rule) && isOfModel(row[compare], notice.fields);
  return notices.some((notice) => notice.code === code && rows.some((row) => isAbout(notice, row)));
}

/** `rows` are those of one rule. Null if their means rest on the same cases. */
export function casesNotice(rows, answer) {
  const notice = (...content) => el("p", { class: "notice cases", role: "status" }, el("span", {}, content));
  if (answer.fields.common) {
    if (rows.every((row) => !row.count)) return notice("No case is common to all the models.");
    const most = Math.max(...rows.map((row) => row.lost ?? 0));
    return most > 0 && notice(`Only the cases that every model has are scored. A model loses up to ${formatNumber(most)}.`);
  }
  if (rows.length < 2) return null;
  // Equal counts prove nothing unless the baseline shares all those cases.
  const isPaired = rows.some((row) => row.shared);
  const hasOthers = isPaired ? rows.some((row) => row.shared !== row.count) : isSaidOf(rows, "uneven_cases", answer);
  if (!hasOthers && rows.every((row) => row.count === rows[0].count)) return null;
  return notice(
    el("strong", {}, "These means rest on different cases,"),
    " so a model may look better for having skipped hard ones. Switch on Common cases only to compare like with like.",
  );
}

/** `rows` are those of every rule. */
export function footnotes(rows, rule, { fields, notices, read }) {
  const main = rows.filter((row) => row.rule === rule);
  const has = (key, among = main) => among.some((row) => (row[key] ?? null) !== null);
  const time = read.comparison?.time;
  const unit = time ? `over the values of ${time}` : "with every case taken as independent";
  const lines = [
    has("mean_lower", rows) && `Small figures are 95% bootstrap intervals, ${unit}.`,
    fields.bootstrap && whyNoInterval(rows, { fields, notices }),
    has("in_best_set") && `A model with ★ cannot be told from the best on ${rule}, on the cases that all models share.`,
    has("skill") && `Skill is the share of ${fields.baseline}'s ${rule} that a model saves, on the cases that both have.`,
    has("relative_skill") && "Relative skill sets a model against each of the others in that way, and 1 is average.",
    has("p_adjusted") && `The test is Diebold-Mariano, ${unit}, and p is adjusted for the number of tests.`,
    fields.baseline && has("relative_skill") && !has("difference") && `${fields.baseline} has no cases here to compare with.`,
  ];
  return el("small", { class: "footnotes" }, lines.filter(Boolean).join(" "));
}

function whyNoInterval(rows, answer) {
  const lacking = rows.filter((row) => row.mean_lower === null);
  const causes = Object.entries(NO_INTERVAL).filter(([code]) => isSaidOf(lacking, code, answer));
  if (!causes.length) return null;
  const start = lacking.length === rows.length ? "There are no intervals:" : "Where there is no interval,";
  return `${start} ${causes.map(([, words]) => words).join(", or ")}.`;
}
