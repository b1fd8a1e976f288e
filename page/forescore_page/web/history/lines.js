// Rows as the lines of a chart.

import { chart, seriesLook } from "../chart.js";
import { el } from "../dom.js";
import { brokenAtGaps, markerSizes } from "../results/gaps.js";

const MOST_LINES = 36;
// Each in a band of its own, clear of every finite mean.
const INFINITIES = [
  { mean: "Infinity", text: "∞", axis: 2, symbol: "triangle-up" },
  { mean: "-Infinity", text: "−∞", axis: 3, symbol: "triangle-down" },
];
const BAND = 0.08;

/** The chart, and notes on how to read it. `known` lists the label's values, to fix their colours. */
export function linesChart(rows, { rule, lines: label }, known) {
  const lines = linesOf(rows, label, known);
  const points = brokenAtGaps(lines.map((line) => line.rows), "time");
  const drawn = lines.slice(0, MOST_LINES).map((line, at) => ({ ...line, ...points[at] }));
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

function traces({ name, rows, x, y, number }, position) {
  const { color, dash, symbol } = seriesLook(number);
  const common = { name, legendgroup: String(position) };
  const finite = {
    ...common,
    x,
    y,
    mode: "lines+markers",
    line: { color, width: 2, dash },
    marker: { size: markerSizes(y), symbol, opacity: 1, line: { width: 0 } },
  };
  const edges = INFINITIES.map(({ mean, text, axis, symbol }) => {
    const times = rows.filter((row) => row.mean === mean).map((row) => row.time);
    const place = { x: times, y: times.map(() => 0), yaxis: `y${axis}` };
    const look = { mode: "markers", marker: { color, symbol, size: 11 }, showlegend: false };
    return { ...common, ...place, ...look, text, hoverinfo: "x+text+name" };
  });
  return [finite, ...edges.filter((trace) => trace.x.length)];
}
