// Every model's own scores. Models that the same rule does not score are in different tables.

import { el } from "../dom.js";
import { leaderboard } from "../results/leaderboard.js";
import { empty, warnings } from "../states.js";
import { SCOPE, scores } from "./queries.js";
import { section } from "./section.js";
import { likeliestRule } from "./state.js";

export function allModels(contents) {
  async function render(state, signal) {
    const { rows, notices } = await scores(state, contents.palette.names, { group_by: "model" }, signal);
    const boards = families(rows.filter((row) => row.count), state.rule).map(({ rule, own }) =>
      leaderboard(contents.palette, own, { rule, ruleOf: contents.namesOf(rulesIn(own)), notices }),
    );
    if (!boards.length) return empty("No scores match", "Widen the choices.");
    const apart = boards.length > 1 && " Each table has other rules, so scores do not compare between tables, even under one title.";
    return [el("small", {}, "Each mean is of all that model's own cases among those chosen.", apart), boards, warnings(notices)];
  }

  /** The rows of the models that `wanted` scores, and then the others' in the same way. */
  function families(rows, wanted) {
    if (!rows.length) return [];
    const rule = rulesIn(rows).includes(wanted) ? wanted : likeliestRule(rulesIn(rows), contents);
    const models = new Set(rows.filter((row) => row.rule === rule).map((row) => row.model));
    // A reference is scored as every kind of forecast, so it stands in each table with that table's rules.
    const isReference = (row) => contents.references.includes(row.model);
    const rules = rulesIn(rows.filter((row) => models.has(row.model) && !isReference(row)));
    const own = rows.filter((row) => models.has(row.model) && (!rules.length || rules.includes(row.rule)));
    const rest = rows.filter((row) => isReference(row) || !models.has(row.model));
    const remaining = rulesIn(rest.filter((row) => !isReference(row)));
    return [{ rule, own }, ...families(rest.filter((row) => remaining.includes(row.rule)))];
  }

  return section({ title: "All models", needs: ["rule", ...SCOPE], render });
}

function rulesIn(rows) {
  return [...new Set(rows.map((row) => row.rule))];
}
