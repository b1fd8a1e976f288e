// One model against the baseline, by lead and another label.

import { field, select } from "../dom.js";
import { scorecard } from "../scorecard.js";
import { empty } from "../states.js";
import { usualLabel } from "./groups.js";
import { offer, panel } from "./panel.js";
import { comparisonFields, withReference } from "./standings.js";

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
    const { baseline, rule } = choice;
    offer(down, [["rule", "Every rule"], ...study.otherLabels.filter((name) => name !== across.value)]);
    const hasPair = baseline !== null && models.length > 0;
    card.controls.hidden = !hasPair || !across.value;
    if (!across.value) return card.put(empty("No scorecard", "The files have no lead or other label."));
    if (!hasPair) return card.put(empty("No scorecard", "It needs a model and a baseline."));
    const byRule = down.value === "rule";
    const fields = comparisonFields(study, choice, byRule ? [across.value] : [across.value, down.value]);
    const { model } = withReference(study, fields);
    const isShown = (row) => row[model] === models.value && inSlice(row) && (byRule || row.rule === rule);
    card.show(
      () => study.ask(fields),
      ({ rows }) => scorecard({ rows: rows.filter(isShown), across: across.value, down: down.value, baseline, rule: byRule ? null : rule }),
    );
  }

  return { element: card.element, show };
}
