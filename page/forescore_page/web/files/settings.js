// The options that are typed. An empty field leaves it to the service.

import { Problem } from "../api.js";
import { el, field, fill } from "../dom.js";
import { named } from "../wording.js";
import { ROLES_TITLE, rolesInWords } from "./roles.js";
import { asText } from "./upload.js";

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
const NOT_TYPED = [...SET_BY_THE_PAGE, "columns", "ignore", "common", "forecasts", "observations"];
const OF_COLUMNS = ["on", "time", "joint", "group_by", "weights"];
const SENT_AS_TYPED = ["on", "categories", "rules", "time", "horizon"];

/** An option that a message mentions, as this view's control for it. */
export function asControl({ option, value }) {
  return option === "columns" && value ? rolesInWords(value) : named({ option, value }, CONTROLS);
}

/** `hasColumn(name)` says whether the files have it. */
export function settingsForm(onSubmit, hasColumn) {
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
  const otherLines = () => split(typed("more"), "\n").filter((line) => !/^\w+\s*=$/.test(line));

  function submit(event) {
    event.preventDefault();
    onSubmit();
  }

  function values() {
    controls.forEach((control) => control.removeAttribute("aria-invalid"));
    const options = [
      ...SENT_AS_TYPED.map((name) => ({ name, text: typed(name) })),
      ...split(typed("where"), "\n").map((text) => ({ name: "where", text })),
      ...otherLines().map(otherOption),
    ];
    return { options: options.filter(({ text }) => text), apart: split(typed("group_by"), ",") };
  }

  function inForce() {
    const filled = Object.keys(FIELDS).filter((name) => name !== "more" && typed(name));
    return [...filled.map((name) => `${OPTION_LABELS[name]}: ${split(typed(name), "\n").join("; ")}`), ...otherLines()];
  }

  function remedy({ option, value, isAtFault }) {
    if (NOT_TYPED.includes(option)) return null;
    const hasField = controls.has(option);
    if (isAtFault && !hasField && !otherLines().some(sets(option))) return null;
    // Some values only show the form of an answer, with columns that these files lack.
    const names = value?.constructor === Object ? Object.entries(value).flat() : [value].flat();
    if (value === null || (OF_COLUMNS.includes(option) && !names.every(hasColumn))) {
      return { label: `Set ${hasField ? `“${OPTION_LABELS[option]}”` : option}`, open: () => open(option) };
    }
    const text = asTyped(option, value);
    return { label: hasField ? `${text} in “${OPTION_LABELS[option]}”` : `${option}=${text}`, apply: () => write(option, text) };
  }

  function write(option, text) {
    if (controls.has(option)) controls.get(option).value = text;
    else controls.get("more").value = [...otherLines().filter((line) => !sets(option)(line)), `${option}=${text}`].join("\n");
  }

  /** An option without a field gets a line of its own, ready for its value. */
  function open(option) {
    element.open = true;
    if (controls.has(option)) return controls.get(option).focus();
    const more = controls.get("more");
    if (!otherLines().some(sets(option))) write(option, "");
    const line = new RegExp(`^( *${option} *= *)(.*)`, "m").exec(more.value);
    more.focus();
    if (line) more.setSelectionRange(line.index + line[1].length, line.index + line[0].length);
  }

  function showRead(read) {
    fill(suggestions, read.columns.labels.map((value) => el("option", { value })));
  }

  function showRefusal({ errors = [] }) {
    for (const { field } of errors) controls.get(field.split(".")[0])?.setAttribute("aria-invalid", "true");
  }

  return { element, values, inForce, remedy, showRead, showRefusal, clear: () => form.reset() };
}

function sets(option) {
  return (line) => line.split("=")[0].trim() === option;
}

function asTyped(option, value) {
  if (option === "group_by") return [value].flat().join(", ");
  return typeof value === "string" ? value : asText(value);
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
