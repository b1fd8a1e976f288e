// One model against the baseline, by lead and another label.

import { el, field } from "../dom.js";
import { byRule, scorecard } from "../results/scorecard.js";
import { empty } from "../states.js";
import { caveats } from "./caveats.js";
import { choiceList } from "./choices.js";
import { labelAxis, labelChoices, usualLabels } from "./labels.js";
import { panel } from "./panel.js";
import { comparisonFields, modelsOf } from "./standings.js";
import { distinct } from "./study.js";

const MOST_TRIES = 4; // each uploads the files again

/** `show` takes the leaderboard's choices, and `models`, the best first. */
export function scorecardPanel(study, inSlice) {
  const models = choiceList("scorecard model", draw);
  const across = choiceList("across", draw);
  const down = choiceList("down", draw);
  const lists = Object.entries({ Model: models, Across: across, Down: down });
  const card = panel(study, "Scorecard", lists.map(([label, list]) => field(label, list.element)));
  let choice = null;

  function show(chosen) {
    choice = chosen;
    models.offer(chosen.models.filter((model) => model !== chosen.baseline));
    draw();
  }

  function offerLabels(usual) {
    across.offer(labelChoices(study), usual);
    down.offer([["rule", "Every rule"], ...labelChoices(study).filter(([name]) => name !== across.value())]);
  }

  function draw() {
    offerLabels(usualLabels(study)[0]);
    const hasPair = choice.baseline !== null && models.element.length > 0;
    card.controls.hidden = !hasPair || !across.value();
    if (!across.value()) return card.put(empty("No scorecard", "The files have no lead or other label."));
    if (!hasPair) return card.put(empty("No scorecard", "It needs a model and a baseline."));
    card.show(ask, render);
  }

  async function cells(labels) {
    const fields = comparisonFields(study, choice, labels);
    const { label } = modelsOf(study, fields);
    const isShown = (row) => row[label] === models.value() && inSlice(row) && (labels.length === 1 || row.rule === choice.rule);
    const { rows, notices } = await study.ask(fields);
    return { rows: rows.filter(isShown), notices };
  }

  /** The first label whose cells pool some cases. One that has several values is preferred. */
  async function usefulLabel(labels) {
    let fallback;
    for (const label of distinct(labels).slice(0, MOST_TRIES)) {
      const { rows } = await cells([label]).catch((error) => {
        if (!error.errors?.length) throw error;
        return { rows: [] };
      });
      if (!poolsCases(rows)) continue;
      if (distinct(rows.map((row) => row[label])).length > 1) return label;
      fallback ??= label;
    }
    return fallback;
  }

  async function ask(isLatest) {
    if (!across.isPicked()) {
      const usual = await usefulLabel(usualLabels(study));
      if (usual && isLatest()) offerLabels(usual);
    }
    const answer = await cells(down.value() === "rule" ? [across.value()] : [across.value(), down.value()]);
    return { ...answer, coarser: !poolsCases(answer.rows) && (await usefulLabel([across.value(), ...usualLabels(study)])) };
  }

  function render({ rows, notices, coarser }) {
    const { baseline, rule, ruleOf, common } = choice;
    const lines = down.value() === "rule" ? { down: byRule(ruleOf) } : { down: labelAxis(study, down.value(), rows), rule: ruleOf(rule).title };
    // A skill rests on the cases that the two share, however uneven their own are.
    const { element, saved } = caveats(study, rows, notices.filter(({ code }) => code !== "uneven_cases"), { common });
    return [
      poolsCases(rows) && element,
      scorecard({ rows, across: labelAxis(study, across.value(), rows), ...lines, baseline, notices: saved }),
      coarser && coarserButton(coarser),
    ];
  }

  function coarserButton(label) {
    function onclick() {
      across.element.focus();
      down.pick("rule");
      across.pick(label);
    }
    const title = new Map(labelChoices(study)).get(label);
    return el("button", { type: "button", class: "coarser", onclick }, `Show every rule by ${title}`);
  }

  return { element: card.element, show };
}

function poolsCases(rows) {
  return rows.some((row) => (row.shared ?? row.count) > 1);
}
