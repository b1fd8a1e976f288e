// One rule's mean against a label, for each model: a chart, and its numbers.

import { chart, colour, seriesLook } from "../chart.js";
import { el } from "../dom.js";
import { table } from "../table.js";
import { brokenAtGaps, markerSizes, milliseconds } from "./gaps.js";
import { byModel, modelName, modelNumber } from "./models.js";

const MOST_BARS = 12;
const MOST_IN_LEGEND = 12; // more would cover the chart, and a point names its model

/**
 * `rule` is the rule's title, and `axis` is as in axes.js. If `picked` lists some models, the others
 * are drawn faintly. `notices` go into the download, and `onZoom` is as in `chart`.
 */
export function meansBy(axis, rows, { rule, models, picked, notices, onZoom }) {
  const { key, title, type } = axis;
  const label = `Mean ${rule} by ${title}`;
  const lines = byModel(models, rows).map((own) => inOrder(own, axis));
  lines.sort(([a], [b]) => modelNumber(models, a) - modelNumber(models, b));
  const points = type === "date" ? brokenAtGaps(lines, key) : lines.map((own) => pointsOf(own, axis));
  const places = [...new Set(rows.map((row) => axis.place(row[key])))];
  const isPicked = (row) => !picked || picked.includes(row[models.label]);
  const hasBars = type === "category" && places.length <= MOST_BARS;

  function trace([first], at) {
    const { color, dash, symbol } = seriesLook(modelNumber(models, first));
    const shape = hasBars ? { type: "bar" } : { mode: type === "category" ? "markers" : "lines+markers" };
    const size = type === "category" ? 7 : markerSizes(points[at].y);
    const own = { marker: { color, symbol, size, opacity: 1, line: { width: 0 } }, line: { color, dash }, zorder: 1 };
    const faint = { marker: { color: colour("edge"), size: 2 }, line: { color: colour("edge"), width: 1 }, opacity: 0.35, showlegend: false };
    return { name: modelName(models, first), ...points[at], ...shape, ...(isPicked(first) ? own : faint) };
  }

  const layout = {
    showlegend: Boolean(models.label) && lines.filter(([first]) => isPicked(first)).length <= MOST_IN_LEGEND,
    hovermode: "closest",
    xaxis: { type, title: { text: title }, ...ticks(places, axis) },
    yaxis: { title: { text: rule }, rangemode: "tozero", fixedrange: Boolean(onZoom) },
  };
  const columns = [
    { title, cell: (row) => axis.text(row[key]) },
    { title: "Model", cell: (row) => modelName(models, row) },
    { title: "Mean", key: "mean", numeric: true },
    { title: "Cases", key: "count", numeric: true },
  ];
  const remarks = [
    !rows.every(isPicked) && "The other models are in grey.",
    points.some(({ y }) => y.includes(null)) && "Nothing is drawn where a mean is missing or not finite.",
  ].filter(Boolean);
  return [
    chart(`${label}. The numbers follow.`, () => lines.map(trace), layout, { onZoom }),
    remarks.length > 0 && el("small", {}, remarks.join(" ")),
    theNumbers(table(label, columns, rows, { notices })),
  ];
}

export function theNumbers(...content) {
  return el("details", { class: "numbers" }, el("summary", {}, "The numbers"), content);
}

function inOrder(rows, { key, type, place }) {
  if (type === "category") return rows;
  const rank = type === "date" ? milliseconds : place;
  return rows.toSorted((a, b) => rank(a[key]) - rank(b[key]));
}

function pointsOf(rows, { key, place }) {
  return { x: rows.map((row) => place(row[key])), y: rows.map(({ mean }) => (Number.isFinite(mean) ? mean : null)) };
}

function ticks(places, { type, text }) {
  if (type === "date") return places.length <= 3 && { tickvals: places, ticktext: places.map(text) };
  return type === "linear" && places.length <= MOST_BARS && { tickvals: places };
}
