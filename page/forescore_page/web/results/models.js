// A model has the same name and colour in the leaderboard and in every chart.
// `models` is {label, names}: the rows' column of models, if they have one, and its values.

import { seriesVariable } from "../chart.js";
import { el } from "../dom.js";

export function modelName({ label }, row) {
  return label ? String(row[label] ?? "(no name)") : "All forecasts";
}

export function modelNumber({ label, names }, row) {
  return Math.max(names.indexOf(row[label]), 0);
}

export function swatch(models, row) {
  return el("span", { class: "swatch", style: `background: ${seriesVariable(modelNumber(models, row))}` });
}

/** Each model's rows. */
export function byModel({ label }, rows) {
  return [...Map.groupBy(rows, (row) => row[label]).values()];
}
