// Words a notice or an error from its `parts`. Its text is never searched, since some is the user's.

import { el } from "./dom.js";

/** `word` takes each option that is mentioned, as {option, value}. */
export function worded({ message, detail, parts = [message ?? detail] }, word = named) {
  return parts.map((part) => (typeof part === "string" ? part : word(part)));
}

/** An option by its control's label, or else as a request has it. */
export function named({ option, value }, labels = { baseline: "Baseline", horizon: "Steps ahead" }) {
  const typed = value?.constructor === Object ? Object.entries(value).map((pair) => pair.join("=")).join(", ") : String(value);
  if (!Object.hasOwn(labels, option)) return el("code", {}, option, value !== null && `=${typed}`);
  return [value !== null && [el("code", {}, typed), " in "], `“${labels[option]}”`];
}
