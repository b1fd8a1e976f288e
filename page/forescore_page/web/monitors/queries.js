// Requests to one monitor. A parameter that is a list is repeated, so a label may hold a comma.

import { getJson, request } from "../api.js";

export function pathOf(monitor, route = "", params = {}) {
  const pairs = Object.entries(params).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  // To a filter, the empty text is a label.
  const given = pairs.filter(([name, value]) => value !== "" || name.startsWith("label."));
  return `v1/monitors/${encodeURIComponent(monitor)}${route}?${new URLSearchParams(given)}`;
}

/** The choices that say which cases count. Every card needs them. */
export const DEADLINE = ["min_lead", "day_ahead", "timezone"];
export const SCOPE = ["from", "to", "labels", "where", ...DEADLINE];

export function scopeOf({ from = "", to = "", labels = {}, where = [], min_lead = "", day_ahead = "", timezone = "" }) {
  const filters = Object.entries(labels).map(([name, values]) => [`label.${name}`, values]);
  return { from, to, where, min_lead, day_ahead, timezone, ...Object.fromEntries(filters) };
}

/** The rows of `models` in the state's scope. */
export async function scores(state, models, params, signal) {
  const path = pathOf(state.monitor, "/scores", { ...scopeOf(state), "label.model": models, ...params });
  const response = await request(path, { signal });
  const header = (name) => JSON.parse(response.headers.get(name) ?? "[]");
  const notices = header("Forescore-Notices").filter(({ code }) => code !== "more");
  return {
    // A name with a comma that is absent from the period is read as a list of other names.
    rows: (await response.json()).filter((row) => !("model" in row) || models.includes(row.model)),
    // The headers have the same order, and the plain one has room for more.
    notices: header("Forescore-Warnings").map((message, at) => notices[at] ?? { message, rules: [] }),
  };
}

/** The model against the baseline. If the service cannot compare them, there is its `refusal` and no row. */
export async function comparison(state, params, signal) {
  const { model, baseline, horizon } = state;
  try {
    return await scores(state, [model, baseline], { baseline, horizon, ...params }, signal);
  } catch (error) {
    if (!refuses(error, "baseline")) throw error;
    return { rows: [], notices: [], refusal: error.errors[0] };
  }
}

/** The model's cases in the state's scope. */
export async function cases(state, params, signal) {
  const { monitor, model } = state;
  const page = await getJson(pathOf(monitor, "/cases", { ...scopeOf(state), "label.model": model, ...params }), { signal });
  return { ...page, cases: page.cases.filter((each) => each.model === model) };
}

/** With the chosen rule's scores, or the monitor's first if that is a figure of many cases. */
export async function scoredCases(state, params, signal) {
  try {
    return await cases(state, { ...params, rule: state.rule }, signal);
  } catch (error) {
    if (!refuses(error, "rule")) throw error;
    return { ...(await cases(state, params, signal)), instead: error.errors[0].detail };
  }
}

export function refuses(error, field) {
  return error.status === 422 && error.errors[0]?.field === field;
}

/** A key that is named as one of a case's own fields has a prefix. */
export function keyOf(found, key) {
  return found[`label.${key}`] ?? found[key];
}
