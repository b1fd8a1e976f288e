// The comparison behind the leaderboard: what can be a baseline, and what is asked.

const REFERENCES = ["persistence", "climatology"];
const RESAMPLES = 1000;
const REFUSALS = [413, 422];

export function namedModels(study) {
  return study.models.filter((model) => model !== null);
}

/** The service builds a reference only if it can tell when a forecast was made, and for when. */
export function references(study) {
  const roles = Object.values(study.read.roles);
  if (["issued", "valid", "lead"].filter((role) => roles.includes(role)).length < 2) return [];
  return REFERENCES.filter((name) => !study.models.includes(name));
}

/** The fields that compare the models within each value of `labels`. `baseline` may be null. */
export function comparisonFields(study, { baseline, common }, labels = []) {
  return {
    group_by: [study.model, ...study.apart, ...labels].filter(Boolean),
    ...(study.model && (study.models.length > 1 || baseline !== null) && { compare: study.model }),
    ...(baseline !== null && { baseline }),
    ...(references(study).includes(baseline) && { reference: baseline }),
    ...(common && { common }),
  };
}

/**
 * The answer, with the `fields` that gave it. If the service refuses the intervals or the
 * comparison, it is the most that can be had, with that `refusal`.
 */
export async function askStandings(study, choice) {
  const compared = comparisonFields(study, choice);
  const attempts = [{ ...compared, bootstrap: RESAMPLES }, compared, { group_by: compared.group_by }];
  let refusal = null;
  for (const fields of attempts) {
    try {
      return { ...(await study.ask(fields)), fields, refusal };
    } catch (error) {
      if (!REFUSALS.includes(error.status)) throw error;
      refusal ??= error;
    }
  }
  throw refusal;
}

/** As in results/models.js, with any reference. The service names the column if there was none. */
export function modelsOf(study, { reference } = {}) {
  if (!reference) return { label: study.model, names: study.models };
  return { label: study.model ?? "model", names: [...(study.model ? study.models : ["forecast"]), reference] };
}
