// Pictures with a line or a point for each model. `draw` takes what series.js makes.

import { chart, colour, guide, seriesLook, textPixels } from "../chart.js";
import { otherLabels } from "./series.js";

const UNIT = { range: [-0.03, 1.03], dtick: 0.2 };
const DIAGONAL = { x0: 0, y0: 0, x1: 1, y1: 1 };
const MOST_MARKERS = 25;
const MARKERS_ON_A_LONG_LINE = 8;
const MARGIN_PIXELS = 70;
const LINE_PIXELS = 18;

export const coverage = curves({
  advice: "On the diagonal is calibrated. Above it the quantiles are too high, and below it too low.",
  columns: { kind: "Kind", nominal: "Nominal level", observed: "Observed share", count: "Cases" },
  isDrawn: (row) => row.kind === "quantile",
  x: ["nominal", "Quantile level"],
  y: ["observed", "Share at or below the quantile"],
});

export const reliability = curves({
  advice: "On the diagonal, events happen as often as forecast. Below it, they happen less often.",
  columns: { forecast: "Forecast probability", observed: "Observed frequency", count: "Cases" },
  figures: {
    brier: "Brier score",
    miscalibration: "Miscalibration",
    discrimination: "Discrimination",
    uncertainty: "Uncertainty",
  },
  x: ["forecast", "Forecast probability"],
  y: ["observed", "Observed frequency"],
});

export const roc = curves({
  advice: "Nearer the top left tells events from non-events better. The diagonal is guessing.",
  columns: { forecast: "Alarm from probability", false_alarm_rate: "False alarm rate", hit_rate: "Hit rate" },
  figures: { area: "Area under the curve" },
  x: ["false_alarm_rate", "False alarm rate"],
  y: ["hit_rate", "Hit rate"],
});

export const contingency = curves({
  advice: "The top right is perfect. Above the diagonal the event is forecast too often, and below it too seldom.",
  columns: {
    threshold: "Threshold",
    hit_rate: "Hit rate",
    false_alarm_ratio: "False alarm ratio",
    hits: "Hits",
    false_alarms: "False alarms",
    misses: "Misses",
    correct_negatives: "Correct negatives",
    false_alarm_rate: "False alarm rate",
    frequency_bias: "Frequency bias",
    threat_score: "Threat score",
    equitable_threat_score: "Equitable threat score",
    heidke: "Heidke",
    peirce: "Peirce",
    sedi: "SEDI",
  },
  x: ["false_alarm_ratio", "False alarm ratio"],
  y: ["hit_rate", "Hit rate"],
  tag: (row) => (row.threshold === null ? "" : `≥ ${row.threshold}`),
  frame: () => ({ x: { ...UNIT, range: [1.03, -0.03] }, y: UNIT, line: { x0: 1, y0: 0, x1: 0, y1: 1 } }),
});

export const spreadSkill = curves({
  advice: "On the diagonal the spread matches the error. Above it the ensemble is too sure, and below it too wide.",
  columns: { spread: "Spread", rmse: "RMSE of the mean", ratio: "Ratio" },
  x: ["spread", "Ensemble spread"],
  y: ["rmse", "RMSE of the ensemble mean"],
  tag: (row, labels) => labels.map((name) => `${name} ${row[name]}`).join(", "),
  frame(rows) {
    const sizes = rows.flatMap((row) => [row.spread, row.rmse]).filter(Number.isFinite);
    const end = 1.15 * sizes.reduce((a, b) => Math.max(a, b), 0) || 1;
    return { x: { range: [0, end] }, y: { range: [0, end] }, line: { x0: 0, y0: 0, x1: end, y1: end } };
  },
});

export const economicValue = curves({
  advice: "Higher is better: 1 is a perfect forecast, and below 0 it is cheaper to always or never act. The axis stops at −0.25.",
  columns: { cost_loss: "Cost ÷ loss", value: "Value", potential_value: "Potential value" },
  x: ["cost_loss", "Cost of acting ÷ loss prevented"],
  y: ["value", "Relative economic value"],
  // Values far below 0 would flatten the part that matters.
  frame: () => ({ x: UNIT, y: { range: [-0.25, 1.03], dtick: 0.2 }, line: { x0: 0, y0: 0, x1: 1, y1: 0 } }),
});

