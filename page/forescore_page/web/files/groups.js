import { field } from "../dom.js";
import { meansBy } from "../results/means.js";
import { empty } from "../states.js";
import { caveats } from "./caveats.js";
import { choiceList } from "./choices.js";
import { labelAxis, labelChoices, usualLabels } from "./labels.js";
import { panel } from "./panel.js";
import { comparisonFields, modelsOf } from "./standings.js";

/** `show` takes the leaderboard's choices. */
export function groupsPanel(study, inSlice) {
  const labels = choiceList("group", draw);
  labels.offer(labelChoices(study), usualLabels(study)[0]);
  const card = panel(study, "Scores by group", study.otherLabels.length > 0 && field("Group by", labels.element));
  let choice = null;

  function show(chosen) {
    choice = chosen;
    draw();
  }

  function draw() {
    if (!labels.value()) return card.put(empty("No groups", "The files have no other label."));
    const { group_by, reference, common } = comparisonFields(study, choice, [labels.value()]);
    card.show(
      () => study.ask({ group_by, reference, common }),
      ({ rows, notices }) => {
        const shown = rows.filter((row) => inSlice(row) && row.rule === choice.rule);
        const { element, saved } = caveats(study, shown, notices, { common });
        const about = { rule: choice.ruleOf(choice.rule).title, models: modelsOf(study, { reference }), notices: saved };
        return [element, meansBy(labelAxis(study, labels.value(), shown), shown, about)];
      },
    );
  }

  return { element: card.element, show };
}
