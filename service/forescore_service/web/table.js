import { el } from "./dom.js";

const MOST_ROWS = 500;
const COLLATOR = new Intl.Collator("en", { numeric: true });
const INFINITIES = new Map([
  ["Infinity", "∞"],
  ["-Infinity", "−∞"],
]);

/** Four significant digits, or all those before the point. JSON has infinities as text. */
export function formatNumber(value) {
  if (value === null || value === undefined) return "–";
  if (!Number.isFinite(value)) return INFINITIES.get(String(value)) ?? String(value);
  const size = Math.abs(value);
  let text = value.toPrecision(4);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) text = value.toExponential(3);
  else if (size >= 1000 || Number.isInteger(value)) text = Math.round(value).toLocaleString("en");
  return text.replace(/^-/, "−");
}

/** A skill as a percentage with its sign. */
export function formatSkill(share) {
  if (!Number.isFinite(share)) return formatNumber(share);
  const percent = 100 * Math.abs(share);
  const sign = share === 0 ? "" : share > 0 ? "+" : "−";
  return `${sign}${percent < 1000 ? percent.toFixed(1) : formatNumber(percent)}%`;
}

export function formatP(p) {
  if (!Number.isFinite(p)) return "–";
  return p < 0.001 ? "< 0.001" : p.toFixed(3);
}

/** Labels are text, but −1 comes before 2, and 2 before 10. */
export function compareLabels(a, b) {
  const gap = Number(a) - Number(b);
  return gap || COLLATOR.compare(a ?? "", b ?? "");
}

/**
 * Each column is {title, key} or {title, cell: row => text or element}, and may have
 * `numeric: true`. `label` names the table for screen readers.
 */
export function table(label, columns, rows) {
  const classOf = (column) => (column.numeric ? "number" : null);
  const heading = (column) => el("th", { scope: "col", class: classOf(column) }, column.title);
  const line = (row) =>
    el("tr", {}, columns.map((column) => el("td", { class: classOf(column) }, cell(column, row))));
  const cut = `The first ${MOST_ROWS} of ${formatNumber(rows.length)} rows are shown.`;
  return el(
    "div",
    { class: "table", role: "group", "aria-label": label, tabindex: 0 }, // so that keys scroll it
    rows.length > MOST_ROWS && el("p", { class: "muted" }, cut),
    el(
      "table",
      { "aria-label": label },
      el("thead", {}, el("tr", {}, columns.map(heading))),
      el("tbody", {}, rows.slice(0, MOST_ROWS).map(line)),
    ),
  );
}

function cell(column, row) {
  if (column.cell) return column.cell(row);
  return column.numeric ? formatNumber(row[column.key]) : String(row[column.key] ?? "–");
}
