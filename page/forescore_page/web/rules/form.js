// A control for each of a rule's arguments, filled in from its example.

import { Problem } from "../api.js";
import { el, field, select } from "../dom.js";

const TYPING_PAUSE_MILLISECONDS = 250;
const STRING_OR_BARE_WORD = /"(?:[^"\\]|\\.)*"|(NaN|NA|-?Inf(?:inity)?)/g;

/** `changed` is called when the user submits the form, or pauses in editing it. */
export function argumentForm(rule, changed) {
  const controls = new Map(rule.arguments.map((each) => [each.name, control(each, rule.example)]));
  const isMain = ({ name, required }) => required || name in rule.example;
  const labelled = ({ name }) => field(name, controls.get(name));
  const others = rule.arguments.filter((argument) => !isMain(argument));
  let timer = null;

  function changeAfter(milliseconds) {
    clearTimeout(timer);
    timer = setTimeout(changed, milliseconds);
  }

  function onsubmit(event) {
    event.preventDefault();
    changeAfter(0);
  }

  const element = el(
    "form",
    {
      class: "stack",
      onsubmit,
      onreset: () => changeAfter(0),
      oninput: () => changeAfter(TYPING_PAUSE_MILLISECONDS),
    },
    rule.arguments.filter(isMain).map(labelled),
    el("details", {}, el("summary", {}, "More arguments"), el("div", { class: "fields" }, others.map(labelled))),
    el(
      "div",
      { class: "row" },
      el("button", { class: "primary" }, "Score"),
      el("button", { type: "reset" }, "Reset to the example"),
    ),
  );

  /** The request's body. An empty control leaves its argument out. */
  function read() {
    const filled = [...controls].filter(([, { value }]) => value.trim());
    return Object.fromEntries(filled.map(([name, { value }]) => [name, parse(name, value)]));
  }

  function mark(faults) {
    for (const [name, each] of controls) {
      each.ariaInvalid = faults.some((fault) => fault.field?.split(".")[0] === name) ? "true" : null;
    }
  }

  return { element, read, mark };
}

function control(argument, example) {
  const given = argument.name in example ? asText(example[argument.name]) : "";
  const choices = argument.choices ?? (typeof argument.default === "boolean" && [false, true]);
  if (choices) {
    const textOf = (choice) => (choice === argument.default ? "" : asText(choice));
    const options = choices.map((choice) => [textOf(choice), String(choice)]);
    return select(options, given && textOf(example[argument.name]));
  }
  const attributes = { placeholder: argument.default, spellcheck: "false", autocapitalize: "off" };
  return el("textarea", { ...attributes, rows: 1 + Math.floor(given.length / 40) }, given);
}

function asText(value) {
  return JSON.stringify(value, null, 1).replace(/,\n */g, ", ").replace(/\n */g, "");
}

/** Infinities and NaN become text, which the service reads; JSON.stringify would write null. */
function parse(name, text) {
  const strict = text.replace(STRING_OR_BARE_WORD, (match, word) => (word ? `"${word}"` : match));
  try {
    return JSON.parse(strict, (_, value) => (isOverflow(value) ? String(value) : value));
  } catch {
    const detail = "This is not JSON. Write a number such as 0.5, or a list such as [1, 2, 4].";
    throw new Problem({ status: 422, detail, errors: [{ field: name, detail }] });
  }
}

function isOverflow(value) {
  return typeof value === "number" && !Number.isFinite(value);
}
