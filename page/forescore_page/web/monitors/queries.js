// Requests to one monitor. A parameter that is a list is repeated, so a label may hold a comma.

import { getJson, request } from "../api.js";

export function pathOf(monitor, route = "", params = {}) {
  const pairs = Object.entries(params).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  // To a filter, the empty text is a label.
  const given = pairs.filter(([name, value]) => value !== "" || name.startsWith("label."));
  return `v1/monitors/${encodeURIComponent(monitor)}${route}?${new URLSearchParams(given)}`;
}

/** The model's rows in the period, and the baseline's. */
export async function scores({ monitor, model, baseline, from, to }, params, signal) {
  const models = baseline ? [model, baseline] : [model];
  const path = pathOf(monitor, "/scores", { from, to, "label.model": models, ...params });
  const response = await request(path, { signal });
  const header = (name) => JSON.parse(response.headers.get(name) ?? "[]");
  const notices = header("Forescore-Notices").filter(({ code }) => code !== "more");
  return {
    // A name with a comma that is absent from the period is read as a list of other names.
    rows: (await response.json()).filter((row) => models.includes(row.model)),
    // The headers have the same order, and the plain one has room for more.
    notices: header("Forescore-Warnings").map((message, at) => notices[at] ?? { message, rules: [] }),
  };
}

/** The model's cases in the period. */
export async function cases({ monitor, model, from, to }, params, signal) {
  const page = await getJson(pathOf(monitor, "/cases", { from, to, "label.model": model, ...params }), { signal });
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
