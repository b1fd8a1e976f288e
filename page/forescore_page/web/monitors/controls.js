import { el, field, fill, menu } from "../dom.js";
import { INTERVALS } from "../history/intervals.js";
import { shortTime } from "../results/axes.js";
import { baselinesFor } from "./state.js";

/** The choices that all the cards share. `change` gets those that changed, and returns the state. */
export function controls(status, rules, initial, change) {
  const baselineField = el("div");

  function drawBaseline({ model, baseline }) {
    const choices = [...baselinesFor(model, status), ["", "(none)"]];
    fill(baselineField, field("Baseline", menu(choices, baseline, (baseline) => change({ baseline }))));
  }

  function chooseModel(model) {
    const isOwnBaseline = baselineField.querySelector("select").value === model;
    const other = isOwnBaseline && { baseline: baselinesFor(model, status)[0] ?? "" };
    drawBaseline(change({ model, case: {}, ...other }));
  }

  function time(name) {
    const onchange = (event) => change({ [name]: event.target.value.trim() });
    return el("input", { value: initial[name], placeholder: "YYYY-MM-DD", onchange });
  }

  drawBaseline(initial);
  const intervals = INTERVALS.filter(([interval]) => interval);
  return el(
    "form",
    { class: "card stack", "aria-label": "View", onsubmit: (event) => event.preventDefault() },
    el(
      "div",
      { class: "fields choices" },
      field("Rule", menu(rules, initial.rule, (rule) => change({ rule }))),
      field("Model", menu(status.models.map(({ model }) => model), initial.model, chooseModel)),
      baselineField,
      field("Interval", menu(intervals, initial.interval, (interval) => change({ interval }))),
      field("From", time("from")),
      field("Before", time("to")),
    ),
    el("small", {}, `Forecasts are valid from ${shortTime(status.first_valid)} to ${shortTime(status.last_valid)}, UTC.`),
  );
}
