// The model's scorecard against the baseline: by lead, and by rule or the chosen label.

import { el } from "../dom.js";
import { byRule, scorecard } from "../results/scorecard.js";
import { empty, notes } from "../states.js";
import { worded } from "../wording.js";
import { leadAxis } from "./contents.js";
import { comparison, SCOPE } from "./queries.js";
import { section } from "./section.js";
import { hasBaseline } from "./state.js";

export function skill(contents) {
  async function render(state, signal) {
    const { rule, model, baseline, group_by: label } = state;
    const ruleOf = contents.namesFor(model);
    if (!baseline) return empty("No baseline", "Choose one, or set the monitor's ", el("code", {}, "reference"), ".");
    if (!hasBaseline(state, contents)) return empty("Nothing to compare", `“${baseline}” is scored by other rules.`);
    const isByRule = label === "lead";
    const grouping = isByRule ? { group_by: "lead" } : { group_by: ["lead", label], rule };
    const { rows: both, notices, refusal } = await comparison(state, grouping, signal);
    const rows = both.filter((row) => row.model === model && "skill" in row);
    if (!rows.length) {
      return [empty("Nothing to compare", refusal ? worded(refusal) : "Widen the choices, or choose another rule or baseline."), notes(notices)];
    }
    const lines = isByRule ? { down: byRule(ruleOf) } : { down: contents.axisOf(label, rows), rule: ruleOf(rule).title };
    return [
      el("small", {}, `Where “${model}” differs from “${baseline}”. Each cell has only a part of the cases, so all may be unclear where the answer above is not.`),
      scorecard({ rows, across: leadAxis(rows), ...lines, baseline, notices }),
      notes(notices),
    ];
  }

  return section({ title: "Scorecard", needs: ["rule", "model", "baseline", "group_by", "horizon", ...SCOPE], render });
}
