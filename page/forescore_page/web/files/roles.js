// A list for each column, which changes its role.

import { el, field, fill, select } from "../dom.js";

/** The roles in `read.roles`. */
export const ROLE_NAMES = {
  observation: "Observation",
  value: "Forecast",
  model: "Model",
  target: "Target",
  place: "Place or series",
  issued: "Issue time",
  valid: "Valid time",
  lead: "Lead",
  key: "Other key",
  kind: "Kind of forecast",
  member: "Member",
  level: "Level or category",
  version: "Version",
  time: "Other time",
  number: "Other number",
  text: "Other text",
  ignored: "Ignored",
};
const named = (...roles) => roles.map((role) => [role, ROLE_NAMES[role]]);
const OBSERVATION = ["obs", ROLE_NAMES.observation];
const IGNORE = ["ignore", ROLE_NAMES.ignored];
// Each is a key of the option `columns`, or `ignore`.
const OF_FORECASTS = [
  ["fct", ROLE_NAMES.value],
  ["models", "One model's forecast"],
  ...named("model", "target", "place", "issued", "valid", "lead", "key"),
  ["sample_id", ROLE_NAMES.member],
  ["quantile_level", "Quantile level"],
  ["predicted_label", "Category"],
  IGNORE,
];
const OF_OBSERVATIONS = [OBSERVATION, ...named("version"), IGNORE];
export const ROLES_TITLE = "Change a column's role";
const HINT =
  "Columns marked Forecast make one forecast, as members or quantiles do, and replace those that were found." +
  " If each column is a model, choose One model's forecast.";

/** A value of the option `columns`, as the choices to make here. */
export function rolesInWords(columns) {
  const labels = new Map([...OF_FORECASTS, ...OF_OBSERVATIONS]);
  const choices = Object.entries(columns).map(([role, names]) => `“${labels.get(role) ?? role}” for ${names}`);
  return `${choices.join(" and ")} under “${ROLES_TITLE}”`;
}

export function rolesForm(onSubmit) {
  const chosen = { forecasts: new Map(), observations: new Map() };
  const lists = el("div", { class: "stack" });
  const button = el("button", { class: "primary" }, "Use these roles");
  const form = el("form", { class: "stack", onsubmit: submit }, el("small", {}, HINT), lists, el("div", {}, button));
  const element = el("details", { hidden: true }, el("summary", {}, ROLES_TITLE), form);

  function submit(event) {
    event.preventDefault();
    onSubmit();
  }

  /** The fields of a request. */
  function values() {
    const columns = {};
    for (const [name, role] of [...chosen.forecasts, ...chosen.observations]) (columns[role] ??= []).push(name);
    const { ignore, ...roles } = columns;
    return { ignore, columns: Object.keys(roles).length ? roles : null };
  }

  /** Each of the two maps a column to the role that the service gave it, if it did. */
  function show(forecasts, observations, hasSeveralFiles) {
    if (hasSeveralFiles && !forecasts.has("file")) forecasts.set("file", undefined);
    const mayHoldObservations = !observations.size || [...chosen.forecasts.values()].includes("obs");
    const choices = mayHoldObservations ? [OBSERVATION, ...OF_FORECASTS] : OF_FORECASTS;
    fill(
      lists,
      group("forecasts", "Columns of the forecasts", forecasts, choices),
      group("observations", "Columns of the observations", observations, OF_OBSERVATIONS),
    );
    element.hidden = false;
  }

  function group(part, title, found, choices) {
    // A choice stays in sight, so that it can be undone, even if its column is gone.
    const names = [...new Set([...found.keys(), ...chosen[part].keys()])];
    const fields = names.map((name) => field(name, list(chosen[part], name, found.get(name), choices)));
    return names.length > 0 && el("fieldset", {}, el("legend", {}, title), el("div", { class: "fields roles" }, fields));
  }

  function showRead(read) {
    const roles = (table) => new Map(Object.entries(table?.roles ?? {}));
    show(roles(read), roles(read.observations), read.files.length > 1);
  }

  function showRefusal({ headers = [], errors = [] }) {
    if (!headers.length) return;
    const of = (part) => headers.filter((header) => header.field === part);
    const columns = (part) => new Map(of(part).flatMap((header) => header.columns.map((name) => [name, undefined])));
    show(columns("forecasts"), columns("observations"), of("forecasts").flatMap(({ files }) => files).length > 1);
    const options = errors.flatMap(({ field, parts = [] }) => [field.split(".")[0], ...parts.map((part) => part.option)]);
    if (options.includes("columns") || options.includes("ignore")) element.open = true;
  }

  function clear() {
    Object.values(chosen).forEach((roles) => roles.clear());
    Object.assign(element, { hidden: true, open: false });
  }

  return { element, values, showRead, showRefusal, clear };
}

function list(chosen, name, found, choices) {
  const unset = found && !chosen.has(name) ? `${ROLE_NAMES[found] ?? found} (found)` : "Not set";
  const control = select([["", unset], ...choices], chosen.get(name) ?? "", {
    onchange: () => (control.value ? chosen.set(name, control.value) : chosen.delete(name)),
  });
  return control;
}
