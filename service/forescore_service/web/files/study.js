// A set of files with its settings, and the questions that the results ask of it.

import { postJson } from "../api.js";
import { scoreCommand } from "./command.js";
import { modelColumns } from "./model-columns.js";

const MODEL_NAMES = ["model_id", "model"];
const TARGET_NAMES = ["target", "target_type"];

/** Scores the files once, to learn how they are read and which models they hold. */
export async function openStudy(files, settings, signal) {
  const post = (fields) => postJson("v1/tables", formOf(files, settings.options, fields), { signal });
  const source = settings.hasModelColumns ? modelColumns(post, settings, signal) : modelRows(post, settings);
  const first = await source.score(source.model ? { group_by: [source.model] } : {});
  const labels = first.read.columns.labels ?? [];
  const model = source.model || MODEL_NAMES.find((name) => labels.includes(name));
  const targets = TARGET_NAMES.filter((name) => labels.includes(name));
  const apart = distinct([...targets, ...settings.apart]).filter((name) => name !== model);
  const groups = model ? [model, ...apart] : apart;
  const models = model ? distinct(first.rows.map((row) => row[model])) : [];
  const asked = remembered((question) => source.score(JSON.parse(question)));
  const named = (list) => list.map(({ name }) => ({ path: name }));
  return {
    ask: (fields = {}) => asked(JSON.stringify(fields)),
    command(fields = {}) {
      const options = [...settings.options, ...Object.entries(fields).filter(([, value]) => (value ?? null) !== null)];
      const paths = { forecasts: named(files.forecasts), observations: named(files.observations) };
      return scoreCommand(paths, options, new Set(options.map(([name]) => name)));
    },
    read: first.read,
    warnings: first.warnings,
    isEmpty: first.rows.length === 0,
    model,
    models,
    // Labels whose values are shown one at a time. The service always keeps output types apart.
    apart: first.rows.some((row) => "output_type" in row) ? distinct([...apart, "output_type"]) : apart,
    otherLabels: labels.filter((name) => !groups.includes(name)),
    leaderboard: remembered((baseline) =>
      baseline === null ? source.score({ group_by: groups }) : source.compare(model, apart, baseline),
    ),
    scoresBy: remembered((label) => source.score({ group_by: [...groups, label] })),
    diagnostic: remembered((name) => source.score({ group_by: groups, diagnostics: [name] })),
  };
}

/** The usual table, in which a column says whose forecast each row is. */
function modelRows(post, { forecastColumns, model, time, horizon }) {
  const columns = forecastColumns.length ? { fct: forecastColumns } : null;
  const score = (fields) => post({ columns, ...fields });
  const compare = (column, apart, baseline) =>
    score({ group_by: [column, ...apart], compare: column, baseline, time: time || null, horizon });
  return { model, score, compare };
}

function formOf({ forecasts, observations }, options, fields) {
  const form = new FormData();
  for (const file of forecasts) form.append("forecasts", file);
  for (const file of observations) form.append("observations", file);
  for (const [name, text] of options) form.append(name, text);
  for (const [name, value] of Object.entries(fields)) {
    if ((value ?? null) !== null) form.append(name, JSON.stringify(value));
  }
  return form;
}

/** Each question uploads the files again, so it is asked once, unless it fails. */
function remembered(ask) {
  const answers = new Map();
  return (question) => {
    if (!answers.has(question)) {
      answers.set(question, ask(question));
      answers.get(question).catch(() => answers.delete(question));
    }
    return answers.get(question);
  };
}

export function distinct(values) {
  return [...new Set(values)];
}
