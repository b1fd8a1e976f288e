// The top of a report: what it is of, its conclusions, and whatever casts doubt on them.

import { el } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { findingTitle } from "../results/findings.js";
import { notes, warnings } from "../states.js";
import { headingOf, withTitles } from "./part.js";

export function opening({ title, facts, parts, health, notices }) {
  const conclusions = parts.map((part, at) => conclusion(part, parts.length > 1 ? `part-${at + 1}` : null));
  const nothing = el("p", { class: "headline" }, "No forecast has been scored, so there is nothing to rank.");
  return [
    el("header", {}, el("h1", {}, title), el("p", { class: "muted" }, factLine(facts))),
    el("section", { class: "card stack", "aria-label": "Conclusion" }, parts.length ? conclusions : nothing),
    health && whatIsWrong(health),
    warnings(withTitles(notices, parts[0])),
  ];
}

function factLine({ models, times, choices }) {
  const ends = times && [...new Set(times.map(shortTime))];
  return [
    models > 1 && `${models} models. `,
    ends && `Forecasts for ${ends.join(" to ")}${ends.some((end) => end.includes(":")) ? " UTC" : ""}. `,
    choices.length > 0 && ["Scored with ", choices.map((choice, at) => [at > 0 && " ", el("code", {}, choice)]), "."],
  ];
}

function conclusion(part, id) {
  const { tone, headline, sentences } = part.conclusion;
  // A link would leave a notebook's frame, whose address is that of the notebook.
  const onclick = () => document.getElementById(id).scrollIntoView();
  return el(
    "div",
    { class: `conclusion ${tone}` },
    id && el("button", { type: "button", class: "link", onclick }, headingOf(part)),
    !id && Object.keys(part.labels).length > 0 && el("small", {}, headingOf(part)),
    el("p", { class: "headline" }, headline),
    el("p", {}, sentences.join(" ")),
  );
}

function whatIsWrong({ at, findings, warnings: unjudged }) {
  const line = (finding) => el("li", {}, el("strong", {}, `${findingTitle(finding)}: `), finding.detail);
  return el(
    "section",
    { class: `card stack findings${findings.length ? " troubled" : ""}`, "aria-label": "What is wrong" },
    el("h2", {}, "What is wrong"),
    findings.length ? el("ul", {}, findings.map(line)) : el("p", {}, unjudged.length ? "Nothing was found, but not all could be judged." : "Nothing was found."),
    el("small", {}, `This is of the whole monitor, as it stood at ${at.slice(0, 16).replace("T", " ")} UTC.`),
    notes(unjudged),
  );
}
