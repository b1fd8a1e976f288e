import { el } from "../dom.js";
import { formatNumber, table } from "../table.js";
import { modelName, swatch } from "./models.js";

/** The rows of one rule. Coverage and bias have no comparison, and keep the models' order. */
export function leaderboard(study, rows, comparison) {
  const isRanked = rows.some((row) => Number.isFinite(row.shared));
  const number = (title, key) => ({ title, key, numeric: true });
  const compared = [
    { title: "Skill", numeric: true, cell: (row) => percentage(row.skill) },
    { title: "Against the baseline", cell: (row) => verdict(row, row[study.model] === comparison.baseline) },
    { title: "Difference (95% interval)", numeric: true, cell: difference },
    { title: "p", numeric: true, cell: (row) => pValue(row.p_value) },
    number("Relative skill", "relative_skill"),
  ];
  const columns = [
    { title: "Model", cell: (row) => [swatch(study, row), modelName(study, row)] },
    number("Mean", "mean"),
    ...(isRanked ? compared : []),
    number("Cases", "count"),
    ...(rows.some((row) => row.missing) ? [number("Missing", "missing")] : []),
  ];
  if (!isRanked) return table("Scores by model", columns, rows);
  // Means over different cases do not compare, so relative skill decides where all have one.
  const key = rows.every((row) => row.relative_skill !== null) ? "relative_skill" : "mean";
  const gap = (a, b, name) => Number(a[name] ?? Infinity) - Number(b[name] ?? Infinity);
  const ranked = rows.toSorted((a, b) => gap(a, b, key) || gap(a, b, "mean"));
  return [table("Scores by model", columns, ranked), el("small", {}, footnote(rows, comparison))];
}

function percentage(share) {
  if (!Number.isFinite(share)) return formatNumber(share);
  return `${share > 0 ? "+" : ""}${(100 * share).toFixed(1).replace("-", "−")}%`;
}

function difference({ difference, ci_lower: lower, ci_upper: upper }) {
  const interval = lower !== null && el("small", {}, ` (${formatNumber(lower)} to ${formatNumber(upper)})`);
  return [formatNumber(difference), interval];
}

function pValue(p) {
  if (p === null) return "–";
  return p < 0.001 ? "< 0.001" : p.toFixed(3);
}

function verdict(row, isBaseline) {
  const say = (tone, text) => el("span", { class: `verdict ${tone}` }, text);
  if (isBaseline) return say("muted", "Baseline");
  if (row.p_value === null) return say("muted", "Not tested");
  if (row.ci_upper < 0) return say("good", "Better");
  return row.ci_lower > 0 ? say("bad", "Worse") : say("muted", "No clear difference");
}

function footnote(rows, { time }) {
  const unit = time ? `over the values of ${time}` : "with every case taken as independent";
  const isUneven = rows.some((row) => row.count !== row.shared);
  return [
    "Lower scores are better. Skill is the share of the baseline's score that a model saves. ",
    `The test is Diebold-Mariano, ${unit}, not adjusted for the number of models. `,
    isUneven && "The models cover different cases: skill and the test use only those shared with the baseline.",
  ];
}
