import { formatNumber } from "../table.js";

const HOUR = 3_600_000;

export function counted(count, noun) {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function millisecondsSince(time) {
  return Date.now() - Date.parse(time);
}

export function age(time) {
  const hours = Math.floor(millisecondsSince(time) / HOUR);
  if (hours < 1) return "under an hour";
  return hours < 48 ? counted(hours, "hour") : counted(Math.floor(hours / 24), "day");
}

/** Names the first few of a status's `never_observed` or `never_forecast`, each in quotes. */
export function someKeys({ count, keys }, most = keys.length) {
  const named = keys.slice(0, most).map((key) => `“${Object.values(key).join(" / ")}”`);
  const rest = count - named.length;
  return named.join(", ") + (rest ? ` and ${formatNumber(rest)} more` : "");
}
