const DAY = 24 * 3_600_000;

export const INTERVALS = [
  ["1h", "Hour"],
  ["6h", "6 hours"],
  ["1d", "Day"],
  ["1w", "Week"],
  ["1M", "Month"],
  ["1y", "Year"],
  ["", "Whole range"],
];

export function defaultInterval({ from, to }) {
  const span = Date.parse(to) - Date.parse(from);
  if (span > 0 && span < DAY) return "1h";
  return span > 1000 * DAY ? "1M" : "1d";
}
