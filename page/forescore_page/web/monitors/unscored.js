// What has no score: the overdue series and dates among the chosen cases, and the whole monitor's counts.

import { getJson } from "../api.js";
import { el } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { notes } from "../states.js";
import { formatNumber, table } from "../table.js";
import { keyOf, pathOf, SCOPE, scopeOf } from "./queries.js";
import { section } from "./section.js";
import { counted, someKeys } from "./words.js";

const MOST_CASES = 5000;
const MOST_TIMES = 4;
const COLUMNS = [
  { title: "Model", key: "model" },
  { title: "Last issued (UTC)", cell: (row) => shortTime(row.last_issued) },
  { title: "Waiting", key: "waiting", numeric: true },
  { title: "Overdue", key: "overdue", numeric: true },
  { title: "Scored", key: "scored", numeric: true },
];

export function unscored(status) {
  async function render(state, signal) {
    const params = { ...scopeOf(state), status: "overdue", limit: MOST_CASES };
    const page = await getJson(pathOf(state.monitor, "/cases", params), { signal });
    return [overdue(page, status), notes(page.notices), el("h3", {}, "Over the whole monitor"), totals(status)];
  }

  return section({ title: "Not scored", needs: SCOPE, render });
}

function overdue({ cases, total, notices }, { keys, settings }) {
  const meaning = `A case is overdue if it has no observation ${settings.overdue} after its valid time.`;
  if (!total) return el("p", {}, "None of the chosen cases is overdue. ", el("small", {}, meaning));
  const bySeries = Map.groupBy(cases, (found) => JSON.stringify(keys.map((key) => keyOf(found, key))));
  const rows = [...bySeries.values()].map((own) => ({
    ...Object.fromEntries(keys.map((key) => [key, keyOf(own[0], key)])),
    valid: [...new Set(own.map((found) => found.valid))],
  }));
  const columns = [...keys.map((key) => ({ title: key, key })), { title: "No observation for (UTC)", cell: (row) => someTimes(row.valid) }];
  const cut = total > cases.length && `Only the earliest ${formatNumber(cases.length)} are named. Set “From” to see later ones.`;
  return [
    el("p", {}, `Overdue: ${formatNumber(total)} of the chosen cases, of any model. `, cut, " ", el("small", {}, meaning)),
    el("div", { class: "overdue" }, table("Overdue series", columns, rows, { notices: cut ? [cut, ...notices] : notices })),
  ];
}

function someTimes(times) {
  if (times.length <= MOST_TIMES) return times.map(shortTime).join(", ");
  return `${counted(times.length, "time")} from ${shortTime(times[0])} to ${shortTime(times.at(-1))}`;
}

function totals({ models, excluded, out_of_range, never_observed, never_forecast }) {
  const reasons = [
    excluded && `${counted(excluded, "case")} excluded by the monitor's settings.`,
    out_of_range && `${counted(out_of_range, "observation")} outside the valid range.`,
    never_observed.count && `Forecast but never observed: ${someKeys(never_observed)}.`,
    never_forecast.count && `Observed but never forecast: ${someKeys(never_forecast)}.`,
  ];
  return [reasons.filter(Boolean).map((text) => el("p", {}, text)), models.length > 0 && table("Cases by model", COLUMNS, models)];
}
