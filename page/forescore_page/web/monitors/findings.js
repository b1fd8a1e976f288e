// Where each of the service's findings leads.

import { findingTitle } from "../results/findings.js";
import { addressOf } from "../route.js";
import { addressParams } from "./state.js";

// The worst first. `card` is where the evidence is, if it is not in the scores.
const KINDS = {
  worse: { link: "Compare since then" },
  below_reference: { link: "Compare since then" },
  suspect_series: { link: "See its scores since then" },
  forecasts_late: { link: "See the latest runs", card: "unscored" },
  observations_late: { link: "See what is waiting", card: "unscored" },
  unmatched: { link: "See the series", card: "unscored" },
};

export function kindOf(finding) {
  return { title: findingTitle(finding), link: "Open", ...KINDS[finding.kind] };
}

/** Whether the period starts where the service saw the scores change. */
export function startsAtAFinding({ from }, { health }) {
  return Boolean(from) && health.findings.some((finding) => choicesOf(finding).from === from);
}

export function addressOfFinding(monitor, finding) {
  return addressOf("monitors", addressParams({ monitor, ...choicesOf(finding), card: kindOf(finding).card }));
}

/** An address that chooses nothing opens on the worst finding. A late feed does not narrow the scores. */
export function openingParams(params, { health }) {
  if ([...params.keys()].some((name) => name !== "monitor")) return params;
  const worstFirst = Object.keys(KINDS).flatMap((kind) => health.findings.filter((each) => each.kind === kind));
  const ofScores = worstFirst.find((each) => !kindOf(each).card);
  const choices = ofScores ? choicesOf(ofScores) : { model: worstFirst.find((each) => each.model)?.model };
  return new URLSearchParams(addressParams(choices));
}

function choicesOf({ kind, since, model, rule, against, labels, series, leads }) {
  const named = series ?? (labels ? [labels] : []);
  const valuesOf = (key) => [key, [...new Set(named.map((each) => each[key]))]];
  const filters = Object.keys(named[0] ?? {}).map(valuesOf);
  return {
    model,
    rule,
    // A suspect series is wrong for every model, so all are shown and none is compared.
    ...(against ? { baseline: against[0] } : kind === "suspect_series" && { baseline: "" }),
    // A model that has stopped has nothing to show since then.
    from: kind === "forecasts_late" ? "" : since.replace("T00:00:00Z", ""),
    labels: { ...Object.fromEntries(filters), ...(leads && { lead: leads.map(String) }) },
    group_by: filters.find(([, values]) => values.length > 1)?.[0],
  };
}
