// The three parts that add up to the weighted interval score, as stacked bars.

import { el } from "../dom.js";
import { formatNumber, table } from "../table.js";
import { modelName } from "./models.js";

const PARTS = [
  ["underprediction", "Too low"],
  ["dispersion", "Spread"],
  ["overprediction", "Too high"],
];

export function hasParts(row) {
  return Number.isFinite(row.mean) && PARTS.every(([key]) => Number.isFinite(row[key]));
}

/** `rows` are those of one rule, whose title is `rule`. `notices` go into the download. */
export function scoreParts(models, rows, { rule, notices }) {
  const longest = Math.max(...rows.map((row) => row.mean)) || 1;
  const piece = (row, key) => el("span", { class: key, style: `width: ${(100 * row[key]) / longest}%` });
  const bar = (row) => el("div", { class: "bar", "aria-hidden": "true" }, PARTS.map(([key]) => piece(row, key)));
  const columns = [
    { title: "Model", header: true, cell: (row) => [modelName(models, row), bar(row)] },
    ...PARTS.map(([key, title]) => ({ title: [el("span", { class: `key ${key}` }), title], key, numeric: true })),
  ];
  return el(
    "div",
    { class: "score-parts stack" },
    table(`Parts of ${rule}`, columns, rows.toSorted((a, b) => a.mean - b.mean), { notices }),
    el("small", {}, `A bar is the mean ${rule}: the cost of forecasts that were too low, of their spread, and of those too high.`),
  );
}
