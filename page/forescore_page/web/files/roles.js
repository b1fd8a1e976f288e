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
  ["leads", "One step's forecast"],
  ...named("model", "target", "place", "issued", "valid", "lead", "key"),
  ["sample_id", ROLE_NAMES.member],
  ["quantile_level", "Quantile level"],
  ["predicted_label", "Category"],
  IGNORE,
];
const OF_OBSERVATIONS = [OBSERVATION, ...named("version"), IGNORE];
const LABELS = new Map([...OF_FORECASTS, ...OF_OBSERVATIONS]);
const OF_PATHS = ["file", "folder"];
const CUMULATIVE = ["key", "place", "ignore"]; // a column that gets another role takes it from the last
const MOST_NAMES = 10;
export const ROLES_TITLE = "Change a column's role";
const HINT =
  "Columns marked Forecast make one forecast, as members or quantiles do, and replace those that were found." +
  " If each column is a model, choose One model's forecast.";

/** A value of the option `columns`, as the choices to make here. */
export function rolesInWords(columns) {
  return Object.entries(columns).map(([role, names]) => `“${LABELS.get(role) ?? role}” for ${listed([names].flat())}`).join(" and ");
}

function listed(names) {
  if (names.length <= MOST_NAMES) return names.join(", ");
  return `${names.slice(0, MOST_NAMES).join(", ")} and ${names.length - MOST_NAMES} more`;
}

export function rolesForm(onSubmit) {
  const chosen = { forecasts: new Map(), observations: new Map() };
  const known = { forecasts: [], observations: [] };
  const lists = el("div", { class: "stack" });
  const button = el("button", { class: "primary" }, "Use these roles");
  const form = el("form", { class: "stack", onsubmit: submit }, el("small", {}, HINT), lists, el("div", {}, button));
  const element = el("details", { hidden: true }, el("summary", {}, ROLES_TITLE), form);

  function submit(event) {
    event.preventDefault();
    onSubmit();
  }

  function byRole() {
    const columns = {};
    for (const [name, role] of [...chosen.forecasts, ...chosen.observations]) (columns[role] ??= []).push(name);
    return columns;
  }

  /** The fields of a request. */
  function values() {
    const { ignore, ...roles } = byRole();
    return { ignore, columns: Object.keys(roles).length ? roles : null };
  }

  function inForce() {
    return Object.entries(byRole()).map(([role, names]) => rolesInWords({ [role]: names }));
  }

  /** Whether a name or a glob is of these files, and not just the service's example of one. */
  function has(name) {
    return OF_PATHS.includes(name) || Object.values(known).flat().some(matcher(name));
  }

  /** `columns` is a value of that option. */
  function assign(columns) {
    for (const [role, names] of Object.entries(columns)) {
      const rivals = role === "models" ? [role, "fct"] : CUMULATIVE.includes(role) ? [] : [role];
      for (const roles of Object.values(chosen)) roles.forEach((old, name) => rivals.includes(old) && roles.delete(name));
      for (const name of [names].flat()) {
        const isObserved = known.observations.some(matcher(name)) && (["obs", "version"].includes(role) || !known.forecasts.some(matcher(name)));
        const part = isObserved ? "observations" : "forecasts";
        chosen[part].set(known[part].find((column) => column === name.toLowerCase()) ?? name, role);
      }
    }
  }

  function open() {
    element.open = true;
    lists.querySelector("select")?.focus();
  }

  function remedy({ option, value }) {
    if (option !== "columns" && option !== "ignore") return null;
    const columns = option === "ignore" ? { ignore: value } : value;
    if (value && Object.values(columns).flat().every(has)) return { label: rolesInWords(columns), apply: () => assign(columns) };
    return element.hidden ? null : { label: "Choose the columns' roles", open };
  }

  /** Each of the two maps a column to the role that the service gave it, if it did. */
  function show(forecasts, observations, hasSeveralFiles) {
    Object.assign(known, { forecasts: [...forecasts.keys()], observations: [...observations.keys()] });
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

  function showRefusal({ headers = [] }) {
    if (!headers.length) return;
    const of = (part) => headers.filter((header) => header.field === part);
    const columns = (part) => new Map(of(part).flatMap((header) => header.columns.map((name) => [name, undefined])));
    show(columns("forecasts"), columns("observations"), of("forecasts").flatMap(({ files }) => files).length > 1);
  }

  function clear() {
    Object.values(chosen).forEach((roles) => roles.clear());
    Object.assign(element, { hidden: true, open: false });
  }

  return { element, values, inForce, has, assign, remedy, showRead, showRefusal, clear };
}

function matcher(glob) {
  const pattern = String(glob).split("*").map((text) => text.replace(/[\\^$.|?+()[\]{}]/g, "\\$&")).join(".*");
  return (column) => new RegExp(`^${pattern}$`, "i").test(column);
}

function list(chosen, name, found, choices) {
  const unset = found && !chosen.has(name) ? `${ROLE_NAMES[found] ?? found} (found)` : "Not set";
  const role = chosen.get(name) ?? "";
  const unlisted = role && choices.every(([value]) => value !== role) ? [[role, LABELS.get(role) ?? role]] : []; // a remedy's
  const control = select([["", unset], ...choices, ...unlisted], role, {
    onchange: () => (control.value ? chosen.set(name, control.value) : chosen.delete(name)),
  });
  return control;
}
