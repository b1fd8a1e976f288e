// The diagram that suits each kind of forecast.

import { chart, colour } from "../chart.js";
import { diagnosticPanel } from "../diagnostics/pictures.js";
import { el } from "../dom.js";
import { table } from "../table.js";
import { modelName, modelTraces } from "./models.js";

const DIAGRAMS = {
  rank_histogram: {
    kind: "sample",
    title: "Rank histogram",
    advice: "Flat is calibrated. A U is too little spread, a hump too much, and a slope is bias.",
    x: ["rank", "Rank of the observation"],
    y: ["frequency", "Share of cases"],
    style: { type: "bar" },
  },
  reliability: {
    kind: "probability",
    title: "Reliability diagram",
    advice: "On the diagonal, events happen as often as forecast. Below it, they happen less often.",
    x: ["forecast", "Forecast probability"],
    y: ["observed", "Observed frequency"],
    style: { mode: "lines" },
  },
  coverage: {
    kind: "quantile",
    title: "Coverage plot",
    advice: "On the diagonal is calibrated. Above it the quantiles are too high, and below it too low.",
    x: ["nominal", "Quantile level"],
    y: ["observed", "Share at or below the quantile"],
    style: { mode: "lines+markers" },
  },
};

export function diagnosticFor(kind) {
  return Object.keys(DIAGRAMS).find((name) => DIAGRAMS[name].kind === kind);
}

export function calibration(study, name, allRows) {
  const { title, advice, style, x: [x, xTitle], y: [y, yTitle] } = DIAGRAMS[name];
  const rows = name === "coverage" ? allRows.filter((row) => row.kind === "quantile") : allRows;
  const shape = (own) => ({
    ...style,
    ...(own.length === 1 && { mode: "markers" }), // a constant forecast makes no line
    x: own.map((row) => row[x]),
    y: own.map((row) => row[y]),
  });
  const isHistogram = name === "rank_histogram";
  const range = isHistogram ? {} : { range: [-0.02, 1.02] };
  const layout = () => ({
    xaxis: { title: { text: xTitle }, ...range },
    yaxis: { title: { text: yTitle }, ...range },
    shapes: (isHistogram ? flatLines(study, rows) : [{ x0: 0, y0: 0, x1: 1, y1: 1 }]).map(dotted),
  });
  const columns = [
    { title: "Model", cell: (row) => modelName(study, row) },
    { title: xTitle, key: x, numeric: true },
    { title: yTitle, key: y, numeric: true },
  ];
  return [
    chart(title, () => modelTraces(study, rows, shape), layout),
    el("small", {}, el("strong", {}, `${title}. `), advice),
    el("details", {}, el("summary", {}, "Show as a table"), table(title, columns, rows)),
  ];
}

/** The height of a flat histogram, for each size of ensemble. */
function flatLines(study, rows) {
  const byModel = Map.groupBy(rows, (row) => row[study.model]);
  const sizes = new Set([...byModel.values()].map((own) => own.length));
  return [...sizes].map((ranks) => ({ x0: 0.5, x1: ranks + 0.5, y0: 1 / ranks, y1: 1 / ranks }));
}

function dotted(ends) {
  return { type: "line", line: { color: colour("muted"), width: 1, dash: "dot" }, ...ends };
}

/** `inSlice(row)` keeps the rows of the target and output type on show. */
export function calibrationPanel(study, inSlice) {
  return diagnosticPanel({
    kind: Object.keys(study.read.kinds)[0],
    modelOf: (row) => modelName(study, row),
    async ask(name, options) {
      const answer = await study.ask({ diagnostics: [{ name, ...options }] });
      return answer.diagnostics[name].rows.filter(inSlice);
    },
  });
}
