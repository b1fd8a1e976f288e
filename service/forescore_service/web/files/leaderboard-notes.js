// What a reader must know to trust the leaderboard, in the page's words.

import { el } from "../dom.js";
import { formatNumber } from "../table.js";

export const UNEVEN = /means rest on different cases/;
const BEST_SET_SHARED = /best set rests only on/;
const NO_INTERVAL = [
  [/single forecast round/, "this is a single forecast round, whose horizons are not independent times"],
  [/no bootstrap interval.*too few times/, "there are too few times to resample"],
  [/no bootstrap interval.*same in nearly all/, "the score hardly varies"],
  [/no bootstrap interval.*infinite/, "a score is infinite or has no value"],
];

/** Whether these notes already say what a warning of the service says. */
export function isExplained(warning) {
  return [UNEVEN, BEST_SET_SHARED, ...NO_INTERVAL.map(([pattern]) => pattern)].some((pattern) => pattern.test(warning));
}

/** `rows` are those of one rule. Null if their means rest on the same cases. */
export function casesNotice(rows, { fields, warnings }) {
  const notice = (...content) => el("p", { class: "notice cases", role: "status" }, el("span", {}, content));
  if (fields.common) {
    if (rows.every((row) => !row.count)) return notice("No case is common to all the models.");
    const most = Math.max(...rows.map((row) => row.lost ?? 0));
    return most > 0 && notice(`Only the cases that every model has are scored. A model loses up to ${formatNumber(most)}.`);
  }
  if (rows.length < 2) return null;
  // Equal counts prove nothing unless the baseline shares all those cases.
  const isPaired = rows.some((row) => row.shared);
  const hasOthers = isPaired ? rows.some((row) => row.shared !== row.count) : warnings.some((text) => UNEVEN.test(text));
  if (!hasOthers && rows.every((row) => row.count === rows[0].count)) return null;
  return notice(
    el("strong", {}, "These means rest on different cases,"),
    " so a model may look better for having skipped hard ones. Switch on Common cases only to compare like with like.",
  );
}

/** `rows` are those of every rule. */
export function footnotes(rows, rule, { fields, warnings, read }) {
  const main = rows.filter((row) => row.rule === rule);
  const has = (key, among = main) => among.some((row) => (row[key] ?? null) !== null);
  const time = read.comparison?.time;
  const unit = time ? `over the values of ${time}` : "with every case taken as independent";
  const lines = [
    has("mean_lower", rows) && `Small figures are 95% bootstrap intervals, ${unit}.`,
    fields.bootstrap && whyNoInterval(rows, warnings),
    has("in_best_set") && `A model with ★ cannot be told from the best on ${rule}, on the cases that all models share.`,
    has("skill") && `Skill is the share of ${fields.baseline}'s ${rule} that a model saves, on the cases that both have.`,
    has("relative_skill") && "Relative skill sets a model against each of the others in that way, and 1 is average.",
    has("p_adjusted") && `The test is Diebold-Mariano, ${unit}, and p is adjusted for the number of tests.`,
    fields.baseline && has("relative_skill") && !has("difference") && `${fields.baseline} has no cases here to compare with.`,
  ];
  return el("small", { class: "footnotes" }, lines.filter(Boolean).join(" "));
}

function whyNoInterval(rows, warnings) {
  const lacking = rows.filter((row) => row.mean_lower === null);
  if (!lacking.length) return null;
  const isAboutThem = (text) => lacking.some(({ rule }) => text.split(": ")[0].split(", ").includes(rule));
  const causes = NO_INTERVAL.filter(([pattern]) => warnings.some((text) => isAboutThem(text) && pattern.test(text)));
  if (!causes.length) return null;
  const start = lacking.length === rows.length ? "There are no intervals:" : "Where there is no interval,";
  return `${start} ${causes.map(([, words]) => words).join(", or ")}.`;
}
