import { field, select } from "../dom.js";
import { meansBy } from "../results/means.js";
import { empty } from "../states.js";
import { panel } from "./panel.js";
import { comparisonFields, modelsOf } from "./standings.js";
import { labelAxis } from "./study.js";

/** `show` takes the leaderboard's choices. */
export function groupsPanel(study, inSlice) {
  const labels = select(study.otherLabels, usualLabel(study), { onchange: draw });
  const card = panel(study, "Scores by group", study.otherLabels.length > 0 && field("Group by", labels));
  let choice = null;

  function show(chosen) {
    choice = chosen;
    draw();
  }

  function draw() {
    if (!labels.value) return card.put(empty("No groups", "The files have no other label."));
    const { group_by, reference, common } = comparisonFields(study, choice, [labels.value]);
    card.show(
      () => study.ask({ group_by, reference, common }),
      ({ rows, notices }) => {
        const shown = rows.filter((row) => inSlice(row) && row.rule === choice.rule);
        const about = { rule: choice.ruleOf(choice.rule).title, models: modelsOf(study, { reference }), notices };
        return meansBy(labelAxis(study, labels.value, shown), shown, about);
      },
    );
  }

  return { element: card.element, show };
}

/** The lead, if there is one. */
export function usualLabel(study) {
  return study.otherLabels.find((name) => name === "lead" || study.read.roles[name] === "lead");
}
