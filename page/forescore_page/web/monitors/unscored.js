import { el } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { table } from "../table.js";
import { card } from "./section.js";
import { counted, someKeys } from "./words.js";

const COLUMNS = [
  { title: "Model", key: "model" },
  { title: "Waiting", key: "waiting", numeric: true },
  { title: "Overdue", key: "overdue", numeric: true },
  { title: "Scored", key: "scored", numeric: true },
  { title: "Last issued (UTC)", cell: (row) => shortTime(row.last_issued) },
];

export function unscored({ models, settings, excluded, out_of_range, never_observed, never_forecast }) {
  const reasons = [
    excluded && `${counted(excluded, "case")} excluded by the monitor's settings.`,
    out_of_range && `${counted(out_of_range, "observation")} outside the valid range.`,
    never_observed.count && `Forecast but never observed: ${someKeys(never_observed)}.`,
    never_forecast.count && `Observed but never forecast: ${someKeys(never_forecast)}.`,
  ];
  const scope = `Over the whole monitor. A waiting case is also overdue from ${settings.overdue} after its valid time.`;
  return card(
    "Not scored",
    null,
    models.length > 0 && table("Cases by model", COLUMNS, models),
    reasons.filter(Boolean).map((text) => el("p", {}, text)),
    el("small", {}, scope),
  );
}
