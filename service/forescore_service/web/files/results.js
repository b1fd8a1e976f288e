// The leaderboard and the two charts, and the choices that they share.

import { download, el, field, fill, select } from "../dom.js";
import { empty } from "../states.js";
import { calibration, diagnosticFor } from "./calibration.js";
import { toCsv } from "./csv.js";
import { groupScores } from "./groups.js";
import { leaderboard } from "./leaderboard.js";
import { panel } from "./panel.js";
import { distinct } from "./study.js";

export function results(study) {
  if (study.isEmpty) return empty("Nothing was scored", "Check the row counts, the filter and the match.");
  const named = study.models.filter((model) => model !== null);
  const usualBaseline = named.find((model) => /baseline|climatolog|persistence/i.test(model));
  const usualLabel = study.otherLabels.find((name) => /lead|horizon/.test(name));
  const baselines = select(named, usualBaseline, { onchange: showLeaderboard });
  const labels = select(study.otherLabels, usualLabel, { onchange: showGroups });
  const rules = select([], null, { onchange: showScores });
  const slices = select([], null, { onchange: showSlice });
  const sliceField = field(study.apart.join(", "), slices);
  const save = el("button", { type: "button", disabled: true, onclick: saveCsv }, "Download CSV");
  const board = panel(study, "Leaderboard", [sliceField, field("Rule", rules), named.length > 1 && field("Baseline", baselines), save]);
  const groups = panel(study, "Scores by group", study.otherLabels.length > 0 && field("Group by", labels));
  const diagnostics = panel(study, "Calibration");
  let rows = [];

  const baseline = () => (named.length > 1 ? baselines.value : null);
  const sliceOf = (row) => JSON.stringify(study.apart.map((name) => row[name]));
  const inSlice = (row) => sliceOf(row) === slices.value;
  const isChosen = (row) => inSlice(row) && row.rule === rules.value;

  function saveCsv() {
    download("scores.csv", new Blob([toCsv(rows)], { type: "text/csv" }));
  }

  function keepRows(answer) {
    rows = answer.rows;
  }

  async function start() {
    sliceField.hidden = true;
    // If only the comparison fails, its error is shown and the rest still works.
    const ask = () => study.leaderboard(baseline()).catch(() => study.leaderboard(null));
    await board.show(ask, keepRows, start);
    if (!rows.length) return;
    const choices = distinct(rows.map(sliceOf)).map((key) => [key, JSON.parse(key).join(", ")]);
    offer(slices, choices);
    sliceField.hidden = study.apart.length === 0;
    showSlice();
  }

  function showSlice() {
    const names = distinct(rows.filter(inSlice).map((row) => row.rule));
    offer(rules, names.map((name) => [name, name]));
    showScores();
    showCalibration();
  }

  function showScores() {
    showLeaderboard();
    showGroups();
  }

  function showLeaderboard() {
    save.disabled = true;
    board.show(() => study.leaderboard(baseline()), (answer) => {
      keepRows(answer);
      save.disabled = false;
      return leaderboard(study, rows.filter(isChosen), answer.read.comparison);
    });
  }

  function showGroups() {
    if (!labels.value) return groups.put(empty("No groups", "The files have no other label."));
    groups.show(
      () => study.scoresBy(labels.value),
      (answer) => groupScores(study, answer.rows.filter(isChosen), labels.value, rules.value),
    );
  }

  function showCalibration() {
    const name = diagnosticFor(rows.find(inSlice).output_type ?? Object.keys(study.read.kinds)[0]);
    if (!name) return diagnostics.put(empty("No diagram", "It needs samples, quantiles or probabilities."));
    diagnostics.show(
      () => study.diagnostic(name),
      (answer) => calibration(study, name, answer.diagnostics[name].rows.filter(inSlice)),
    );
  }

  start();
  return [board.element, el("div", { class: "columns" }, groups.element, diagnostics.element)];
}

/** Replaces a select's choices, and keeps the chosen one if it is among them. */
function offer(control, choices) {
  const chosen = control.value;
  fill(control, choices.map(([value, text]) => el("option", { value }, text)));
  control.selectedIndex = Math.max(choices.findIndex(([value]) => value === chosen), 0);
}
