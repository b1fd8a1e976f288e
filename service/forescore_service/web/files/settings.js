// The form that corrects how the files are read. An empty field leaves it to the service.

import { Problem } from "../api.js";
import { el, field, fill, select } from "../dom.js";

const SHAPES = [
  ["", "One forecast"],
  ["models", "One model each"],
];
const SET_BY_THE_PAGE = ["baseline", "confidence", "diagnostics", "per_case", "record"];

// Each is named as the service names it in an error.
const FIELDS = [
  ["columns.obs", "Observation column"],
  ["columns.fct", "Forecast columns", "Names with commas between, or a pattern such as m*"],
  ["shape", "The forecast columns hold", "Members and quantiles make one forecast."],
  ["compare", "Model column", "Use the column file if each file is a model."],
  ["on", "Match observations on", "Such as target_end_date=date, location"],
  ["where", "Keep rows where", "One a line, such as horizon=0,1 or location!=US"],
  ["group_by", "Keep apart", "Columns never to average over, besides the target"],
  ["categories", "Categories", "In order, such as low, moderate, high"],
  ["rules", "Rules", "Such as crps_ensemble, logs_ensemble"],
  ["ignore", "Ignore columns", "Those that do not identify a case"],
  ["time", "Time column", "For the test of significance"],
  ["horizon", "Steps ahead", "For the test. Daily 72-hour forecasts have 3."],
  ["more", "Other options", "One a line, such as transform=log or date_order=dmy"],
];
const SENT_AS_TYPED = ["on", "categories", "rules", "ignore"];

export function settingsForm(onSubmit) {
  const controls = new Map(FIELDS.map(([name]) => [name, controlFor(name)]));
  const suggestions = el("datalist", { id: "label-columns" });
  const fields = FIELDS.map(([name, label, hint]) => field(label, controls.get(name), hint));
  const form = el(
    "form",
    { class: "stack", onsubmit: submit },
    el("div", { class: "fields" }, fields),
    el("div", {}, el("button", { class: "primary" }, "Score again")),
    suggestions,
  );
  const element = el("details", {}, el("summary", {}, "Correct the columns or set options"), form);
  const text = (name) => controls.get(name).value.trim();

  function submit(event) {
    event.preventDefault();
    onSubmit();
  }

  function values() {
    controls.forEach((control) => control.removeAttribute("aria-invalid"));
    const forecastColumns = split(text("columns.fct"), ",");
    const hasModelColumns = text("shape") === "models";
    const options = [
      ...SENT_AS_TYPED.map((name) => [name, text(name)]),
      ...split(text("where"), "\n").map((line) => ["where", line]),
      ...split(text("more"), "\n").map(otherOption),
      ["columns", text("columns.obs") && JSON.stringify({ obs: text("columns.obs") })],
    ].filter(([, value]) => value);
    return {
      options,
      forecastColumns,
      hasModelColumns,
      model: text("compare"),
      apart: split(text("group_by"), ","),
      time: text("time"),
      horizon: Number(text("horizon") || 1),
    };
  }

  function showDetected({ read, model }) {
    const detected = { "columns.obs": read.columns.obs, "columns.fct": read.columns.fct, compare: model };
    for (const [name, columns] of Object.entries(detected)) {
      controls.get(name).placeholder = [columns ?? []].flat().join(", ");
    }
    fill(suggestions, (read.columns.labels ?? []).map((value) => el("option", { value })));
  }

  function showFaults(errors) {
    controls.forEach((control) => control.removeAttribute("placeholder"));
    if (errors.length) element.open = true;
    for (const error of errors) controls.get(error.field)?.setAttribute("aria-invalid", "true");
  }

  return { element, values, showDetected, showFaults, clear: () => form.reset() };
}

function controlFor(name) {
  if (name === "shape") return select(SHAPES, "");
  if (name === "horizon") return el("input", { type: "number", min: 1 });
  const literal = { spellcheck: "false", autocapitalize: "off" };
  if (name === "where" || name === "more") return el("textarea", { rows: 2, ...literal });
  const isLabel = ["compare", "group_by", "time"].includes(name);
  return el("input", { list: isLabel ? "label-columns" : null, ...literal });
}

function split(text, separator) {
  return text.split(separator).map((item) => item.trim()).filter(Boolean);
}

function otherOption(line) {
  const [, name, value] = line.match(/^(\w+)\s*=\s*(.+)$/) ?? [];
  if (!name) throw badSetting("more", `Write NAME=VALUE, not ${line}.`);
  if (SET_BY_THE_PAGE.includes(name)) throw badSetting("more", `This page cannot take ${name} here. Remove it.`);
  if (FIELDS.some(([own]) => own === name)) throw badSetting("more", `Give ${name} in its own field.`);
  return [name, value];
}

export function badSetting(name, detail) {
  return new Problem({ status: 422, detail, errors: [{ field: name, detail }] });
}
