// Each diagnostic's title, the kinds of forecast that it suits, its options and its picture.

import { contingency, coverage, economicValue, murphy, reliability, roc, spreadSkill } from "./curves.js";
import { crpsParts, pitHistogram, rankHistogram } from "./bars.js";

const POINTS = ["mean", "median", "point"];

// An option has an input if it `applies` to the kind and to the options before it.
const THRESHOLD = {
  name: "threshold",
  label: "Event threshold",
  hint: "The event is this value or more.",
  isRequired: true,
  applies: (kind) => kind !== "probability",
};
const THRESHOLDS = { ...THRESHOLD, hint: "One or several, such as 1, 5, 10.", isList: true };
const PROBABILITY = {
  name: "probability",
  label: "Yes from probability",
  placeholder: "0.5",
  applies: (kind) => !POINTS.includes(kind),
};
const BINS = { name: "bins", label: "Bins", placeholder: "10" };
const JUDGED_AS = {
  sample: ["mean", "quantile", "probability"],
  quantile: ["quantile"],
  probability: ["probability"],
  mean: ["mean"],
  median: ["quantile"],
  point: ["mean", "quantile"],
};
const FUNCTIONAL = { name: "functional", label: "Judge as a", choices: (kind) => JUDGED_AS[kind] };
const LEVEL = {
  name: "level",
  label: "Quantile level",
  placeholder: "0.5",
  applies: (kind, { functional }) => functional === "quantile" && kind !== "median",
};
const MURPHY_THRESHOLD = {
  ...THRESHOLD,
  applies: (kind, { functional }) => functional === "probability" && kind === "sample",
};

/** A kind opens on the first that suits it. `fixed` gives options that have no input. */
export const DIAGNOSTICS = {
  rank_histogram: { title: "Rank histogram", kinds: ["sample"], options: [], ...rankHistogram },
  coverage: { title: "Coverage plot", kinds: ["quantile"], options: [], ...coverage },
  pit_histogram: {
    title: "PIT histogram",
    kinds: ["sample", "quantile"],
    options: [BINS],
    // The default estimator is not flat for a small calibrated ensemble.
    fixed: (kind) => (kind === "sample" ? { estimator: "rank" } : {}),
    ...pitHistogram,
  },
  spread_skill: { title: "Spread against error", kinds: ["sample"], options: [], ...spreadSkill },
  crps_decomposition: { title: "CRPS decomposition", kinds: ["sample"], options: [], ...crpsParts },
  reliability: {
    title: "Reliability diagram",
    kinds: ["sample", "probability"],
    options: [THRESHOLD],
    ...reliability,
  },
  roc: { title: "ROC curve", kinds: ["sample", "probability"], options: [THRESHOLD], ...roc },
  murphy: {
    title: "Murphy diagram",
    kinds: Object.keys(JUDGED_AS),
    options: [FUNCTIONAL, LEVEL, MURPHY_THRESHOLD],
    ...murphy,
  },
  contingency: {
    title: "Hits and false alarms",
    kinds: ["sample", "probability", ...POINTS],
    options: [THRESHOLDS, PROBABILITY],
    ...contingency,
  },
  economic_value: {
    title: "Economic value",
    kinds: ["sample", "probability", ...POINTS],
    options: [THRESHOLD],
    ...economicValue,
  },
};
