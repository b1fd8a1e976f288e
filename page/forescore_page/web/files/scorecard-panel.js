// One model against the baseline, by lead and another label.

import { field, select } from "../dom.js";
import { byRule, scorecard } from "../results/scorecard.js";
import { empty } from "../states.js";
import { usualLabel } from "./groups.js";
import { offer, panel } from "./panel.js";
import { comparisonFields, modelsOf } from "./standings.js";
import { labelAxis } from "./study.js";

/** `show` takes the leaderboard's choices, and `models`, the best first. */
export function scorecardPanel(study, inSlice) {
  const models = select([], null, { onchange: draw });
  const across = select(study.otherLabels, usualLabel(study), { onchange: draw });
  const down = select([], null, { onchange: draw });
  const card = panel(study, "Scorecard", [field("Model", models), field("Across", across), field("Down", down)]);
  let choice = null;

  function show(chosen) {
    choice = chosen;
    offer(models, chosen.models.filter((model) => model !== chosen.baseline));
    draw();
  }

  function draw() {
    const { baseline, rule, ruleOf } = choice;
    offer(down, [["rule", "Every rule"], ...study.otherLabels.filter((name) => name !== across.value)]);
    const hasPair = baseline !== null && models.length > 0;
    card.controls.hidden = !hasPair || !across.value;
    if (!across.value) return card.put(empty("No scorecard", "The files have no lead or other label."));
    if (!hasPair) return card.put(empty("No scorecard", "It needs a model and a baseline."));
    const isByRule = down.value === "rule";
    const fields = comparisonFields(study, choice, isByRule ? [across.value] : [across.value, down.value]);
    const { label } = modelsOf(study, fields);
    const isShown = (row) => row[label] === models.value && inSlice(row) && (isByRule || row.rule === rule);
    card.show(
      () => study.ask(fields),
      (answer) => {
        const rows = answer.rows.filter(isShown);
        const lines = isByRule ? { down: byRule(ruleOf) } : { down: labelAxis(study, down.value, rows), rule: ruleOf(rule).title };
        return scorecard({ rows, across: labelAxis(study, across.value, rows), ...lines, baseline, notices: answer.notices });
      },
    );
  }

  return { element: card.element, show };
}
