// Score files: choose them, check how they were read, and look at the results.

import { ruleCatalogue } from "../api.js";
import { el, fill } from "../dom.js";
import { empty, loading } from "../states.js";
import { choices } from "./choices.js";
import { exampleFile } from "./example.js";
import { findObservations } from "./observations.js";
import { filePicker } from "./picker.js";
import { readSummary } from "./read.js";
import { refusal } from "./refusal.js";
import { remediesIn } from "./remedies.js";
import { results } from "./results.js";
import { rolesForm } from "./roles.js";
import { settingsForm } from "./settings.js";
import { openStudy } from "./study.js";
import { withFields } from "./upload.js";
import { unclaimedNumbers, wideQuestion } from "./wide.js";

const picker = filePicker({ onChange: changeFiles, onExample: loadExample, onModelsByFile: () => roles.assign({ model: "file" }) });
const roles = rolesForm(score);
const settings = settingsForm(score, roles.has);
const forms = [roles, settings];
const remedies = remediesIn(forms, scoreAndFollow);
const summary = el("div", { class: "stack" });
const reading = el(
  "section",
  { class: "card stack", "aria-label": "Columns" },
  el("h2", {}, "Columns"),
  summary,
  forms.map((form) => form.element),
);
const output = el("div", { class: "stack", tabindex: -1 });
let running = new AbortController();
let wasExample = false;
score();

// The elements outlive a visit, so the files are still there after a look at another view.
export function show(container, params) {
  const purpose = "Score forecasts against what was observed, and see which model is better and why.";
  const heading = el("div", {}, el("h1", {}, "Score files"), el("p", { class: "muted" }, purpose));
  container.append(heading, el("div", { class: "columns" }, picker.element, reading), output);
  if (params.has("example") && !picker.files().length) loadExample();
}

function loadExample() {
  startAfresh();
  picker.replace([exampleFile()]);
}

/** What was set for the example, or for files that are all gone, would mislead with others. */
function changeFiles() {
  const isExample = picker.files().some((file) => file.isExample);
  if (!picker.files().length || (wasExample && !isExample)) startAfresh();
  wasExample = isExample;
  score();
}

function startAfresh() {
  forms.forEach((form) => form.clear());
  choices.clear();
}

/** For a button that goes away once it is pressed, and would take the focus with it. */
async function scoreAndFollow() {
  await score();
  if (!output.hasChildNodes()) return summary.querySelector("input, button")?.focus();
  output.focus({ preventScroll: true });
  output.scrollIntoView();
}

function clearSettings() {
  forms.forEach((form) => form.clear());
  scoreAndFollow();
}

async function score() {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  reading.hidden = !picker.files().length;
  if (!picker.files().some(({ part }) => part === "forecasts")) {
    fill(summary);
    fill(output, empty("No forecasts yet", "Choose files, or load the example to see what you get."));
    return;
  }
  fill(summary, loading("Reading the files…"));
  fill(output);
  try {
    const inForce = forms.flatMap((form) => form.inForce());
    const study = await openSorted(picker.files(), signal);
    const catalogue = await ruleCatalogue();
    if (signal.aborted) return;
    [picker, ...forms].forEach((part) => part.showRead(study.read));
    fill(summary, readSummary(study.read));
    fill(output, results(study, { catalogue, inForce, actions: clearButton(), remedies }));
  } catch (error) {
    if (!signal.aborted) await showRefusal(error, signal);
  }
}

function clearButton() {
  return el("button", { type: "button", onclick: clearSettings }, "Clear options and roles");
}

async function showRefusal(error, signal) {
  forms.forEach((form) => form.showRefusal(error));
  const question = await questionFor(error, signal);
  if (signal.aborted) return;
  // The service's advice would only repeat the question, with made-up names.
  const isAnswered = question && !remedies.canApply(error.errors[0]);
  fill(summary, !isAnswered && refusal(error, remedies, score), question);
  summary.scrollIntoView({ block: "nearest" });
}

/** Null unless the files have columns of numbers, and none was recognised as a forecast. */
async function questionFor({ errors, headers }, signal) {
  if (errors?.[0]?.field !== "columns.fct" || roles.values().columns?.fct) return null;
  const options = withFields(settings.values().options, roles.values());
  const runs = await unclaimedNumbers(picker.files(), options, headers, signal).catch(() => []); // the refusal still stands
  if (!runs.length) return null;
  return wideQuestion(runs, (columns) => {
    roles.assign(columns);
    scoreAndFollow();
  });
}

/** Files that are refused together get a second try, if some turn out to be the observations. */
async function openSorted(files, signal) {
  const { options, apart } = settings.values();
  const open = () => openStudy(files, { options: withFields(options, roles.values()), apart }, signal);
  try {
    return await open();
  } catch (error) {
    if (!error.headers?.every(({ field }) => field === "forecasts")) throw error;
    const found = await findObservations(files, error.headers, signal);
    if (!found.length || signal.aborted) throw error;
    picker.takeAsObservations(found);
    return open();
  }
}
