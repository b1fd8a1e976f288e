// The inputs for a diagnostic's options.

import { el, field, select } from "../dom.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/**
 * Reads `typed`, the text by option name. Returns the `options` to send, the declared options
 * that are `inUse`, and `fault`, which says what to type if the diagnostic cannot be asked for.
 */
export function readOptions(diagnostic, kind, typed) {
  const options = { ...diagnostic.fixed?.(kind) };
  const inUse = [];
  let fault = null;
  for (const option of diagnostic.options) {
    if (option.applies && !option.applies(kind, options)) continue;
    const { name, label, isList, isRequired } = option;
    const text = String(typed[name] ?? "").trim();
    const choices = option.choices?.(kind);
    if (choices?.length !== 1) inUse.push(option);
    if (choices) {
      options[name] = choices.includes(text) ? text : choices[0];
    } else if (text || isRequired) {
      const value = parsed(text, isList);
      if (value !== null) options[name] = value;
      else fault ??= `${label} needs ${isList ? "numbers with commas between them" : "one number, such as 0.5"}.`;
    }
  }
  return { options, inUse, fault };
}

function parsed(text, isList) {
  const parts = isList ? text.split(",").map((part) => part.trim()) : [text];
  if (!parts.every((part) => NUMBER.test(part) && Number.isFinite(Number(part)))) return null;
  return isList ? parts.map(Number) : Number(text);
}

/** A field that writes to `typed`, and then calls `changed`. */
export function optionField({ name, label, hint, placeholder, choices }, kind, typed, changed) {
  function onchange(event) {
    typed[name] = event.target.value;
    changed();
  }
  const control = choices
    ? select(choices(kind), typed[name], { onchange })
    : el("input", { value: typed[name], placeholder, autocomplete: "off", onchange });
  return field(label, control, hint);
}
