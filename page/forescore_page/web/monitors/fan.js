// One run's forecast for one series, as a fan, with what was observed.

import { chart, colour } from "../chart.js";
import { el } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { theNumbers } from "../results/means.js";
import { empty, notes } from "../states.js";
import { formatNumber, table } from "../table.js";
import { keyOf, scoredCases } from "./queries.js";

const MOST_CASES = 10_000;
const BAND_STARTS = [0, 0.05, 0.25];

export async function openCase(state, { keys, namesFor }, close, signal) {
  const { monitor, model, rule } = state; // the whole run is shown, whatever the scope
  const { issued, valid } = state.case;
  const filters = Object.fromEntries(["issued", ...keys].map((name) => [`label.${name}`, state.case[name] ?? ""]));
  const page = await scoredCases({ monitor, model, rule }, { ...filters, limit: MOST_CASES }, signal);
  const isOfSeries = (found) => keys.every((key) => keyOf(found, key) === state.case[key]);
  const run = page.cases.filter(isOfSeries).map(withStatedQuantiles);
  const title = [model, ...keys.map((key) => state.case[key]), `issued ${shortTime(issued)}`].join(" · ");
  const button = el("button", { type: "button", onclick: close }, "Close");
  const head = el("div", { class: "row spread" }, el("h3", {}, title), button);
  if (!run.length) return [head, empty("No such run", "It may have been deleted.")];

  const levels = levelsOf(run);
  const numbers = table("The run", columns(run, levels, namesFor(model)), run, { notices: page.notices });
  if (!levels.length && !run.some(isPoint)) {
    return [head, el("small", {}, "This forecast has no quantiles to draw."), numbers, notes(page.notices)];
  }
  const onlyTick = run.length === 1 && { tickvals: [run[0].valid], ticktext: [shortTime(run[0].valid)] };
  const layout = {
    showlegend: true,
    legend: { traceorder: "normal" },
    xaxis: { type: "date", title: { text: "Valid time (UTC)" }, ...onlyTick },
  };
  const traces = () => [...forecast(run, levels), ...observed(run, valid)];
  const picture = chart(`The forecast and observations of ${title}. The numbers follow.`, traces, layout);
  const source = run.some((each) => each.hasTwoFans) && "The fan is of the model's own quantiles, not of its members.";
  return [head, picture, source && el("small", {}, source), theNumbers(numbers), notes(page.notices)];
}

/** A hub's model may send members for only some of the times that it sends quantiles for. */
function withStatedQuantiles(found) {
  const stated = found.other_kinds?.find(({ kind }) => kind === "quantile");
  return stated ? { ...found, quantiles: stated.quantiles, hasTwoFans: true } : found;
}

/** The levels that every fan of the run has, in order. They are text, as the service's are. */
function levelsOf(run) {
  const fans = run.map((each) => each.quantiles).filter(Boolean);
  const shared = Object.keys(fans[0] ?? {}).filter((level) => fans.every((fan) => level in fan));
  return shared.sort((a, b) => a - b);
}

function isPoint(found) {
  return Number.isFinite(found.fct);
}

function percent(level) {
  return `${Number((100 * level).toPrecision(10))}%`;
}

/** Up to three pairs of levels, the widest first. */
function bandsOf(levels) {
  const lower = levels.slice(0, Math.floor(levels.length / 2));
  const starts = BAND_STARTS.map((start) => lower.findIndex((level) => level >= start));
  return [...new Set(starts)].filter((at) => at >= 0).map((at) => [levels[at], levels.at(-1 - at)]);
}

function forecast(run, levels) {
  const color = colour("accent");
  const drawn = run.filter((each) => (levels.length ? each.quantiles : isPoint(each)));
  const x = drawn.map((each) => each.valid);
  const line = (name, y) => ({ name, x, y, mode: "lines+markers", line: { color, width: 2 } });
  if (!levels.length) return [line("Forecast", drawn.map((each) => each.fct))];

  const at = (level) => drawn.map((each) => each.quantiles[level]);
  const bands = bandsOf(levels).map(([low, high], depth) => ({
    name: `${percent(low)} to ${percent(high)}`,
    x: [...x, ...x.toReversed()],
    y: [...at(low), ...at(high).toReversed()],
    mode: "lines",
    fill: "toself",
    fillcolor: color,
    opacity: 0.16 + 0.1 * depth,
    line: { color, width: x.length === 1 ? 30 : 0 }, // a single time has no area to fill
    hoveron: "points",
  }));
  const middle = levels.length % 2 ? [levels[(levels.length - 1) / 2]] : [];
  return [...bands, ...middle.map((level) => line(level === "0.5" ? "Median" : percent(level), at(level)))];
}

/** One that is out of range would flatten the fan, and is left to the table. */
function observed(run, valid) {
  const scored = run.filter((each) => each.status === "scored");
  const points = (name, cases, marker) => ({
    name,
    x: cases.map((each) => each.valid),
    y: cases.map((each) => each.obs),
    mode: "markers",
    marker,
  });
  const ring = { color: colour("bad"), size: 18, symbol: "circle-open", line: { width: 2 } };
  return [
    points("Observed", scored, { color: colour("text"), size: 9, symbol: "diamond" }),
    points("This case", scored.filter((each) => each.valid === valid), ring),
  ];
}

function columns(run, levels, ruleOf) {
  const number = (title, valueOf) => ({ title, numeric: true, cell: (row) => [valueOf(row)].flat(2).map(formatNumber).join(", ") });
  const forecasts = levels.map((level) => number(percent(level), (row) => row.quantiles?.[level]));
  return [
    { title: "Valid (UTC)", cell: (row) => shortTime(row.valid) },
    number("Observed", (row) => row.obs),
    number(ruleOf(run.find((each) => each.rule)?.rule ?? "Score").title, (row) => row.score),
    ...(levels.length ? forecasts : [number("Forecast", (row) => row.fct)]),
    { title: "Status", cell: (row) => row.status.replaceAll("_", " ") },
  ];
}
