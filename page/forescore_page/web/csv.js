/** Each notice is text, or has a `message` and the `rules` that it is about. They go in a column. */
export function toCsv(rows, notices = []) {
  const noted = notices.length ? rows.map((row) => ({ ...row, notices: noticesOf(row, notices) })) : rows;
  const names = [...new Set(noted.flatMap(Object.keys))];
  const lines = [names, ...noted.map((row) => names.map((name) => row[name]))];
  return lines.map((values) => `${values.map(cell).join(",")}\r\n`).join("");
}

function noticesOf(row, notices) {
  const isAbout = ({ rules }) => !rules?.length || !row.rule || rules.includes(row.rule);
  return [...new Set(notices.filter(isAbout).map((notice) => notice.message ?? notice))].join(" ");
}

/** An apostrophe stops a spreadsheet from running a label as a formula. */
function cell(value) {
  let text = value !== null && typeof value === "object" ? JSON.stringify(value) : String(value ?? "");
  if (/^\s*[=+\-@]/.test(text) && Number.isNaN(Number(text))) text = `'${text}`;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
