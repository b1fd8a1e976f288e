// The `forescore score` line that does what a request to /v1/tables does.

import { quoted } from "../curl.js";
import { partRead } from "./upload.js";

/** Each option has a `name` and a `text`. One that `isFree` may have no flag of its own. */
export function scoreCommand(files, read, options) {
  // A file that is named is read, so those that were passed over in a folder are left out.
  const paths = (part) => files.filter((each) => partRead(each, read) === part).map(pathWord);
  const observations = paths("observations").map((path) => `--observations ${path}`);
  return ["forescore score", ...paths("forecasts"), ...observations, ...options.map(flag)].join(" ");
}

function pathWord({ path }) {
  return word(path.startsWith("-") ? `./${path}` : path);
}

function flag({ name, text, isFree, isSwitch }) {
  if (isFree) return `--set ${word(`${name}=${text}`)}`;
  const option = `--${name.replaceAll("_", "-")}`;
  return isSwitch ? option : `${option}${text.startsWith("-") ? "=" : " "}${word(text)}`;
}

function word(text) {
  return /^[\w./,-][\w./,=-]*$/.test(text) ? text : quoted(text);
}
