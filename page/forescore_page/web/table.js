import { toCsv } from "./csv.js";
import { download, el, fill } from "./dom.js";

const MOST_ROWS = 500;
const OPPOSITES = { ascending: "descending", descending: "ascending", other: "other" };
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
  return gap || COLLATOR.compare(String(a ?? ""), String(b ?? ""));
}

/**
 * Each column is {title, key} or {title, cell: row => text or element}, and may have
 * `numeric: true`, or `header: true` if it names the row. `label` names the table for screen readers
 * and in its download, which holds `saved`: as in `downloadButton`, and by default the rows as they are.
 */
export function table(label, columns, rows, saved = {}) {
  const headings = columns.map((column) => heading(column, column.title));
  return framed(label, headings, el("tbody", {}, lines(columns, rows)), rows.length, { rows, ...saved });
}

/**
 * A table whose headings sort it. A column also has an `id`, `rank: row => number or text` with the
 * best row lowest, and `direction`, the aria-sort of that order. It may have a `hint`.
 * `order` is {id, isReversed}, and is changed in place so that it can outlive the table.
 */
export function sortableTable(label, columns, rows, order, saved = {}) {
  const body = el("tbody");
  const headings = columns.map((column) => {
    const button = el("button", { type: "button", onclick: () => choose(column) }, column.title);
    return heading(column, button, column.hint && el("small", {}, column.hint));
  });

  function choose({ id }) {
    Object.assign(order, { id, isReversed: order.id === id && !order.isReversed });
    sort();
  }

  function sort() {
    const chosen = columns.find(({ id }) => id === order.id);
    const { rank, direction = "ascending" } = chosen;
    const state = order.isReversed ? OPPOSITES[direction] : direction;
    columns.forEach((column, index) => (headings[index].ariaSort = column === chosen ? state : null));
    fill(body, lines(columns, sorted(rows, rank, order.isReversed)));
  }

  sort();
  return framed(label, headings, body, rows.length, { rows, ...saved });
}

/** Saves all the `rows` at full precision, with the `notices` that bear on their meaning. */
export function downloadButton(label, { rows, notices }) {
  const name = `${label.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 80)}.csv`;
  const onclick = () => download(name, new Blob([toCsv(rows, notices)], { type: "text/csv" }));
  return el("button", { type: "button", class: "save", "aria-label": `Download CSV: ${label}`, onclick }, "Download CSV");
}

/** Rows without a rank come last either way. */
function sorted(rows, rank, isReversed) {
  const isRanked = (row) => !Number.isNaN(rank(row) ?? NaN);
  const compare = (a, b) => (typeof a === "string" ? COLLATOR.compare(a, b) : a - b || 0);
  const ranked = rows.filter(isRanked).sort((a, b) => compare(rank(a), rank(b)));
  return [...(isReversed ? ranked.reverse() : ranked), ...rows.filter((row) => !isRanked(row))];
}

function framed(label, headings, body, count, saved) {
  const cut = `The first ${MOST_ROWS} of ${formatNumber(count)} rows are shown. The download has them all.`;
  const frame = el(
    "div",
    { class: "table", role: "group", "aria-label": label, tabindex: 0 }, // so that keys scroll it
    count > MOST_ROWS && el("p", { class: "muted" }, cut),
    el("table", { "aria-label": label }, el("thead", {}, el("tr", {}, headings)), body),
  );
  return el("div", {}, frame, downloadButton(label, saved));
}

function heading(column, ...content) {
  return el("th", { scope: "col", class: classOf(column) }, content);
}

function lines(columns, rows) {
  return rows.slice(0, MOST_ROWS).map((row) => el("tr", {}, columns.map((column) => cell(column, row))));
}

function cell(column, row) {
  if (column.header) return el("th", { scope: "row" }, content(column, row));
  return el("td", { class: classOf(column) }, content(column, row));
}

function content(column, row) {
  if (column.cell) return column.cell(row);
  return column.numeric ? formatNumber(row[column.key]) : String(row[column.key] ?? "–");
}

function classOf(column) {
  return column.numeric ? "number" : null;
}
