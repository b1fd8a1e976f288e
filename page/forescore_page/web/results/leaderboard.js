// A line for each model, with its scores side by side.

import { el, fill } from "../dom.js";
import { verdictOf } from "./scorecard.js";
import { formatNumber, formatP, formatSkill, sortableTable } from "../table.js";
import { byModel, modelName, swatch } from "./models.js";

const VERDICTS = { better: ["good", "Better"], worse: ["bad", "Worse"], unclear: ["muted", "Not clear"] };

/**
 * `rows` are those of every rule. Skill, the test, the cases and the best set are those of `rule`.
 * `ruleOf` is from `ruleNames`, `order` is as in `sortableTable`, and `notices` go into the download.
 */
export function leaderboard(models, rows, { rule, baseline, ruleOf, order = {}, notices }) {
  const lines = byModel(models, rows).map((own) => {
    const scores = new Map(own.map((row) => [row.rule, row]));
    return { first: own[0], scores, main: scores.get(rule) ?? {} };
  });
  const has = (key) => lines.some(({ main }) => isGiven(main[key]));
  const isBaseline = (row) => String(row[models.label]) === baseline;
  const others = [...new Set(rows.map((row) => row.rule))].filter((name) => name !== rule);
  const columns = [
    modelColumn(models),
    scoreColumn(rule, ruleOf(rule)),
    has("difference") && skillColumn(),
    has("p_adjusted") && testColumn(isBaseline),
    has("relative_skill") && { ...figureColumn("Relative skill", "relative_skill"), hint: "lower is better" },
    countColumn("Cases", "count"),
    lines.some(({ main }) => main.missing) && countColumn("Missing", "missing"),
    ...others.map((name) => scoreColumn(name, ruleOf(name))),
  ].filter(Boolean);
  if (!columns.some(({ id }) => id === order.id)) {
    // Means over different cases do not compare, so relative skill decides where all have one.
    const hasRelative = lines.every(({ main }) => isGiven(main.relative_skill));
    Object.assign(order, { id: hasRelative ? "relative_skill" : `rule ${rule}`, isReversed: false });
  }
  const table = sortableTable("Scores by model", columns, lines, order, { rows, notices });
  return el("div", { class: "leaderboard" }, scrollHint(table.querySelector(".table"), lines.length), table);
}

/** Many systems hide scroll bars, so nothing else would say that there is more. */
function scrollHint(table, count) {
  const hint = el("small", { class: "number" });
  const update = () =>
    fill(
      hint,
      table.scrollHeight > table.clientHeight && `Scroll down for all ${count} models ↓ `,
      table.scrollWidth > table.clientWidth && "Scroll sideways for more scores →",
    );
  new ResizeObserver(update).observe(table);
  return hint;
}

function isGiven(value) {
  return value !== null && value !== undefined;
}

/** JSON has infinities as text, and null must not become 0. */
function number(value) {
  return Number(value ?? NaN);
}

function modelColumn(models) {
  const cell = ({ first, main }) => [
    el("span", { class: "name" }, swatch(models, first), modelName(models, first)),
    main.in_best_set && el("small", { class: "best" }, "★ best set"),
  ];
  return { id: "model", title: "Model", header: true, cell, rank: ({ first }) => modelName(models, first) };
}

function scoreColumn(rule, { title, hint, direction, rank }) {
  return {
    id: `rule ${rule}`,
    title,
    numeric: true,
    hint,
    direction,
    rank: ({ scores }) => rank(number(scores.get(rule)?.mean)),
    cell: ({ scores }) => withInterval(scores.get(rule) ?? {}, "mean", formatNumber),
  };
}

function skillColumn() {
  return {
    id: "skill",
    title: "Skill",
    numeric: true,
    hint: "higher is better",
    direction: "descending",
    rank: ({ main }) => -number(main.skill),
    cell: ({ main }) => withInterval(main, "skill", formatSkill),
  };
}

function testColumn(isBaseline) {
  const cell = ({ first, main }) => {
    const [tone, text] = isBaseline(first) ? ["muted", "Baseline"] : (VERDICTS[verdictOf(main)] ?? ["muted", "Not tested"]);
    const p = isGiven(main.p_adjusted) && el("small", {}, `p ${formatP(main.p_adjusted)}`.replaceAll(" ", "\u00a0"));
    return [el("span", { class: `verdict ${tone}` }, text), p];
  };
  return { id: "test", title: "Test", hint: "against baseline", cell, rank: ({ main }) => number(main.p_adjusted) };
}

function figureColumn(title, key) {
  return { id: key, title, numeric: true, rank: ({ main }) => number(main[key]), cell: ({ main }) => formatNumber(main[key]) };
}

function countColumn(title, key) {
  return { ...figureColumn(title, key), direction: "descending", rank: ({ main }) => -number(main[key]) };
}

function withInterval(row, key, format) {
  const [lower, upper] = [row[`${key}_lower`], row[`${key}_upper`]];
  return [el("span", {}, format(row[key])), isGiven(lower) && el("small", {}, `${format(lower)} to\u00a0${format(upper)}`)];
}
