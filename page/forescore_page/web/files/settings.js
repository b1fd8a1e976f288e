// The options that are typed. An empty field leaves it to the service.

import { Problem } from "../api.js";
import { el, field, fill } from "../dom.js";
import { named } from "../wording.js";
import { ROLES_TITLE, rolesInWords } from "./roles.js";

const SET_BY_THE_PAGE = ["baseline", "compare", "confidence", "diagnostics", "per_case", "record"];

// A label and a hint. Each is named as the service names it in an error.
const FIELDS = {
  where: ["Keep rows where", "One a line, such as horizon=0,1 or location!=US"],
  on: ["Match observations on", "Such as target_end_date=date, location"],
  group_by: ["Keep apart", "Columns never to average over, besides the target"],
  categories: ["Categories", "In order, such as low, moderate, high"],
  rules: ["Rules", "Such as crps_ensemble, logs_ensemble"],
  time: ["Time column", "For the test of significance"],
  horizon: ["Steps ahead", "For the test. Default: from the leads, so 3 for daily 72-hour forecasts."],
  more: ["Other options", "One a line, such as transform=log, sheet=Forecasts or columns=fct=e*"],
};
export const OPTION_LABELS = Object.fromEntries(Object.entries(FIELDS).map(([name, [label]]) => [name, label]));
const CONTROLS = { ...OPTION_LABELS, baseline: "Baseline", common: "Common cases only", columns: ROLES_TITLE, ignore: "Ignored" };
const SENT_AS_TYPED = ["on", "categories", "rules", "time", "horizon"];

/** An option that a message mentions, as this view's control for it. */
export function asControl({ option, value }) {
  return option === "columns" && value ? rolesInWords(value) : named({ option, value }, CONTROLS);
}

export function settingsForm(onSubmit) {
  const controls = new Map(Object.keys(FIELDS).map((name) => [name, controlFor(name)]));
  const suggestions = el("datalist", { id: "label-columns" });
  const fields = [...controls].map(([name, control]) => field(FIELDS[name][0], control, FIELDS[name][1]));
  const form = el(
    "form",
    { class: "stack", onsubmit: submit },
    el("div", { class: "fields" }, fields),
    el("div", {}, el("button", { class: "primary" }, "Score again")),
    suggestions,
  );
  const element = el("details", {}, el("summary", {}, "Filter rows or set options"), form);
  const typed = (name) => controls.get(name).value.trim();

  function submit(event) {
    event.preventDefault();
    onSubmit();
  }

  function values() {
    controls.forEach((control) => control.removeAttribute("aria-invalid"));
    const options = [
      ...SENT_AS_TYPED.map((name) => ({ name, text: typed(name) })),
      ...split(typed("where"), "\n").map((text) => ({ name: "where", text })),
      ...split(typed("more"), "\n").map(otherOption),
    ];
    return { options: options.filter(({ text }) => text), apart: split(typed("group_by"), ",") };
  }

  function showRead(read) {
    fill(suggestions, read.columns.labels.map((value) => el("option", { value })));
  }

  function showRefusal({ errors = [] }) {
    for (const error of errors) {
      const control = controls.get(error.field.split(".")[0]);
      control?.setAttribute("aria-invalid", "true");
      if (control || !error.field.startsWith("columns")) element.open = true;
    }
  }

  return { element, values, showRead, showRefusal, clear: () => form.reset() };
}

function controlFor(name) {
  if (name === "horizon") return el("input", { type: "number", min: 1 });
  const literal = { spellcheck: "false", autocapitalize: "off" };
  if (name === "where" || name === "more") return el("textarea", { rows: 2, ...literal });
  return el("input", { list: name === "group_by" || name === "time" ? "label-columns" : null, ...literal });
}

function split(text, separator) {
  return text.split(separator).map((item) => item.trim()).filter(Boolean);
}

function otherOption(line) {
  const [, name, text] = line.match(/^(\w+)\s*=\s*(.+)$/) ?? [];
  if (!name) throw badOption(`Write NAME=VALUE, not ${line}.`);
  if (SET_BY_THE_PAGE.includes(name)) throw badOption(`This page cannot take ${name} here. Remove it.`);
  if (Object.hasOwn(FIELDS, name)) throw badOption(`Give ${name} in its own field.`);
  return { name, text, isFree: true };
}

function badOption(detail) {
  return new Problem({ status: 422, detail, errors: [{ field: "more", detail }] });
}
