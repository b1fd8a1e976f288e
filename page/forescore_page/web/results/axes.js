// How a label's values are shown, in a chart and in a table. An axis is
// {key, title, type, place: value => its position in a chart, text: value => its words}.

const HOURS = { weeks: 168, days: 24, hours: 1 };
const ISO_DURATION = /^(-?)P(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$/;
const HOURS_IN_ISO_PARTS = [168, 24, 1, 1 / 60, 1 / 3600];
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/; // a code such as 01 is a name

/** For any label. `isHours` says that its numbers are leads in hours. */
export function axisOf(key, rows, { title = key, isHours = false } = {}) {
  const values = [...new Set(rows.map((row) => row[key]))];
  const hoursOf = (value) => (isHours && PLAIN_NUMBER.test(value) ? Number(value) : hoursInIso(value));
  if (values.length && values.every((value) => hoursOf(value) !== null)) return leadAxis(key, title, values, hoursOf);
  const text = (value) => String(value ?? "(none)");
  if (values.every((value) => /^\d{4}-\d\d(-\d\d|$)/.test(value))) return { key, title, type: "date", place: text, text: shortTime };
  if (values.every((value) => PLAIN_NUMBER.test(value))) return { key, title, type: "linear", place: Number, text };
  return { key, title, type: "category", place: text, text };
}

/** In the longest unit of which every lead is a whole number. */
function leadAxis(key, title, values, hoursOf) {
  const hours = values.map(hoursOf);
  const fits = (unit) => hours.some(Boolean) && hours.every((each) => each % HOURS[unit] === 0);
  const unit = Object.keys(HOURS).find(fits) ?? "hours";
  const place = (value) => Number((hoursOf(value) / HOURS[unit]).toPrecision(6));
  return { key, title: `${title} (${unit})`, type: "linear", place, text: (value) => String(place(value)) };
}

function hoursInIso(value) {
  const [, sign, ...parts] = String(value).match(ISO_DURATION) ?? [];
  if (!parts.some(Boolean)) return null;
  return (sign ? -1 : 1) * parts.reduce((sum, part, at) => sum + Number(part ?? 0) * HOURS_IN_ISO_PARTS[at], 0);
}

/** Leaves out a time of day that is midnight. */
export function shortTime(time) {
  return time.replace(/T00:00:00Z?$|(?<=T\d\d:\d\d):00Z?$|Z$/, "").replace("T", " ");
}
