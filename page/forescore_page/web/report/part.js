// One leaderboard of a report, and the charts that explain it.

import { DIAGNOSTICS } from "../diagnostics/catalogue.js";
import { diagnosticResult } from "../diagnostics/pictures.js";
import { markedFirst } from "../diagnostics/series.js";
import { el } from "../dom.js";
import { axisOf, shortTime } from "../results/axes.js";
import { EXPLAINED, casesNotice, disagreement, footnotes } from "../results/leaderboard-notes.js";
import { leaderboard } from "../results/leaderboard.js";
import { placesMap } from "../results/map.js";
import { meansBy } from "../results/means.js";
import { modelName } from "../results/models.js";
import { ruleNames } from "../results/rule-names.js";
import { byRule, scorecard } from "../results/scorecard.js";
import { empty, notes, warnings } from "../states.js";
import { formatNumber, table } from "../table.js";

const MOST_PICKED = 6;
const COLUMNS_ON_PAPER = 12;
const UNEVEN = "The order and the conclusion use only the cases that each pair shares.";
const MEANS_TITLES = { time: () => "Scores over time", lead: () => "Scores by lead", other: (title) => `Scores by ${title}` };

/** `id` is null if it is the report's only part. */
export function partOf(part, id) {
  const level = id ? 3 : 2;
  const ruleOf = namesOf(part);
  const view = { ...part, level, ruleOf, title: ruleOf(part.rule).title };
  const cards = [standings(view), part.charts && charts(view, part.charts)];
  return id ? el("section", { id, class: "part stack" }, el("h2", {}, headingOf(part)), cards) : cards;
}

export function headingOf(part) {
  const labels = Object.entries(part.labels).map(([name, value]) => `${name}: ${value}`);
  return [...labels, `by ${namesOf(part)(part.rule).title}`].join(", ").replace(/^by/, "By");
}

export function card(level, title, ...body) {
  return el("section", { class: "card stack", "data-title": title }, el(`h${level}`, {}, title), body);
}

/** With the rules as the reader knows them. */
export function withTitles(notices, part) {
  const titleOf = (id) => (part ? namesOf(part)(id).title : id);
  return notices.map((notice) => ({ ...notice, rules: notice.rules.map(titleOf) }));
}

function namesOf({ catalogue, rows }) {
  return ruleNames(catalogue, rows.map((row) => row.rule));
}

function standings(view) {
  const { level, rule, title, rows, models, asked, notices, ruleOf } = view;
  const main = rows.filter((row) => row.rule === rule);
  const others = notices.filter(({ code }) => !EXPLAINED.includes(code));
  return card(
    level,
    "Leaderboard",
    casesNotice(main, asked, notices, UNEVEN),
    leaderboard(models, rows, { rule, baseline: asked.baseline, ruleOf, notices }),
    disagreement(main, asked),
    warnings(withTitles(others, view)),
    footnotes(rows, { rule, title }, asked, notices),
  );
}

function charts(view, { means, scorecard: skills, diagnostics, map, worst }) {
  const { level } = view;
  const shown = (title, found, draw) => found && card(level, title, found.refusal ? empty("Not shown", found.refusal) : draw(view, found));
  const halves = means.map((each) => shown(MEANS_TITLES[each.label.kind](each.label.title), each, meansChart));
  return [
    halves.length > 0 && el("div", { class: "columns" }, halves),
    shown("Scorecard", skills, skillGrid),
    diagnostics.map((each) => shown("Calibration", each, calibration)),
    shown("Map", map, skillMap),
    worst.length > 0 && card(level, "The worst cases", worstCases(view, worst)),
  ];
}

/** What the leaderboard says already is not said again. */
function newNotes(notices, view) {
  const isShown = ({ code, message }) => !EXPLAINED.includes(code) && view.notices.some((each) => each.message === message);
  return notes(withTitles(notices.filter((notice) => !isShown(notice)), view));
}

/** The leaders, and whatever they are measured against. */
function picked({ models, charts: { rival } }) {
  const rivals = models.names.filter((name) => String(name) === rival);
  return [...new Set([...rivals, ...models.names])].slice(0, MOST_PICKED);
}

function axis(label, rows) {
  return axisOf(label.key, rows, label);
}

function meansChart(view, { label, rows, notices }) {
  const { title, models } = view;
  const some = picked(view);
  return [
    meansBy(axis(label, rows), rows, { rule: title, models, picked: some, notices }),
    newNotes(notices, view),
  ];
}

function skillGrid(view, { across, down, rows, notices }) {
  const { challenger, rival } = view.charts;
  const lines = down ? { down: axis(down, rows), rule: view.title } : { down: byRule(view.ruleOf) };
  return [
    el("p", {}, `${challenger} against ${rival}.`),
    scorecard({ rows, across: axis(across, rows), ...lines, baseline: rival, notices, mostColumns: COLUMNS_ON_PAPER }),
    newNotes(notices, view),
  ];
}

function calibration(view, { name, ...answer }) {
  const { models } = view;
  const nameOf = (value) => modelName(models, { [models.label]: value });
  const pick = markedFirst(picked(view).map(nameOf));
  return el("div", { class: "stack diagnostic" }, diagnosticResult(DIAGNOSTICS[name], answer, { modelOf: (row) => modelName(models, row), models: models.names.map(nameOf), pick }));
}

function skillMap({ title, models, charts: { challenger, rival } }, { rows }) {
  const places = rows.map(({ "(place)": name, "(latitude)": latitude, "(longitude)": longitude, ...row }) => ({ name, latitude, longitude, ...row }));
  return placesMap(places, { rule: title, model: models.label ? challenger : null, baseline: rival });
}

function worstCases({ title, models, charts: { challenger } }, rows) {
  const figure = (key, heading) => ({ title: heading, numeric: true, cell: (row) => [row[key]].flat().map(formatNumber).join(", ") });
  const labels = Object.keys(rows[0]).filter((key) => key !== "obs" && key !== "score");
  const columns = [
    ...labels.map((key) => ({ title: key, cell: (row) => axisOf(key, rows).type === "date" ? shortTime(row[key]) : String(row[key] ?? "–") })),
    ...("obs" in rows[0] ? [figure("obs", "Observed")] : []),
    figure("score", title),
  ];
  return [models.label && el("p", {}, `These are the highest scores of ${challenger}.`), table("The worst cases", columns, rows)];
}
