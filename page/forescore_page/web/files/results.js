// The leaderboard and the panels below it, and the choices that they share.

import { ruleCatalogue } from "../api.js";
import { el, field, fill, select } from "../dom.js";
import { empty, failure } from "../states.js";
import { calibrationPanel } from "./calibration.js";
import { ruleNames } from "../results/rule-names.js";
import { groupsPanel } from "./groups.js";
import { casesNotice, disagreement, footnotes } from "../results/leaderboard-notes.js";
import { leaderboard } from "../results/leaderboard.js";
import { offer, panel } from "./panel.js";
import { hasParts, scoreParts } from "../results/score-parts.js";
import { scorecardPanel } from "./scorecard-panel.js";
import { asControl } from "./settings.js";
import { askStandings, namedModels, references, modelsOf } from "./standings.js";
import { distinct } from "./study.js";
import { takeAway } from "./take-away.js";

export function results(study) {
  if (study.isEmpty) return empty("Nothing was scored", "Check the row counts, the filter and the match.");
  const slices = select([], null, { onchange: refresh });
  const rules = select([], null, { onchange: changeRule });
  const baselines = baselineChoice(study, refresh);
  const common = el("input", { type: "checkbox", role: "switch", onchange: refresh });
  const sliceField = Object.assign(field(study.apart.join(", "), slices), { hidden: true });
  const sliceOf = (row) => JSON.stringify(study.apart.map((name) => row[name]));
  const inSlice = (row) => sliceOf(row) === slices.value;

  const controls = [
    sliceField,
    field("Rule", rules),
    baselines.length > 1 && field("Baseline", baselines),
    baselines.length > 1 && el("label", { class: "switch" }, common, "Common cases only"),
  ];
  const board = panel(study, "Leaderboard", controls);
  const parts = panel(study, "Parts of the score");
  const card = scorecardPanel(study, inSlice);
  const groups = groupsPanel(study, inSlice);
  const calibration = el("div", { class: "calibration-place" });
  const below = el("div", { class: "columns", hidden: true }, card.element, parts.element, groups.element, calibration);
  const order = {};
  let calibratedSlice = null;

  function changeRule() {
    order.id = null;
    refresh();
  }

  function refresh() {
    const choice = { baseline: baselines.value || null, common: common.checked };
    const ask = async () => {
      const [answer, catalogue] = await Promise.all([askStandings(study, choice), ruleCatalogue()]);
      return { ...answer, catalogue };
    };
    below.classList.add("stale");
    board.show(ask, draw);
  }

  function draw(answer) {
    const { fields, refusal, catalogue, notices } = answer;
    offer(slices, distinct(answer.rows.map(sliceOf)).map((key) => [key, JSON.parse(key).join(", ")]));
    sliceField.hidden = study.apart.length === 0;
    const rows = answer.rows.filter(inSlice);
    const ids = distinct(rows.map((row) => row.rule));
    const ruleOf = ruleNames(catalogue, ids);
    offer(rules, ids.map((id) => [id, ruleOf(id).title]));
    const asked = { ...fields, time: answer.read.comparison?.time };
    const shown = modelsOf(study, fields);
    const choice = { rule: rules.value, baseline: fields.baseline ?? null, common: fields.common, ruleOf };
    const main = rows.filter((row) => row.rule === choice.rule);
    drawBelow(shown, rows, main, choice);
    return [
      refusal && failure(refusal, null, asControl),
      casesNotice(main, asked, notices, "Switch on Common cases only to compare like with like."),
      leaderboard(shown, rows, { ...choice, order, notices }),
      disagreement(main, asked),
      footnotes(rows, { rule: choice.rule, title: ruleOf(choice.rule).title }, asked, notices),
      takeAway(study, answer),
    ];
  }

  function drawBelow(shown, rows, main, choice) {
    below.hidden = false;
    below.classList.remove("stale");
    const parted = (main.find(hasParts) ?? rows.find(hasParts))?.rule;
    parts.element.hidden = !parted;
    if (parted) parts.put(scoreParts(shown, rows.filter((row) => row.rule === parted && hasParts(row)), { rule: choice.ruleOf(parted).title }));
    const standing = (row) => Number(row.relative_skill ?? Infinity);
    const models = main.toSorted((a, b) => standing(a) - standing(b) || 0).map((row) => row[shown.label] ?? null);
    card.show({ ...choice, models: models.filter((model) => model !== null) });
    groups.show(choice);
    if (calibratedSlice !== slices.value) fill(calibration, calibrationPanel(study, inSlice));
    calibratedSlice = slices.value;
  }

  refresh();
  return el("div", { class: "results stack" }, board.element, below);
}

function baselineChoice(study, onchange) {
  const named = namedModels(study);
  const built = references(study).map((name) => [name, `${name} (from the observations)`]);
  const usual = named.find((model) => /baseline|climatolog|persistence/i.test(model));
  return select([...(named.length > 1 ? named : [["", "None"]]), ...built], usual, { onchange });
}
