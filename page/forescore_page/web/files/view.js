// Score files: choose them, check how they were read, and look at the results.

import { el, fill } from "../dom.js";
import { empty, loading } from "../states.js";
import { exampleFile } from "./example.js";
import { findObservations } from "./observations.js";
import { filePicker } from "./picker.js";
import { readNotes, readSummary, refusal } from "./read.js";
import { results } from "./results.js";
import { rolesForm } from "./roles.js";
import { settingsForm } from "./settings.js";
import { openStudy } from "./study.js";
import { withFields } from "./upload.js";

const picker = filePicker({ onChange: score, onExample: loadExample });
const roles = rolesForm(score);
const settings = settingsForm(score);
const forms = [roles, settings];
const summary = el("div", { class: "stack" });
const reading = el(
  "section",
  { class: "card stack", "aria-label": "Columns" },
  el("h2", {}, "Columns"),
  summary,
  forms.map((form) => form.element),
);
const output = el("div", { class: "stack" });
const notes = el("div", { class: "stack notes" });
picker.element.append(notes);
let running = new AbortController();
score();

// The elements outlive a visit, so the files are still there after a look at another view.
export function show(container, params) {
  const purpose = "Score forecasts against what was observed, and see which model is better and why.";
  const heading = el("div", {}, el("h1", {}, "Score files"), el("p", { class: "muted" }, purpose));
  container.append(heading, el("div", { class: "columns" }, picker.element, reading), output);
  if (params.has("example") && !picker.files().length) loadExample();
}

function loadExample() {
  forms.forEach((form) => form.clear());
  picker.replace([exampleFile()]);
}

async function score() {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  fill(notes);
  reading.hidden = !picker.files().length;
  if (reading.hidden) forms.forEach((form) => form.clear());
  if (!picker.files().some(({ part }) => part === "forecasts")) {
    fill(summary);
    fill(output, empty("No forecasts yet", "Choose files, or load the example to see what you get."));
    return;
  }
  fill(summary, loading("Reading the files…"));
  fill(output);
  try {
    const study = await openSorted(picker.files(), signal);
    if (signal.aborted) return;
    [picker, ...forms].forEach((part) => part.showRead(study.read));
    fill(summary, readSummary(study.read));
    fill(notes, readNotes(study));
    fill(output, results(study));
  } catch (error) {
    if (signal.aborted) return;
    fill(summary, refusal(error, score));
    forms.forEach((form) => form.showRefusal(error));
  }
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
