// The model's mean score beside the baseline's, over time and by lead.

import { chart, colour } from "../chart.js";
import { el } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { empty, notes } from "../states.js";
import { table } from "../table.js";
import { scores } from "./queries.js";
import { section, theNumbers } from "./section.js";

const NEEDS = ["rule", "model", "baseline", "from", "to"];
const MOST_MARKERS = 40;
const MOST_TICKS = 10;

export function overTime() {
  const axis = { key: "time", title: "Valid time (UTC)", type: "date", text: shortTime };
  const render = (state, signal) => means(state, { group_by: "model", interval: state.interval }, axis, signal);
  return section({ title: "Over time", needs: [...NEEDS, "interval"], render });
}

export function byLead() {
  const axis = { key: "lead", title: "Lead (hours)", type: "linear", text: String };
  const render = (state, signal) => means(state, { group_by: "model,lead" }, axis, signal);
  return section({ title: "By lead", needs: NEEDS, render });
}

async function means(state, grouping, axis, signal) {
  const { rule, model, baseline } = state;
  const { rows, notices } = await scores(state, { rule, ...grouping, common: Boolean(baseline) }, signal);
  if (!rows.some((row) => row.model === model && row.count)) {
    return [empty("No scores match", "Widen the period, or choose another rule, model or baseline."), notes(notices)];
  }
  const columns = [
    { title: axis.title, cell: (row) => axis.text(row[axis.key]) },
    { title: "Model", key: "model" },
    { title: "Mean", key: "mean", numeric: true },
    { title: "Cases", key: "count", numeric: true },
  ];
  const label = `Mean ${rule} by ${axis.key}`;
  const remarks = [
    baseline && "Where both have a mean, it is of the cases that they share.",
    rows.some((row) => row.count && !Number.isFinite(row.mean)) && "A line breaks at a mean that is not finite.",
  ].filter(Boolean);
  return [
    chart(`${label}. The numbers follow.`, () => lines(rows, state, axis), layout(rows, rule, axis)),
    remarks.length > 0 && el("small", {}, remarks.join(" ")),
    theNumbers(table(label, columns, rows)),
    notes(notices),
  ];
}

function layout(rows, rule, { key, title, type }) {
  const places = [...new Set(rows.map((row) => row[key]))];
  const ticks = type === "linear" && places.length <= MOST_TICKS && { tickvals: places };
  return {
    showlegend: true,
    xaxis: { type, title: { text: title }, ...ticks },
    yaxis: { title: { text: rule }, rangemode: "tozero" },
  };
}

function lines(rows, { model, baseline }, { key }) {
  const looks = [
    [model, { color: colour("accent"), width: 2.5 }],
    [baseline, { color: colour("muted"), width: 1.5, dash: "dash" }],
  ];
  return looks.flatMap(([name, line]) => {
    const own = rows.filter((row) => row.model === name);
    if (key === "lead") own.sort((a, b) => a.lead - b.lead);
    const y = own.map(({ mean }) => (Number.isFinite(mean) ? mean : null));
    const marker = { size: own.length > MOST_MARKERS ? 3 : 7 };
    return own.length ? [{ name, x: own.map((row) => row[key]), y, mode: "lines+markers", line, marker }] : [];
  });
}
