// Every model's own scores, in a table for each set of models that the same rules score.

import { el } from "../dom.js";
import { leaderboard } from "../results/leaderboard.js";
import { empty, warnings } from "../states.js";
import { named } from "../wording.js";
import { SCOPE, scores } from "./queries.js";
import { section } from "./section.js";
import { likeliestRule } from "./state.js";

const COMMON = "Common cases only";

export function allModels(contents, change) {
  const { palette, namesOf, modelsWith } = contents;
  const box = el("input", { type: "checkbox", onchange: () => change({ common: box.checked ? "true" : "" }) });

  async function render(state, signal) {
    box.checked = Boolean(state.common);
    const { rows, notices } = await scores(state, palette.names, { group_by: "model", common: box.checked }, signal);
    const scored = rows.filter((row) => row.count);
    if (!scored.length) return [empty("No scores match", "Widen the choices."), warnings(notices)];
    const hasChosen = (own) => own.some((row) => row.rule === state.rule);
    const families = [...Map.groupBy(scored, (row) => JSON.stringify(modelsWith(row.rule).sort())).values()];
    const boards = families.sort((a, b) => hasChosen(b) - hasChosen(a)).map((own) => {
      const rules = [...new Set(own.map((row) => row.rule))];
      const rule = hasChosen(own) ? state.rule : likeliestRule(rules, contents);
      return leaderboard(palette, own, { rule, ruleOf: namesOf(rules), notices });
    });
    const basis = state.common ? "Each mean is of the chosen cases that all the models in its table have." : "Each mean is of all that model's chosen cases.";
    const apart = boards.length > 1 && " Each table has other rules, so scores do not compare between tables, even under one title.";
    return [el("small", {}, basis, apart), boards, warnings(notices, (option) => named(option, { common: COMMON }))];
  }

  return section({ title: "All models", needs: ["rule", "common", ...SCOPE], render, controls: el("label", {}, box, ` ${COMMON}`) });
}
