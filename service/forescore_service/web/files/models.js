// A model has the same name and colour in the leaderboard and in every chart.

import { seriesLook, seriesVariable } from "../chart.js";
import { el } from "../dom.js";

export function modelName(study, row) {
  return study.model ? (row[study.model] ?? "(no name)") : "All forecasts";
}

function modelNumber(study, row) {
  return Math.max(study.models.indexOf(row[study.model]), 0);
}

export function swatch(study, row) {
  return el("span", { class: "swatch", style: `background: ${seriesVariable(modelNumber(study, row))}` });
}

/** A trace for each model, with whatever `shape` makes of its rows. */
export function modelTraces(study, rows, shape) {
  return [...Map.groupBy(rows, (row) => row[study.model]).values()].map((own) => {
    const { color, dash, symbol } = seriesLook(modelNumber(study, own[0]));
    return { name: modelName(study, own[0]), marker: { color, symbol }, line: { color, dash }, ...shape(own) };
  });
}
