const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: HOUR, d: DAY, w: 7 * DAY };
const MONTHS = { M: 1, y: 12 };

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

/** When the interval that starts at `time` ends, in epoch milliseconds. */
export function endOf(time, interval) {
  const [, count, unit] = interval.match(/^(\d+)(.+)$/);
  const start = new Date(time);
  if (unit in MONTHS) return start.setUTCMonth(start.getUTCMonth() + count * MONTHS[unit]);
  return start.getTime() + count * MILLISECONDS[unit];
}

/** Leaves out a time of day that is midnight. */
export function shortTime(time) {
  return time.replace(/(T00:00)?:00Z$|Z$/, "").replace("T", " ");
}
