import { getJson } from "../api.js";
import { el } from "../dom.js";
import { empty } from "../states.js";
import { table } from "../table.js";
import { shortTime } from "../results/axes.js";
import { linesChart } from "./lines.js";
import { labelsOf, queryPath } from "./state.js";

/** The chart and the table for a state. `entry` is its series, as the service lists it. */
export async function results(state, entry, signal) {
  const rows = await getJson(queryPath(state), { signal });
  if (!rows.length) {
    const advice = "Widen the range, or untick some label values.";
    return el("div", { class: "card" }, empty("No scores match", advice));
  }
  const labels = labelsOf(entry);
  const overTime = state.interval ? linesChart(rows, state, labels.get(state.lines) ?? []) : null;
  const title = state.lines ? `Mean ${state.rule} by ${state.lines}` : `Mean ${state.rule}`;
  const heading = el("div", {}, el("h2", {}, title), el("small", {}, pooling(state, labels)));
  const numbers = table("Scores", columns(rows, state), rows);
  return [
    overTime && el("section", { class: "card stack" }, heading, overTime),
    el("section", { class: "card stack" }, overTime ? el("h2", {}, "The numbers") : heading, numbers),
  ];
}

/** Says which labels a mean is taken over, as that is easy to overlook. */
function pooling({ lines, filters }, labels) {
  const kept = (name) => (filters.get(name)?.length ? filters.get(name) : labels.get(name));
  const pooled = [...labels.keys()].filter((name) => name !== lines && kept(name).length > 1);
  return pooled.length ? `Averaged over ${pooled.join(", ")}.` : null;
}

function columns(rows, { lines }) {
  const names = new Set(rows.flatMap(Object.keys));
  const hasOneRule = rows.every((row) => row.rule === rows[0].rule);
  if (hasOneRule) names.delete("rule");
  return [...names].map((key) => {
    if (key === "time") return { title: "time (UTC)", cell: (row) => shortTime(row.time) };
    return { title: key, key, numeric: ![lines, "rule", "options"].includes(key) };
  });
}
