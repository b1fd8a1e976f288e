import { distinct } from "./study.js";

export function toCsv(rows) {
  const names = distinct(rows.flatMap(Object.keys));
  const lines = [names, ...rows.map((row) => names.map((name) => row[name]))];
  return lines.map((values) => `${values.map(cell).join(",")}\r\n`).join("");
}

/** An apostrophe stops a spreadsheet from running a label as a formula. */
function cell(value) {
  let text = String(value ?? "");
  if (/^\s*[=+\-@]/.test(text) && Number.isNaN(Number(text))) text = `'${text}`;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