export const murphy = curves({
  advice: "Lower is better. A curve that is nowhere above another is at least as good for every user.",
  columns: { theta: "Decision threshold", score: "Mean elementary score" },
  x: ["theta", "Decision threshold θ"],
  y: ["score", "Mean elementary score"],
  frame: () => ({ y: { rangemode: "tozero" } }),
});

function unitSquare() {
  return { x: UNIT, y: UNIT, line: DIAGONAL };
}

/** `x` and `y` are [column, title]. `frame` gives the axes and a guide line, and `tag` names a point. */
function curves({ x: [x, xTitle], y: [y, yTitle], isDrawn = () => true, frame = unitSquare, tag, ...rest }) {
  function draw(title, series) {
    const labels = otherLabels(series, rest.columns);
    const tagged = series.find((each) => each.isPicked);

    const axes = () => frame(series.flatMap((each) => each.rows));

    /** The texts, but for those that would cover an earlier one. The two ends come first. */
    function withRoom(rows, texts, { width, height }) {
      const pixels = (value, { range: [from, to] }, length) => (length * (value - from)) / (to - from);
      const ranges = axes();
      const boxes = rows.map((row, at) => {
        const right = pixels(row[x], ranges.x, width - MARGIN_PIXELS);
        return { left: right - textPixels(texts[at]), right, bottom: pixels(row[y], ranges.y, height - 2 * MARGIN_PIXELS) };
      });
      const overlap = (a, b) => a.left < b.right && b.left < a.right && Math.abs(a.bottom - b.bottom) < LINE_PIXELS;
      const shown = new Set();
      for (const box of [boxes[0], boxes.at(-1), ...boxes]) {
        if (![...shown].some((other) => overlap(box, other))) shown.add(box);
      }
      return texts.map((text, at) => (shown.has(boxes[at]) ? text : ""));
    }

    function trace(each, size) {
      const rows = each.rows.filter(isDrawn);
      const tags = tag && { hovertext: rows.map((row) => tag(row, labels)), textposition: "top left" };
      return {
        name: each.name,
        x: rows.map((row) => finite(row[x])),
        y: rows.map((row) => finite(row[y])),
        ...(each.isPicked ? inFront(each.number, rows.length) : behind(rows.length)),
        ...tags,
        ...(tag && each === tagged && { mode: "lines+markers+text", cliponaxis: false, text: withRoom(rows, tags.hovertext, size) }),
      };
    }

    function layout() {
      const { line, ...ranges } = axes();
      return {
        showlegend: true,
        hovermode: "closest",
        xaxis: { title: { text: xTitle }, ...ranges.x },
        yaxis: { title: { text: yTitle }, ...ranges.y },
        shapes: line ? [guide(line)] : [],
      };
    }

    const backToFront = series.toSorted((a, b) => a.isPicked - b.isPicked);
    return chart(title, (size) => backToFront.map((each) => trace(each, size)), layout);
  }
  return { ...rest, draw, needs: [x, y] };
}

function inFront(number, pointCount) {
  const { color, dash, symbol } = seriesLook(number);
  const maxdisplayed = pointCount > MOST_MARKERS ? MARKERS_ON_A_LONG_LINE : 0;
  return {
    mode: "lines+markers",
    line: { color, dash, width: 2 },
    marker: { color, symbol, size: pointCount === 1 ? 12 : 7, maxdisplayed },
  };
}

function behind(pointCount) {
  const color = colour("edge");
  const mode = pointCount === 1 ? "markers" : "lines";
  return { mode, line: { color, width: 1 }, marker: { color }, opacity: 0.4, showlegend: false };
}

function finite(value) {
  return Number.isFinite(value) ? value : null;
}
