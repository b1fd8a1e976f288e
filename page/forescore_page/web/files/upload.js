// Requests to /v1/tables. A file is {file, path, part}, and its part is the field it goes in.

import { request } from "../api.js";

const MERGED = ["columns", "where"];
let lastUpload = Promise.resolve();

export function postTables(files, options, signal) {
  return post("v1/tables", files, options, signal, (response) => response.json());
}

/** Resolves to an HTML file. */
export function postReport(files, options, signal) {
  return post("v1/tables/report", files, options, signal, (response) => response.blob());
}

function post(route, files, options, signal, read) {
  const body = new FormData();
  for (const { file, path, part } of files) body.append(part, file, path);
  for (const { name, text } of options) body.append(name, text);
  // One at a time: the service turns away large files that arrive together.
  const answer = lastUpload.then(() => request(route, { method: "POST", body, signal })).then(read);
  lastUpload = answer.catch(() => {});
  return answer;
}

/** The options with these fields, which replace those of their name. Null and false set nothing. */
export function withFields(options, fields) {
  const added = Object.entries(fields)
    .filter(([, value]) => (value ?? false) !== false)
    .map(([name, value]) => ({ name, text: asText(value), isSwitch: value === true }));
  const isKept = ({ name }) => MERGED.includes(name) || added.every((each) => each.name !== name);
  return [...options.filter(isKept), ...added];
}

/** The short form where it is safe, since people read it in the command. */
export function asText(value) {
  const items = [value].flat();
  const isPlain = (item) => typeof item === "string" && /^[a-z][\w.-]*$/i.test(item) && item !== "null";
  return items.length && items.every(isPlain) ? items.join(",") : JSON.stringify(value);
}

/** Whether the service's name for a table is this file, or a table in this archive. */
export function isIn({ path }, name) {
  return `${name}/`.startsWith(`${path.normalize()}/`);
}

/** What the service took a file for. Undefined if it passed the file over. */
export function partRead(file, read) {
  const hasAny = (tables = []) => tables.some(({ name }) => isIn(file, name));
  if (hasAny(read.files)) return "forecasts";
  return hasAny(read.observations?.files) ? "observations" : undefined;
}
