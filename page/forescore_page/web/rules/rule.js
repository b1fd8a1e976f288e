// One rule: what it is, and a form that scores as it is edited.

import { postJson } from "../api.js";
import { curlBlock } from "../curl.js";
import { el, fill } from "../dom.js";
import { latestIn } from "../latest.js";
import { curveCard } from "./curve.js";
import { argumentForm } from "./form.js";
import { maths, prose } from "./prose.js";
import { scores } from "./scores.js";

const RULES_WITH_A_CURVE = new Set(["crps_ensemble", "acrps_ensemble"]);
const BEST = {
  lower: "Lower is better.",
  higher: "Higher is better.",
  zero: "Zero is best.",
  nominal: "The nominal level is best.",
};

export function rulePage(rule) {
  const path = `v1/score/${rule.name}`;
  const form = argumentForm(rule, score);
  const result = el("div", { class: "stack" });
  const command = el("div");
  const curve = RULES_WITH_A_CURVE.has(rule.name) ? curveCard() : null;
  const load = latestIn(result);

  function score() {
    load(async (signal) => {
      curve?.wait();
      try {
        fill(command, el("p", { class: "muted" }, "There is no command until the input is JSON."));
        const body = form.read();
        fill(command, curlBlock(path, body));
        const answer = await postJson(path, body, { signal });
        signal.throwIfAborted();
        form.mark([]);
        curve?.show(body, answer);
        return scores(answer);
      } catch (error) {
        signal.throwIfAborted();
        form.mark(error.errors ?? []);
        curve?.clear();
        throw error;
      }
    });
  }

  score();
  return [
    about(rule),
    el("div", { class: "columns" }, card("Try it", form.element), card("Scores", result)),
    curve?.element,
    card("From a shell", command),
    card("Arguments", argumentList(rule)),
  ];
}

function card(title, content) {
  return el("section", { class: "card stack", "aria-label": title }, el("h2", {}, title), content);
}

function about(rule) {
  return el(
    "header",
    { class: "card stack" },
    el("div", { class: "row spread" }, el("h1", {}, rule.name), el("small", {}, rule.family)),
    rule.description.split("\n\n").map((paragraph) => el("p", {}, prose(paragraph))),
    el("p", { class: "formula" }, maths(rule.formula)),
    el("p", {}, BEST[rule.best], rule.per_case ? null : " It has one value for all the cases."),
    rule.reference && el("small", {}, `Source: ${rule.reference}`),
  );
}

function argumentList(rule) {
  const entry = (argument) =>
    el(
      "div",
      {},
      el("dt", {}, el("code", {}, argument.name), el("small", {}, need(argument))),
      el("dd", {}, prose(argument.description)),
    );
  return el("dl", { class: "arguments" }, rule.arguments.map(entry));
}

function need(argument) {
  if (argument.required) return "required";
  return argument.default === null ? "optional" : `default ${argument.default}`;
}
