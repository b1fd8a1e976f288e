// Rows as the lines of a chart.

import { chart, seriesLook } from "../chart.js";
import { el } from "../dom.js";

const MOST_LINES = 36;
const MOST_MARKED_POINTS = 60;
const GAP_IN_STEPS = 1.5; // months differ in length, but by less than this
const STEPS_THAT_SHOW_A_RHYTHM = 3;
// Each in a band of its own, clear of every finite mean.
const INFINITIES = [
  { mean: "Infinity", text: "∞", axis: 2, symbol: "triangle-up" },
  { mean: "-Infinity", text: "−∞", axis: 3, symbol: "triangle-down" },
];
const BAND = 0.08;

/** The chart, and notes on how to read it. `known` lists the label's values, to fix their colours. */
export function linesChart(rows, { rule, lines: label }, known) {
  const lines = linesOf(rows, label, known);
  const allSteps = lines.flatMap((line) => stepsOf(line.rows));
  const drawn = lines.slice(0, MOST_LINES).map((line) => ({ ...line, ...points(line.rows, allSteps) }));
  const [hasTop, hasBottom] = INFINITIES.map(({ mean }) => rows.some((row) => row.mean === mean));
  const layout = {
    showlegend: Boolean(label) || lines.length > 1,
    legend: { tracegroupgap: 0 },
    hovermode: "closest",
    xaxis: { type: "date", anchor: "free", position: 0, title: { text: "Start of the interval (UTC)" } },
    yaxis: { domain: [hasBottom ? BAND : 0, hasTop ? 1 - BAND : 1] },
    ...(hasTop && { yaxis2: band("∞", [1 - BAND, 1]) }),
    ...(hasBottom && { yaxis3: band("−∞", [0, BAND]) }),
  };
  const notes = [
    lines.length > MOST_LINES && `Only ${MOST_LINES} of ${lines.length} lines are drawn; tick the ones you want.`,
    drawn.some(({ y }) => y.includes(null)) && "A line breaks where a mean is missing or not finite.",
    (hasTop || hasBottom) && "Triangles at the edge are infinite means.",
  ];
  return [
    chart(`Mean ${rule} over time. The table below has the numbers.`, () => drawn.flatMap(traces), layout),
    notes.some(Boolean) && el("small", {}, notes.filter(Boolean).join(" ")),
  ];
}

function band(text, domain) {
  return { domain, range: [-1, 1], fixedrange: true, tickvals: [0], ticktext: [text] };
}

/** Scores made with different options never share a line. */
function linesOf(rows, label, known) {
  const valueOf = (row) => (label ? String(row[label]) : "all");
  const hasSeveralRules = rows.some((row) => row.rule !== rows[0].rule);
  const variantOf = (row) => [hasSeveralRules && row.rule, row.options].filter(Boolean).join(" ");
  const values = [...new Set([...known, ...rows.map(valueOf)])];
  const variants = [...new Set(rows.map(variantOf))];
  const groups = Map.groupBy(rows, (row) => JSON.stringify([label && row[label], variantOf(row)]));
  const lines = [...groups.values()].map((members) => {
    const [first] = members;
    const [value, variant] = [valueOf(first), variantOf(first)];
    const name = [label && (value || "(empty)"), variant].filter(Boolean).join(" · ");
    const number = variants.indexOf(variant) * values.length + values.indexOf(value);
    return { name: name || first.rule, rows: members, number };
  });
  return lines.sort((a, b) => a.number - b.number);
}

function stepsOf(rows) {
  return rows.slice(1).map((row, at) => Date.parse(row.time) - Date.parse(rows[at].time));
}

/**
 * Points join at the line's usual step, so weekly scores make a line in daily intervals too.
 * A null is put in each longer step, so that no line bridges it.
 */
function points(rows, allSteps) {
  const own = stepsOf(rows);
  const steps = (own.length >= STEPS_THAT_SHOW_A_RHYTHM ? own : allSteps).toSorted((a, b) => a - b);
  const usual = steps[Math.floor((steps.length - 1) / 2)];
  const x = [];
  const y = [];
  for (const [at, { time, mean }] of rows.entries()) {
    if (at > 0 && own[at - 1] > GAP_IN_STEPS * usual) {
      x.push(new Date(Date.parse(rows[at - 1].time) + usual).toISOString());
      y.push(null);
    }
    x.push(time);
    y.push(Number.isFinite(mean) ? mean : null);
  }
  return { x, y };
}

function traces({ name, rows, x, y, number }, position) {
  const { color, dash, symbol } = seriesLook(number);
  const common = { name, legendgroup: String(position) };
  const isAlone = (at) => (y[at - 1] ?? null) === null && (y[at + 1] ?? null) === null;
  const size = y.map((_, at) => (y.length <= MOST_MARKED_POINTS || isAlone(at) ? 7 : 0));
  const finite = {
    ...common,
    x,
    y,
    mode: "lines+markers",
    line: { color, width: 2, dash },
    marker: { size, symbol, opacity: 1, line: { width: 0 } },
  };
  const edges = INFINITIES.map(({ mean, text, axis, symbol }) => {
    const times = rows.filter((row) => row.mean === mean).map((row) => row.time);
    const place = { x: times, y: times.map(() => 0), yaxis: `y${axis}` };
    const look = { mode: "markers", marker: { color, symbol, size: 11 }, showlegend: false };
    return { ...common, ...place, ...look, text, hoverinfo: "x+text+name" };
  });
  return [finite, ...edges.filter((trace) => trace.x.length)];
}
