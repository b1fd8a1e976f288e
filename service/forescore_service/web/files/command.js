// The `forescore score` line that does what a request to /v1/tables does.

import { quoted } from "../curl.js";

/** `options` are [name, value] pairs, and `flags` the names that the command has a flag for. */
export function scoreCommand({ forecasts, observations }, options, flags) {
  const words = [
    ...pathsOf(forecasts).map(word),
    ...pathsOf(observations).map((path) => `--observations ${word(path)}`),
    ...options.map(([name, value]) => (flags.has(name) ? flag(name, value) : `--set ${word(`${name}=${text(value)}`)}`)),
  ];
  return ["forescore score", ...words.filter(Boolean)].join(" ");
}

function pathsOf(files) {
  return files.map(({ path }) => (path.startsWith("-") ? `./${path}` : path));
}

function flag(name, value) {
  const option = `--${name.replaceAll("_", "-")}`;
  if (typeof value === "boolean") return value && option;
  const given = text(value);
  return `${option}${given.startsWith("-") ? "=" : " "}${word(given)}`;
}

function text(value) {
  const isPlain = (item) => typeof item === "string" && /^[a-z][\w.-]*$/i.test(item);
  if (Array.isArray(value) && value.length && value.every(isPlain)) return value.join(",");
  return typeof value === "string" ? value : JSON.stringify(value);
}

function word(given) {
  return /^[\w./,-][\w./,=-]*$/.test(given) ? given : quoted(given);
}
