// A table with a column for each model. Each is scored alone, and /v1/compare pairs their cases.

import { postJson } from "../api.js";
import { badSetting } from "./settings.js";

const MODEL = "model";
const TIME_NAMES = [
  ...["forecast_date", "reference_date", "origin_date", "init_time"],
  ...["target_end_date", "valid_time", "time", "date"],
];

export function modelColumns(post, settings, signal) {
  const models = settings.forecastColumns;
  check(settings);

  async function score(fields) {
    const group_by = fields.group_by.filter((name) => name !== MODEL);
    const answers = [];
    for (const model of models) {
      const ignore = models.filter((other) => other !== model);
      const answer = await post({ ...fields, group_by, ignore, columns: { fct: [model] } });
      if (answer.read.columns.labels.includes(MODEL)) {
        throw badSetting("shape", "The table has a model column already. Choose One forecast.");
      }
      answers.push(answer);
    }
    return merged(answers, models);
  }

  async function compare(_, apart, baseline) {
    const answer = await score({ group_by: apart, per_case: true });
    const time = settings.time || timeColumn(answer.cases);
    if (time && !(time in answer.cases[0])) throw badSetting("time", `There is no column ${time}.`);
    for (const [rule, cases] of Map.groupBy(answer.cases, (each) => each.rule)) {
      const byModel = Map.groupBy(cases, (each) => each[MODEL]);
      if (byModel.size < 2 || !byModel.has(baseline)) continue;
      // Every model's cases are the same rows in the same order.
      const column = (model, name) => byModel.get(model).map((each) => each[name]);
      const body = {
        scores: Object.fromEntries([...byModel.keys()].map((model) => [model, column(model, "score")])),
        baseline,
        horizon: settings.horizon,
        ...(time && { time: column(baseline, time) }),
        ...(apart.length && { group_by: Object.fromEntries(apart.map((name) => [name, column(baseline, name)])) }),
      };
      const compared = await postJson("v1/compare", body, { signal });
      for (const row of answer.rows.filter((each) => each.rule === rule)) {
        const isSame = (other) => [MODEL, ...apart].every((name) => other[name] === row[name]);
        Object.assign(row, compared.rows.find(isSame));
      }
      answer.warnings.push(...compared.warnings.map((text) => `${rule}: ${text}`));
    }
    return { ...answer, read: { ...answer.read, comparison: { baseline, time } } };
  }

  return { model: MODEL, score, compare };
}

function check({ forecastColumns, options }) {
  if (!forecastColumns.length || forecastColumns.some((name) => name.includes("*"))) {
    throw badSetting("columns.fct", "List each model's column by name.");
  }
  // Cases do not say what they weigh, nor rules whether they rank models.
  for (const [name] of options.filter(([each]) => each === "weights" || each === "rules")) {
    throw badSetting(name, "With a column for each model, this cannot be set. Remove it.");
  }
}

/** As the service chooses it: the first usual name whose values vary, or else the first. */
function timeColumn(cases) {
  const found = TIME_NAMES.filter((name) => name in cases[0]);
  return found.find((name) => cases.some((each) => each[name] !== cases[0][name])) ?? found[0];
}

function merged(answers, models) {
  const labelled = (rowsOf) =>
    answers.flatMap((answer, index) => (rowsOf(answer) ?? []).map((row) => ({ [MODEL]: models[index], ...row })));
  const { read, diagnostics } = answers[0];
  const diagnostic = (name) => ({
    rows: labelled((answer) => answer.diagnostics[name].rows),
    groups: labelled((answer) => answer.diagnostics[name].groups),
  });
  return {
    rows: labelled((answer) => answer.rows),
    cases: labelled((answer) => answer.cases),
    diagnostics: Object.fromEntries(Object.keys(diagnostics ?? {}).map((name) => [name, diagnostic(name)])),
    read: { ...read, columns: { ...read.columns, fct: models } },
    warnings: answers.flatMap((answer, index) => answer.warnings.map((text) => `${models[index]}: ${text}`)),
  };
}
