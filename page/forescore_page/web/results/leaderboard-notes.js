// What a reader must know to trust a leaderboard. `asked` has the options that it was made with:
// {compare, baseline, common, bootstrap, confidence}, and `time`, the label that a test runs along.

import { el } from "../dom.js";
import { formatNumber } from "../table.js";
import { isDecided, verdictOf } from "./scorecard.js";

const NO_INTERVAL = {
  one_round: "this is a single forecast round, whose horizons are not independent times",
  no_bootstrap_few_times: "there are too few times to resample",
  no_bootstrap_constant: "the score hardly varies",
  no_bootstrap_undefined: "a score is infinite or has no value",
};
/** The codes of the notices that these notes replace. */
export const EXPLAINED = ["uneven_cases", "best_set_shared_cases", ...Object.keys(NO_INTERVAL)];

/** Whether there is a notice with this code about the rule and model of any of the rows. */
function isSaidOf(rows, code, { compare }, notices) {
  const isOfModel = (model, { models }) => !models || !model || models.includes(String(model));
  const isAbout = (notice, row) => notice.rules.includes(row.rule) && isOfModel(row[compare], notice.fields);
  return notices.some((notice) => notice.code === code && rows.some((row) => isAbout(notice, row)));
}

/** `rows` are those of one rule. Null if their means rest on the same cases. `remedy` is a sentence. */
export function casesNotice(rows, asked, notices, remedy) {
  const notice = (...content) => el("p", { class: "notice cases", role: "status" }, el("span", {}, content));
  if (asked.common) {
    if (rows.every((row) => !row.count)) return notice("No case is common to all the models.");
    const most = Math.max(...rows.map((row) => row.lost ?? 0));
    return most > 0 && notice(`Only the cases that every model has are scored. A model loses up to ${formatNumber(most)}.`);
  }
  if (rows.length < 2) return null;
  // Equal counts prove nothing unless the baseline shares all those cases.
  const isPaired = rows.some((row) => row.shared);
  const hasOthers = isPaired ? rows.some((row) => row.shared !== row.count) : isSaidOf(rows, "uneven_cases", asked, notices);
  if (!hasOthers && rows.every((row) => row.count === rows[0].count)) return null;
  return notice(
    el("strong", {}, "These means rest on different cases,"),
    ` so a model may look better for having skipped hard ones. ${remedy}`,
  );
}

/** `rows` are those of one rule. Null unless the stars and the tests seem to contradict each other. */
export function disagreement(rows, { compare, baseline }) {
  const reference = rows.find((row) => String(row[compare]) === baseline);
  if (typeof reference?.in_best_set !== "boolean") return null;
  const others = rows.filter((row) => row !== reference && verdictOf(row));
  const names = (some) => some.map((row) => row[compare]).join(", ");
  const toldApart = others.filter((row) => isDecided(row) && row.in_best_set && reference.in_best_set);
  const leftOut = others.filter((row) => !isDecided(row) && row.in_best_set !== reference.in_best_set);
  const reversed = others.filter((row) => row.in_best_set !== reference.in_best_set && verdictOf(row) === (row.in_best_set ? "worse" : "better"));
  const lines = [
    toldApart.length > 0 && `The test tells ${baseline} from ${names(toldApart)}, though they all have a ★.`,
    leftOut.length > 0 && `The test cannot tell ${baseline} from ${names(leftOut)}, though the ★ does.`,
    reversed.length > 0 && `The test and the ★ put ${baseline} and ${names(reversed)} in opposite orders.`,
  ].filter(Boolean);
  const why =
    "They ask different questions. The test takes one model and the baseline, on the cases that those two share." +
    " The ★ weighs every model against every other, on the cases that all of them share.";
  return lines.length > 0 && el("p", { class: "notice disagreement" }, `${lines.join(" ")} ${why}`);
}

/** `rows` are those of every rule. `rule` is the main one's id, and `title` its title. */
export function footnotes(rows, { rule, title }, asked, notices) {
  const main = rows.filter((row) => row.rule === rule);
  const has = (key, among = main) => among.some((row) => (row[key] ?? null) !== null);
  const { baseline, time, confidence = 0.95 } = asked;
  const unit = time ? `over the values of ${time}` : "with every case taken as independent";
  const lines = [
    has("mean_lower", rows) && `Small figures are ${formatNumber(Number((100 * confidence).toPrecision(10)))}% bootstrap intervals, ${unit}.`,
    asked.bootstrap && whyNoInterval(rows, asked, notices),
    has("in_best_set") && `A model with ★ cannot be told from the best on ${title}, on the cases that all models share.`,
    has("skill") && `Skill is the share of ${baseline}'s ${title} that a model saves, on the cases that both have.`,
    has("relative_skill") && `Relative skill sets a model's ${title} against each other's, on the cases that the two share, and 1 is average.`,
    has("p_adjusted") && `The test is Diebold-Mariano, ${unit}, and p is adjusted for the number of tests.`,
    baseline && has("relative_skill") && !has("difference") && `${baseline} has no cases here to compare with.`,
  ];
  return el("small", { class: "footnotes" }, lines.filter(Boolean).join(" "));
}

function whyNoInterval(rows, asked, notices) {
  const lacking = rows.filter((row) => row.mean_lower === null);
  const causes = Object.entries(NO_INTERVAL).filter(([code]) => isSaidOf(lacking, code, asked, notices));
  if (!causes.length) return null;
  const start = lacking.length === rows.length ? "There are no intervals:" : "Where there is no interval,";
  return `${start} ${causes.map(([, words]) => words).join(", or ")}.`;
}
