// The labels that scores can be split by: their words, and which to try first.

import { axisOf } from "../results/axes.js";

export function labelChoices(study) {
  return study.otherLabels.map((name) => [name, labelTitle(study, name)]);
}

export function labelAxis(study, name, rows) {
  const isHours = isLeadInHours(study, name);
  return axisOf(name, rows, { title: isHours ? "lead" : labelTitle(study, name), isHours });
}

/** The lead first. A time or a plain number comes last, as each of its values may be a single case. */
export function usualLabels(study) {
  const roleOf = (name) => study.read.roles[name] ?? calendarPart(study, name)?.part ?? name;
  const order = ["lead", "key", "text", "month", "place", "weekday", "year"];
  const usual = order.flatMap((role) => study.otherLabels.filter((name) => roleOf(name) === role));
  return [...new Set([...usual, ...study.otherLabels])];
}

function labelTitle(study, name) {
  const found = calendarPart(study, name);
  return found ? `${found.part} of ${found.time}` : name;
}

function calendarPart({ read }, name) {
  return read.columns.labels.includes(name) ? undefined : name.match(/^(?<time>.+)\.(?<part>\w+)$/)?.groups;
}

/** The lead that the service derives from two times is in hours. It says if a column's is. */
function isLeadInHours({ read }, name) {
  return Object.hasOwn(read.roles, name) ? read.roles[name] === "lead" && read.lead_units === "hours" : name === "lead";
}
