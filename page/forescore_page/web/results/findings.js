// What a monitor's findings are called.

const TITLES = {
  forecasts_late: "Forecasts late",
  observations_late: "Observations late",
  unmatched: "Unmatched",
  suspect_series: "Suspect series",
  worse: "Getting worse",
  below_reference: "Below reference",
};

export function findingTitle({ kind }) {
  return TITLES[kind] ?? kind;
}
