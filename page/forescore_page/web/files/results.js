// The leaderboard and the panels below it, and the choices that they share.

import { el, field, fill } from "../dom.js";
import { EXPLAINED, casesNotice, disagreement, footnotes } from "../results/leaderboard-notes.js";
import { leaderboard } from "../results/leaderboard.js";
import { ruleNames } from "../results/rule-names.js";
import { hasParts, scoreParts } from "../results/score-parts.js";
import { empty } from "../states.js";
import { calibrationPanel } from "./calibration.js";
import { OF_COMPARISONS, caveats, rulesLeftOut } from "./caveats.js";
import { choiceList, choices } from "./choices.js";
import { groupsPanel } from "./groups.js";
import { panel } from "./panel.js";
import { refusal } from "./refusal.js";
import { scorecardPanel } from "./scorecard-panel.js";
import { askStandings, modelsOf, namedModels, references } from "./standings.js";
import { distinct } from "./study.js";
import { reportButton, takeAway } from "./take-away.js";

const USE_COMMON = "Switch on Common cases only to compare like with like.";

/**
 * `opened` is from `openStudy`, and `catalogue` lists the rules. `inForce` words each setting,
 * `actions` are the buttons beside those, and `remedies` is from `remediesIn`.
 */
export function results(opened, { catalogue, inForce, actions, remedies }) {
  const plainName = ruleNames(catalogue, []);
  const study = { ...opened, inForce, remedies, titleOf: (id) => plainName(id).title };
  if (study.isEmpty) return nothingScored(study, actions);
  const slices = choiceList("slice", refresh);
  const rules = choiceList("rule", changeRule);
  const baselines = baselineList(study, refresh);
  const canCompare = baselines.element.length > 1;
  const common = el("input", { type: "checkbox", role: "switch", checked: canCompare && choices.get("common"), onchange: changeCommon });
  const sliceField = Object.assign(field(study.apart.join(", "), slices.element), { hidden: true });
  const sliceOf = (row) => JSON.stringify(study.apart.map((name) => row[name]));
  const inSlice = (row) => sliceOf(row) === slices.value();

  const controls = [
    sliceField,
    field("Rule", rules.element),
    canCompare && field("Baseline", baselines.element),
    canCompare && el("label", { class: "switch" }, common, "Common cases only"),
  ];
  const board = panel(study, "Leaderboard", controls);
  const parts = panel(study, "Parts of the score");
  const card = scorecardPanel(study, inSlice);
  const groups = groupsPanel(study, inSlice);
  const calibration = el("div", { class: "calibration-place" });
  const below = el("div", { class: "columns", hidden: true }, card.element, parts.element, groups.element, calibration);
  const order = { ...choices.get("order") };
  let calibratedSlice = null;

  function changeRule() {
    order.id = null;
    choices.set("order", null);
    refresh();
  }

  function changeCommon() {
    choices.set("common", common.checked);
    refresh();
  }

  function refresh() {
    const choice = { baseline: baselines.value() || null, common: common.checked };
    below.classList.add("stale");
    board.show(() => askStandings(study, choice), draw);
  }

  function draw(answer) {
    const { fields, notices } = answer;
    slices.offer(distinct(answer.rows.map(sliceOf)).map((key) => [key, JSON.parse(key).join(", ")]), slices.value());
    sliceField.hidden = study.apart.length === 0;
    const rows = answer.rows.filter(inSlice);
    const ids = distinct(rows.map((row) => row.rule));
    const ruleOf = ruleNames(catalogue, ids);
    rules.offer(ids.map((id) => [id, ruleOf(id).title]));
    const asked = { ...fields, time: answer.read.comparison?.time };
    const shown = modelsOf(study, fields);
    const choice = { rule: rules.value(), baseline: fields.baseline ?? null, common: fields.common, ruleOf };
    const main = rows.filter((row) => row.rule === choice.rule);
    drawParts(shown, rows, choice, asked, notices);
    drawBelow(shown, main, choice);
    const { element, saved } = caveats(study, rows, notices, { common: fields.common, toldElsewhere: EXPLAINED, actions });
    const atOdds = disagreement(main, asked);
    const savedAtOdds = atOdds ? [{ message: atOdds.textContent, rules: [choice.rule] }] : [];
    return [
      answer.refusal && refusal(answer.refusal, remedies),
      element,
      casesNotice(main, asked, notices, USE_COMMON),
      leaderboard(shown, rows, { ...choice, order, notices: [...saved, ...savedAtOdds] }),
      atOdds,
      footnotes(rows, { rule: choice.rule, title: ruleOf(choice.rule).title }, asked, notices),
      rulesLeftOut(study),
      reportButton(study, answer),
      takeAway(study, answer),
    ];
  }

  function drawParts(shown, rows, { rule, ruleOf, common }, asked, notices) {
    const parted = rows.filter(hasParts);
    const id = (parted.find((row) => row.rule === rule) ?? parted[0])?.rule;
    parts.element.hidden = !id;
    if (!id) return;
    const own = parted.filter((row) => row.rule === id);
    const ofMeans = notices.filter(({ code }) => !OF_COMPARISONS.includes(code));
    const { element, saved } = caveats(study, own, ofMeans, { common, toldElsewhere: EXPLAINED });
    parts.put(element, casesNotice(own, asked, notices, USE_COMMON), scoreParts(shown, own, { rule: ruleOf(id).title, notices: saved }));
  }

  function drawBelow(shown, main, choice) {
    below.hidden = false;
    below.classList.remove("stale");
    const standing = (row) => Number(row.relative_skill ?? Infinity);
    const models = main.toSorted((a, b) => standing(a) - standing(b) || 0).map((row) => row[shown.label] ?? null);
    card.show({ ...choice, models: models.filter((model) => model !== null) });
    groups.show(choice);
    if (calibratedSlice !== slices.value()) fill(calibration, calibrationPanel(study, inSlice));
    calibratedSlice = slices.value();
  }

  // Only an order that was asked for is kept, since the usual one depends on the scores.
  board.element.addEventListener("click", ({ target }) => target.closest("th button") && choices.set("order", { ...order }));
  refresh();
  return el("div", { class: "results stack" }, board.element, below);
}

function nothingScored(study, actions) {
  return el(
    "section",
    { class: "card stack", "aria-label": "Results" },
    empty("Nothing was scored", "Check the row counts, the filter and the match."),
    caveats(study, [], study.notices.map((notice) => ({ ...notice, rules: [] })), { actions }).element,
    rulesLeftOut(study),
  );
}

function baselineList(study, onChange) {
  const named = namedModels(study);
  const built = references(study).map((name) => [name, `${name} (from the observations)`]);
  const list = choiceList("baseline", onChange);
  list.offer([...(named.length > 1 ? named : [["", "None"]]), ...built], named.find((model) => /baseline|climatolog|persistence/i.test(model)));
  return list;
}
