import { el } from "../dom.js";
import { warnings } from "../states.js";
import { formatNumber, table } from "../table.js";
import { caseName, flat } from "./cases.js";

/** A rule's answer: the mean, each case's score and parts, and the JSON itself. */
export function scores(answer) {
  const parts = Object.entries(answer.components ?? {});
  const hasCases = "scores" in answer;
  const cases = hasCases ? flat(answer.scores) : [];
  const meanTitle = answer.shape.length ? "Mean" : "Score";
  const figures = [
    [hasCases ? meanTitle : answer.rule, answer.mean],
    ...parts.map(([name, part]) => [name, part.mean]),
    ["Scored", answer.count],
    ["Missing", answer.missing],
  ];
  const figure = ([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, formatNumber(value)));
  const numbers = (title, values) => ({ title, numeric: true, cell: (at) => formatNumber(values[at]) });
  const columns = [
    { title: "Case", cell: (at) => caseName(at, answer.shape) },
    numbers("Score", cases),
    ...parts.map(([name, part]) => numbers(name, flat(part.scores))),
  ];
  return [
    el("dl", { class: "figures" }, figures.map(figure)),
    warnings(answer.notices),
    cases.length > 1 && table("Scores by case", columns, [...cases.keys()]),
    el("details", {}, el("summary", {}, "The answer in full"), el("pre", {}, JSON.stringify(answer))),
  ];
}
