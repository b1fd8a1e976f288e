// The diagnostics of the model's scored cases.

import { getJson } from "../api.js";
import { diagnosticPanel } from "../diagnostics/pictures.js";
import { empty } from "../states.js";
import { cases, pathOf, SCOPE, scopeOf } from "./queries.js";
import { section } from "./section.js";

const PROBABILITY_RULES = ["brier_score", "log_score"];

export function calibration({ rules }, { palette }, change) {
  async function render(state, signal) {
    const { monitor, model } = state;
    const found = await latestScored(state, signal);
    if (!found?.kind) return empty("No forecasts to diagnose", "None of the chosen ones is both scored and still kept.");
    const chosenCases = { ...scopeOf(state), "label.model": model };
    return diagnosticPanel({
      kind: kindOf(found, rules),
      async ask(name, options) {
        const answer = await getJson(pathOf(monitor, `/diagnostics/${name}`, { ...chosenCases, ...asText(options) }), { signal });
        return { ...answer, groups: [answer] }; // without groups, it has the figures itself
      },
      modelOf: () => model,
      models: palette.names,
      chosen: { name: state.diagnostic, options: state.options },
      onChoose: ({ name, options }) => change({ diagnostic: name, options: asText(options) }),
    });
  }

  return section({ title: "Calibration", needs: ["model", ...SCOPE], render });
}

/** The earliest may be past `keep`, and so have no forecast. */
async function latestScored(state, signal) {
  const one = (offset) => cases(state, { status: "scored", limit: 1, offset }, signal);
  const first = await one(0);
  return first.cases[0]?.kind === null ? (await one(first.total - 1)).cases[0] : first.cases[0];
}

/** A probability is stored as a point is, and only the rules that score it tell them apart. */
function kindOf({ kind }, rules) {
  const isOfEvents = rules.some((item) => PROBABILITY_RULES.includes(item.rule ?? item));
  return kind === "point" && isOfEvents ? "probability" : kind;
}

function asText(options) {
  return Object.fromEntries(Object.entries(options).map(([name, value]) => [name, String(value)]));
}
