// The model's scorecard against the baseline.

import { el, field, menu } from "../dom.js";
import { scorecard } from "../results/scorecard.js";
import { empty, notes } from "../states.js";
import { worded } from "../wording.js";
import { refuses, scores } from "./queries.js";
import { section } from "./section.js";

export function skill({ keys }, initial, change) {
  const onchange = (event) => change({ horizon: event.target.value });
  const controls = el(
    "div",
    { class: "row" },
    field("A row for each", menu(["rule", ...keys], initial.down, (down) => change({ down }))),
    field("Steps ahead", el("input", { type: "number", min: 1, placeholder: "Auto", value: initial.horizon, onchange })),
  );
  const needs = ["rule", "model", "baseline", "from", "to", "down", "horizon"];
  return section({ title: "Scorecard", needs, render, controls });
}

async function render(state, signal) {
  const { rule, model, baseline, down, horizon } = state;
  if (!baseline) return empty("No baseline", "Choose one, or set the monitor's ", el("code", {}, "reference"), ".");
  const grouping = down === "rule" ? { group_by: "lead" } : { group_by: ["lead", down], rule };
  let answer;
  try {
    answer = await scores(state, { ...grouping, baseline, horizon }, signal);
  } catch (error) {
    if (refuses(error, "baseline")) return empty("Nothing to compare", worded(error.errors[0]));
    throw error;
  }
  const rows = answer.rows.filter((row) => row.model === model && "skill" in row);
  if (!rows.length) {
    return [empty("Nothing to compare", "Widen the period, or choose another rule or baseline."), notes(answer.notices)];
  }
  return [
    scorecard({ rows, across: "lead", down, baseline }),
    el("small", {}, "Leads are in hours. The test works out Steps ahead from them, unless you give it."),
    notes(answer.notices),
  ];
}
