// The choices that all the cards share. Each control follows the state in place, and so keeps the focus.

import { el, field, fill, menu } from "../dom.js";
import { INTERVALS } from "../history/intervals.js";
import { shortTime } from "../results/axes.js";
import { filters } from "./filters.js";
import { card } from "./section.js";
import { likeliestBaseline, likeliestRule } from "./state.js";

export function controls(status, contents, change) {
  const { models, references, labels, target, targets, rulesOf, namesFor } = contents;
  const narrowing = filters(contents, change);
  const followers = [narrowing.update];
  let state = null;

  function choice(label, name, choicesOf, { read = () => state[name], choose = (value) => change({ [name]: value }) } = {}) {
    const control = el("select", { onchange: () => choose(control.value) });
    followers.push(() => {
      fill(control, [...menu(choicesOf(), read()).children]).value = read();
    });
    return field(label, control);
  }

  function typed(label, name, attributes) {
    const control = el("input", { ...attributes, onchange: () => change({ [name]: control.value.trim() }) });
    followers.push(() => {
      if (control.defaultValue !== state[name]) control.value = control.defaultValue = state[name];
    });
    return field(label, control);
  }

  function chooseModel(model) {
    const rule = rulesOf(model).includes(state.rule) ? state.rule : likeliestRule(rulesOf(model), contents);
    const keepsBaseline = rule === state.rule && model !== state.baseline;
    change({ model, rule, baseline: keepsBaseline ? state.baseline : likeliestBaseline(model, rule, contents), case: {} });
  }

  const baselines = () => [...new Set([...models, ...references])].filter((name) => name !== state.model);
  const ofTarget = { read: () => state.labels[target][0], choose: (value) => change({ labels: { ...state.labels, [target]: [value] } }) };
  const fields = [
    target && choice(target, "target", () => [...targets, ["*", "All, averaged together"]], ofTarget),
    choice("Model", "model", () => models, { choose: chooseModel }),
    choice("Baseline", "baseline", () => [...baselines(), ["", "(none)"]]),
    choice("Rule", "rule", () => rulesOf(state.model).map((id) => [id, namesFor(state.model)(id).title])),
    choice("Group by", "group_by", () => labels),
    typed("From", "from", { placeholder: "YYYY-MM-DD" }),
    typed("Before", "to", { placeholder: "YYYY-MM-DD" }),
    choice("Interval", "interval", () => INTERVALS.filter(([interval]) => interval)),
    typed("Steps ahead", "horizon", { type: "number", min: 1, placeholder: "Auto" }),
  ];
  const deadline = el(
    "details",
    {},
    el("summary", {}, "Set a deadline, for models that run at different hours"),
    el(
      "div",
      { class: "fields choices" },
      typed("Least lead", "min_lead", { placeholder: "6h" }),
      typed("Or by this time the day before", "day_ahead", { placeholder: "12:00" }),
      typed("In the zone", "timezone", { placeholder: "UTC" }),
    ),
  );
  followers.push(() => (deadline.open ||= Boolean(state.min_lead || state.day_ahead)));
  const span = el("small", {}, `Forecasts are valid from ${shortTime(status.first_valid)} to ${shortTime(status.last_valid)}, UTC.`);

  function update(latest) {
    state = latest;
    followers.forEach((follow) => follow(state));
  }

  return { element: card("Choices", span, el("div", { class: "fields choices" }, fields), narrowing.element, deadline), update };
}
