// One model against a baseline, as a grid of skills that reads with or without colour.

import { el } from "../dom.js";
import { empty } from "../states.js";
import { compareLabels, downloadButton, formatNumber, formatP, formatSkill } from "../table.js";

const SHADE_STEPS = [0.02, 0.1, 0.25, 0.5];
const MOST_LINES = 200;
const MOST_COLUMNS = 60;

/**
 * `rows` are one model's rows of a comparison with `baseline`, one for each cell. `across` and `down`
 * are axes, as in axes.js. `down` may be `byRule`; if it is not, `rule` may be the score's title.
 * `notices` go into the download. Beyond `mostColumns`, it goes on in further tables, as paper needs.
 */
export function scorecard({ rows, across, down, baseline, rule, notices, mostColumns = MOST_COLUMNS }) {
  const hasSkill = (row) => row.skill !== null && row.skill !== undefined;
  if (!rows.some(hasSkill)) return empty("No skill to show", `No score here can be compared with that of ${baseline}.`);
  if (rows.every((row) => sharedCases(row) <= 1)) {
    return empty("Too few cases for a scorecard", "Each cell would be a single case. It needs more times, or coarser groups.");
  }
  // Some rules, such as coverage, never have a skill.
  const isByRule = down.key === "rule";
  const lines = [...Map.groupBy(rows, (row) => row[down.key])].filter(([, own]) => !isByRule || own.some(hasSkill));
  if (!isByRule) lines.sort(([a], [b]) => compareLabels(down.place(a), down.place(b)));
  const columns = [...new Set(rows.map((row) => row[across.key]))].sort((a, b) => compareLabels(across.place(a), across.place(b)));
  const drawn = columns.slice(0, MOST_COLUMNS);
  const pieces = Map.groupBy(drawn, (_, at) => Math.floor(at / mostColumns)).values();



  function line([value, own], shown) {
    const cells = new Map(own.map((row) => [row[across.key], row]));
    if (cells.size < own.length) throw new Error(`Several scores have the same ${across.key} and ${down.key}.`);
    return el("tr", {}, heading("row", down.text(value)), shown.map((column) => cell(cells.get(column))));
  }

  const label = `Skill${rule ? ` in ${rule}` : ""} against ${baseline}, by ${down.key} and ${across.key}`;

  function grid(shown) {
    const head = el(
      "thead",
      {},
      el("tr", {}, el("th", { scope: "col", rowspan: 2 }, down.title), el("th", { scope: "colgroup", colspan: shown.length }, across.title)),
      el("tr", {}, shown.map((value) => heading("col", across.text(value)))),
    );
    const body = el("tbody", {}, lines.slice(0, MOST_LINES).map((each) => line(each, shown)));
    return el("div", { class: "table", role: "group", "aria-label": label, tabindex: 0 }, el("table", { "aria-label": label }, head, body));
  }

  return el(
    "div",
    { class: "scorecard stack" },
    el("div", {}, [...pieces].map(grid), downloadButton(label, { rows, notices })),
    cut(lines.length, MOST_LINES, down.key),
    cut(columns.length, MOST_COLUMNS, across.key),
    legend(baseline, rule, rows.some(isTested)),
  );
}

/** The axis of a scorecard that has a line for each rule. `ruleOf` is from `ruleNames`. */
export function byRule(ruleOf) {
  return { key: "rule", title: "Score", text: (id) => ruleOf(id).title };
}

function sharedCases(row) {
  return row.shared ?? row.count;
}

function heading(scope, text) {
  return el("th", { scope }, text);
}

function cut(count, most, name) {
  return count > most && el("small", {}, `The first ${most} of ${formatNumber(count)} values of ${name} are shown.`);
}

/** The service's. Its column gives way to a label of the same name. */
export function verdictOf(row) {
  return "test_verdict" in row ? row.test_verdict : row.verdict;
}

export function isDecided(row) {
  return ["better", "worse"].includes(verdictOf(row));
}

function isTested(row) {
  return Number.isFinite(row.p_adjusted);
}

function cell(row) {
  if (row?.skill === null || row?.skill === undefined) return el("td", { class: "muted" }, "–");
  const skill = Number(row.skill);
  const isSignificant = isDecided(row);
  const test = isTested(row) ? `${isSignificant ? "" : "not "}significant, adjusted p ${formatP(row.p_adjusted)}` : "not tested";
  const detail = `${test}, shared cases: ${formatNumber(sharedCases(row))}`;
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
        ? "▲ ▼ in a frame: unlikely to be luck, after Holm's adjustment for the number of tests."
        : "No cell could be tested, so chance may explain any of them.",
    ),
  );
}
