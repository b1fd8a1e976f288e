// A set of files with its settings, and the questions that the results ask of it.

import { scoreCommand } from "./command.js";
import { postReport, postTables, withFields } from "./upload.js";

const CALENDAR = ["month", "season", "year", "weekday", "hour"];

/** Scores the files once, to learn how they are read and which models they hold. */
export async function openStudy(files, settings, signal) {
  const post = remembered((fields) => postTables(files, withFields(settings.options, fields), signal));
  const { read, rows, notices } = await post({});
  const [model] = having(read, "model").filter((name) => !rows.length || name in rows[0]);
  const apart = distinct([...having(read, "target"), ...settings.apart]).filter((name) => name !== model);
  const groups = model ? [model, ...apart] : apart;
  const labels = distinct([...read.columns.labels, ...(await timeLabels(read, post))]);
  const grouped = (fields) => ({ group_by: groups, ...fields });
  // The service takes an empty `group_by` as a wish to pool the files, but here it is the page's own.
  const pooled = groups.length ? [] : notices.filter(({ code }) => code === "files_pooled");

  async function ask(fields) {
    const answer = await post(grouped(fields));
    const unsaid = pooled.filter(({ code }) => answer.notices.every((each) => each.code !== code));
    return { ...answer, notices: [...answer.notices, ...unsaid] };
  }

  return {
    files,
    options: settings.options,
    read,
    notices,
    isEmpty: rows.length === 0,
    model,
    models: model ? distinct(rows.map((row) => row[model])) : [],
    // Labels whose values are shown one at a time. The service always keeps output types apart.
    apart: distinct([...apart, ...having(read, "kind").filter((name) => rows.some((row) => name in row))]),
    otherLabels: labels.filter((name) => !groups.includes(name)),
    /** The answer with these fields. Unless they say otherwise, it is by model and target. */
    ask,
    report: (fields) => postReport(files, withFields(settings.options, fields), signal),
    command: (fields) => scoreCommand(files, read, withFields(settings.options, grouped(fields))),
  };
}

export function having({ roles }, role) {
  return Object.keys(roles).filter((name) => roles[name] === role);
}

/** The lead and the calendar groups, if the service can derive them: a time may be a mere count. */
async function timeLabels(read, post) {
  const [issued] = having(read, "issued");
  const [valid] = having(read, "valid");
  if (!issued && !valid) return [];
  const mayHaveClock = having(read, "time").length > 0; // the hour is then in a column of its own
  const parts = CALENDAR.filter((part) => part !== "hour" || !mayHaveClock).map((part) => `${valid ?? issued}.${part}`);
  const lead = issued && valid && !mayHaveClock && !("lead" in read.roles) ? ["lead"] : [];
  try {
    await post({ group_by: [...lead, parts[0]] });
    return [...lead, ...parts];
  } catch (error) {
    if (error.name === "AbortError") throw error;
    return [];
  }
}

/** Each question uploads the files again, so it is asked once, unless it fails. */
function remembered(ask) {
  const answers = new Map();
  return (fields) => {
    const question = JSON.stringify(fields);
    if (!answers.has(question)) {
      answers.set(question, ask(fields));
      answers.get(question).catch(() => answers.delete(question));
    }
    return answers.get(question);
  };
}

export function distinct(values) {
  return [...new Set(values)];
}
