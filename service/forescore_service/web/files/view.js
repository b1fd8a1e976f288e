// Score files: choose them, check how they were read, and look at the results.

import { el, fill, useStyles } from "../dom.js";
import { empty, failure, loading } from "../states.js";
import { exampleFile } from "./example.js";
import { filePicker } from "./picker.js";
import { readSummary } from "./read.js";
import { results } from "./results.js";
import { settingsForm } from "./settings.js";
import { openStudy } from "./study.js";

await useStyles(new URL("view.css", import.meta.url));

const picker = filePicker({ onChange: startAfresh, onExample: loadExample });
const settings = settingsForm(score);
const summary = el("div", { class: "stack" });
const reading = el(
  "section",
  { class: "card stack", "aria-label": "Columns" },
  el("h2", {}, "Columns"),
  summary,
  settings.element,
);
const output = el("div", { class: "stack" });
let running = new AbortController();
score();

// The elements outlive a visit, so the files are still there after a look at another view.
export function show(container, params) {
  const purpose = "Score forecasts against what was observed, and see which model is better and why.";
  const heading = el("div", {}, el("h1", {}, "Score files"), el("p", { class: "muted" }, purpose));
  container.append(heading, el("div", { class: "columns" }, picker.element, reading), output);
  if (params.has("example") && !picker.files().forecasts.length) loadExample();
}

function loadExample() {
  picker.replace([exampleFile()]);
  settings.clear();
  score();
}

function startAfresh() {
  if (!picker.files().forecasts.length) settings.clear();
  score();
}

async function score() {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  const files = picker.files();
  reading.hidden = !files.forecasts.length;
  if (reading.hidden) {
    fill(output, empty("No forecasts yet", "Choose files, or load the example to see what you get."));
    return;
  }
  fill(summary, loading("Reading the files…"));
  fill(output);
  try {
    const study = await openStudy(files, settings.values(), signal);
    if (signal.aborted) return;
    settings.showDetected(study);
    fill(summary, readSummary(study));
    fill(output, results(study));
  } catch (error) {
    if (signal.aborted) return;
    fill(summary, failure(error, error.errors?.length ? null : score));
    settings.showFaults(error.errors ?? []);
  }
}
