// Which way each rule is better, as the service says.

import { getJson } from "../api.js";

const DIRECTIONS = {
  lower: { hint: "lower is better", direction: "ascending", rank: (mean) => mean },
  higher: { hint: "higher is better", direction: "descending", rank: (mean) => -mean },
  zero: { hint: "best near 0", direction: "other", rank: Math.abs },
};
const UNKNOWN = { direction: "ascending", rank: (mean) => mean };
let catalogue = null;

/** Resolves to a function from a row's `rule` to {best, hint, direction, rank}. */
export async function loadDirections() {
  catalogue ??= (await getJson("v1/rules")).rules;
  return directionOf;
}

/** A rule under an id of the user's own is in no catalogue, so nothing is claimed of it. */
function directionOf(id) {
  const percent = id.match(/^coverage_(\d+(\.\d+)?)$/)?.[1]; // the service's ids for coverage_quantile
  if (percent) {
    const level = Number((percent / 100).toPrecision(10));
    return { best: "nominal", hint: `best near ${level}`, direction: "other", rank: (mean) => Math.abs(mean - level) };
  }
  const best = catalogue.find(({ name }) => name === id)?.best;
  return { best, ...(DIRECTIONS[best] ?? UNKNOWN) };
}
