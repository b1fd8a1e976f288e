// Mean scores over time and by the chosen label: of the model and its baseline, or else of every model.

import { el } from "../dom.js";
import { axisOf } from "../results/axes.js";
import { milliseconds } from "../results/gaps.js";
import { meansBy } from "../results/means.js";
import { empty, notes } from "../states.js";
import { compareLabels } from "../table.js";
import { SCOPE, scores } from "./queries.js";
import { section } from "./section.js";
import { hasBaseline } from "./state.js";

const NEEDS = ["rule", "model", "baseline", ...SCOPE];
const MOST_IN_COLOUR = 6;

export function overTime(contents, change) {
  async function render(state, signal) {
    const found = await means(state, contents, { group_by: "model", interval: state.interval }, signal);
    const onZoom = (ends) => change(ends ? zoomed(ends, found.rows, state) : { from: "", to: "" });
    const axis = axisOf("time", found.rows, { title: "Valid time (UTC)" });
    return picture(found, axis, state, contents, onZoom);
  }

  return section({ title: "Over time", needs: [...NEEDS, "interval"], render });
}

export function byGroup(contents) {
  async function render(state, signal) {
    const label = state.group_by;
    const found = await means(state, contents, { group_by: ["model", label] }, signal);
    found.rows.sort((a, b) => compareLabels(a[label], b[label]));
    return picture(found, contents.axisOf(label, found.rows), state, contents);
  }

  return section({ title: (state) => `By ${state.group_by}`, needs: [...NEEDS, "group_by"], render });
}

/** Two models that share no case at all are each shown on their own cases. */
async function means(state, contents, grouping, signal) {
  const { rule, model, baseline } = state;
  const isPair = hasBaseline(state, contents);
  const models = isPair ? [model, baseline] : [...new Set([model, ...contents.modelsWith(rule)])];
  const ask = async (common) => ({ ...(await scores(state, models, { rule, ...grouping, common }, signal)), models, common });
  const found = await ask(isPair);
  const key = grouping.interval ? "time" : state.group_by;
  const places = found.rows.filter((row) => row.count).map((row) => row[key]);
  const sharesSome = new Set(places).size < places.length;
  return isPair && !sharesSome ? ask(false) : found;
}

function picture({ rows, notices, models, common }, axis, { rule, model }, { namesFor, palette }, onZoom) {
  if (!rows.some((row) => row.count)) {
    return [empty("No scores match", "Widen the choices, or choose another rule, model or baseline."), notes(notices)];
  }
  const picked = models.length > MOST_IN_COLOUR ? [model] : undefined;
  const remarks = [
    common && "Where both have a mean, it is of the cases that they share.",
    !common && models.length > 1 && "Each mean is of all that model's own cases.",
    onZoom && "Drag across the chart to choose a period.",
  ].filter(Boolean);
  return [
    meansBy(axis, rows, { rule: namesFor(model)(rule).title, models: palette, picked, notices, onZoom }),
    remarks.length > 0 && el("small", {}, remarks.join(" ")),
    notes(notices),
  ];
}

/** The range of the points between the ends, so that no point's interval is cut. */
function zoomed(ends, rows, { from, to }) {
  const [start, end] = ends.map(milliseconds);
  const times = [...new Set(rows.map((row) => row.time))].sort();
  const first = times.find((time) => milliseconds(time) >= start) ?? times.at(-1);
  const next = times.find((time) => milliseconds(time) > Math.max(end, milliseconds(first)));
  const short = (time) => time.replace("T00:00:00Z", "");
  // The first point's interval may begin before the present range does.
  return { from: first === times[0] ? from : short(first), to: next ? short(next) : to };
}
