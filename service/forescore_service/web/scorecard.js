// One model against a baseline, as a grid of skills that reads with or without colour.

import { el, useStyles } from "./dom.js";
import { empty } from "./states.js";
import { compareLabels, formatNumber, formatP, formatSkill } from "./table.js";

await useStyles(new URL("scorecard.css", import.meta.url));

const SHADE_STEPS = [0.02, 0.1, 0.25, 0.5];
const MOST_LINES = 200;
const MOST_COLUMNS = 60;

/**
 * `rows` are one model's rows of a comparison with `baseline`, one for each cell. `across` and
 * `down` name their columns, and `down` may be "rule". If it is not, `rule` may name the score.
 */
export function scorecard({ rows, across, down, baseline, rule }) {
  const hasSkill = (row) => row.skill !== null && row.skill !== undefined;
  if (!rows.some(hasSkill)) return empty("No skill to show", `No score here can be compared with that of ${baseline}.`);
  // Some rules, such as coverage, never have a skill.
  const lines = [...Map.groupBy(rows, (row) => row[down])].filter(([, own]) => down !== "rule" || own.some(hasSkill));
  if (down !== "rule") lines.sort(([a], [b]) => compareLabels(a, b));
  const columns = [...new Set(rows.map((row) => row[across]))].sort(compareLabels);
  const shown = columns.slice(0, MOST_COLUMNS);

  function line([value, own]) {
    const cells = new Map(own.map((row) => [row[across], row]));
    if (cells.size < own.length) throw new Error(`Several scores have the same ${across} and ${down}.`);
    return el("tr", {}, heading("row", value), shown.map((column) => cell(cells.get(column))));
  }

  const label = `Skill${rule ? ` in ${rule}` : ""} against ${baseline}, by ${down} and ${across}`;
  const head = el(
    "thead",
    {},
    el("tr", {}, el("th", { scope: "col", rowspan: 2 }, down), el("th", { scope: "colgroup", colspan: shown.length }, across)),
    el("tr", {}, shown.map((value) => heading("col", value))),
  );
  const grid = el("table", { "aria-label": label }, head, el("tbody", {}, lines.slice(0, MOST_LINES).map(line)));
  return el(
    "div",
    { class: "scorecard stack" },
    el("div", { class: "table", role: "group", "aria-label": label, tabindex: 0 }, grid),
    cut(lines.length, MOST_LINES, down),
    cut(columns.length, MOST_COLUMNS, across),
    legend(baseline, rule, rows.some(isTested)),
  );
}

function heading(scope, value) {
  return el("th", { scope }, String(value ?? "(none)"));
}

function cut(count, most, name) {
  return count > most && el("small", {}, `The first ${most} of ${formatNumber(count)} values of ${name} are shown.`);
}

/** The service's. Its column gives way to a label of the same name. */
export function verdictOf(row) {
  return "test_verdict" in row ? row.test_verdict : row.verdict;
}

function isTested(row) {
  return Number.isFinite(row.p_adjusted);
}

function cell(row) {
  if (row?.skill === null || row?.skill === undefined) return el("td", { class: "muted" }, "–");
  const skill = Number(row.skill);
  const isSignificant = ["better", "worse"].includes(verdictOf(row));
  const test = isTested(row) ? `${isSignificant ? "" : "not "}significant, adjusted p ${formatP(row.p_adjusted)}` : "not tested";
  const detail = `${test}, shared cases: ${formatNumber(row.shared ?? row.count)}`;
  return el(
    "td",
    { class: look(skill, isSignificant), title: detail },
    el("span", { "aria-hidden": "true" }, shape(skill, isSignificant)),
    el("span", { class: "skill" }, formatSkill(row.skill)),
    el("span", { class: "unseen" }, `, ${detail}`),
  );
}

function look(skill, isSignificant) {
  const shade = SHADE_STEPS.filter((step) => Math.abs(skill) >= step).length;
  return `${skill > 0 ? "better" : "worse"} shade-${shade}${isSignificant ? " significant" : ""}`;
}

function shape(skill, isSignificant) {
  if (skill === 0) return "";
  if (skill > 0) return isSignificant ? "▲ " : "△ ";
  return isSignificant ? "▼ " : "▽ ";
}

function legend(baseline, rule, hasTests) {
  const steps = [...SHADE_STEPS.toReversed().map((step) => -step), ...SHADE_STEPS];
  const key = (step) => el("span", { class: look(step, false) }, `${step > 0 ? "+" : "−"}${Math.abs(100 * step)}%`);
  return el(
    "div",
    { class: "legend" },
    el("div", { class: "shades", "aria-hidden": "true" }, steps.map(key)),
    el(
      "small",
      {},
      `△ better and ▽ worse than ${baseline}, by this share of its ${rule ?? "score"} on the cases that both have. `,
      hasTests
        ? "▲ ▼ in a frame: significant at 5%, after Holm's adjustment for the number of tests."
        : "No cell could be tested, so chance may explain any of them.",
    ),
  );
}
