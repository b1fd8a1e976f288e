// The answer: both models' means over the chosen cases, the skill, and the service's one verdict.

import { el } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { swatch } from "../results/models.js";
import { verdictOf } from "../results/scorecard.js";
import { warnings } from "../states.js";
import { downloadButton, formatNumber, formatP, formatSkill } from "../table.js";
import { worded } from "../wording.js";
import { choicesInWords } from "./filters.js";
import { startsAtAFinding } from "./findings.js";
import { comparison, SCOPE, scores } from "./queries.js";
import { reportLink } from "./report.js";
import { section } from "./section.js";
import { hasBaseline, withOneTarget } from "./state.js";
import { counted } from "./words.js";

const CHOSEN_PERIOD = "This period was picked because of its scores, so the test overstates the evidence.";

export function answer(status, contents, change) {
  const report = reportLink(contents);
  const needs = ["rule", "model", "baseline", "horizon", ...SCOPE];
  const { element, update } = section({ title: "Answer", needs, render, controls: report.link });
  element.append(report.outcome);

  async function render(state, signal) {
    const rule = contents.namesFor(state.model)(state.rule);
    const found = (hasBaseline(state, contents) && (await compared(state, rule, signal))) || {};
    const { sentence, tone, figures, basis, rows, notices } = found.sentence ? found : await alone(state, rule, found, signal);
    return [
      el("p", { class: `sentence ${tone ?? ""}`, role: "status" }, sentence),
      figures && el("dl", { class: "figures" }, figures),
      el("p", { class: "muted" }, basis, " ", scope(state), " ", widen(state)),
      figures && startsAtAFinding(state, status) && el("small", {}, CHOSEN_PERIOD),
      warnings(notices),
      rows.length > 0 && downloadButton("Answer", { rows, notices }),
    ];
  }

  /** The means are of the shared cases, as the skill is. Without any, there is no sentence. */
  async function compared(state, rule, signal) {
    const { model, baseline } = state;
    const found = await comparison(state, { rule: state.rule, common: true }, signal);
    const [ours, theirs] = [model, baseline].map((name) => found.rows.find((row) => row.model === name && row.count));
    if (!(ours && theirs)) return found;
    const verdict = verdictOf(ours);
    const figures = [
      mean(ours, rule),
      mean(theirs, rule),
      (ours.skill ?? null) !== null && figure("Skill", formatSkill(ours.skill), "higher is better"),
      verdict && figure("p-value", formatP(ours.p_adjusted), `over ${counted(ours.times, "time")}`),
    ];
    const basis = `On the ${counted(ours.count, "case")} that both have.`;
    const tone = { better: "good", worse: "bad" }[verdict];
    return { ...found, sentence: sentenceOf(verdict, state, rule), tone, figures, basis };
  }

  async function alone(state, rule, attempt, signal) {
    const { model } = state;
    const found = await scores(state, [model], { rule: state.rule, group_by: "model" }, signal);
    const row = found.rows.find(({ count }) => count);
    if (!row) return { ...found, sentence: `“${model}” has no ${rule.title} for the chosen cases.` };
    return {
      rows: found.rows,
      notices: attempt.notices?.length ? attempt.notices : found.notices,
      sentence: `“${model}” has a mean ${rule.title} of ${formatNumber(row.mean)}.`,
      basis: [whyAlone(state, attempt), ` The mean is of ${counted(row.count, "case")}.`],
    };
  }

  function whyAlone(state, { refusal }) {
    if (refusal) return ["There is no comparison: ", worded(refusal)];
    if (hasBaseline(state, contents)) return `It shares no scored case with “${state.baseline}” here, so they are not compared. If they run at different hours, set a deadline under Choices.`;
    const unlike = contents.models.filter((name) => !contents.rulesOf(name).includes(state.rule));
    if (!unlike.length) return "No baseline is chosen.";
    return `It is not compared with “${unlike.join("”, “")}”, which other rules score. Each model's own scores are below.`;
  }

  function mean(row, { title, hint }) {
    return figure([swatch(contents.palette, row), row.model], formatNumber(row.mean), [title, hint].filter(Boolean).join(", "));
  }

  function scope(state) {
    const period = [state.from && `from ${shortTime(state.from)}`, state.to && `before ${shortTime(state.to)}`].filter(Boolean);
    const { transform } = status.settings;
    return [
      period.length ? `Valid ${period.join(" and ")}.` : "Over the whole period.",
      ...choicesInWords(state, contents).map((text) => `${text}.`),
      ...(state.min_lead ? [`Each model's latest forecast with a lead of at least ${state.min_lead}.`] : []),
      ...(state.day_ahead ? [`Each model's latest forecast by ${state.day_ahead} ${state.timezone || "UTC"} on the day before.`] : []),
      ...(transform ? [`The monitor scores on the ${transform} scale.`] : []),
    ].join(" ");
  }

  function widen(state) {
    const { target } = contents;
    const labels = withOneTarget({ ...(target && { [target]: state.labels[target] }) }, contents);
    const whole = { from: "", to: "", labels, where: [] };
    const isWhole = Object.keys(whole).every((name) => JSON.stringify(state[name]) === JSON.stringify(whole[name]));
    return !isWhole && el("button", { type: "button", class: "link", onclick: () => change(whole) }, "Show all cases");
  }

  return {
    element,
    update(state) {
      report.update(state);
      return update(state);
    },
  };
}

function sentenceOf(verdict, { model, baseline }, { title }) {
  if (verdict === "unclear") return `It is not clear whether “${model}” is better or worse than “${baseline}” by ${title}.`;
  if (verdict) return `“${model}” is ${verdict} than “${baseline}” by ${title}.`;
  return `There is no verdict on “${model}” against “${baseline}” by ${title}, since no test could be made.`;
}

function figure(name, value, hint) {
  return el("div", {}, el("dt", {}, name), el("dd", {}, el("strong", {}, value), el("small", {}, hint)));
}
