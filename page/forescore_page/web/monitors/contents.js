// What a monitor holds, and so what there is to choose from.

import { getJson, ruleCatalogue } from "../api.js";
import { axisOf } from "../results/axes.js";
import { ruleNames } from "../results/rule-names.js";
import { compareLabels } from "../table.js";
import { pathOf, scores } from "./queries.js";

/** Null if nothing has a score. */
export async function contentsOf(status, signal) {
  const { name, keys, settings, target_key: target } = status;
  const models = status.models.map(({ model }) => model);
  const [rows, records, catalogue] = await Promise.all([
    scoredRows(status, models, signal),
    getJson(pathOf(name, "/attributes"), { signal }),
    ruleCatalogue(),
  ]);
  if (!rows.length) return null;
  const rules = distinct(rows, "rule");
  const attributes = Object.keys(records[0] ?? {}).filter((label) => !keys.includes(label));
  const known = [...ownRules(settings, catalogue), ...catalogue];

  /** A reference has no stored scores, and may have any rule. */
  function rulesOf(model) {
    const own = distinct(rows.filter((row) => row.model === model), "rule");
    return own.length ? own : rules;
  }

  async function valuesOf(label, signal) {
    if (attributes.includes(label)) return distinct(records, label).sort(compareLabels);
    const params = { group_by: label, rule: [...new Set(models.map((model) => rulesOf(model)[0]))] };
    return distinct((await scores({ monitor: name }, models, params, signal)).rows, label).sort(compareLabels);
  }

  return {
    keys,
    models,
    references: settings.reference,
    labels: ["lead", ...keys, ...attributes],
    target,
    targets: target ? distinct(rows, target).sort(compareLabels) : [],
    rules,
    rulesOf,
    valuesOf,
    modelsWith: (rule) => distinct(rows.filter((row) => row.rule === rule), "model"),
    /** As `ruleNames`, among the rules `ids`. */
    namesOf: (ids) => ruleNames(known, ids),
    namesFor: (model) => ruleNames(known, rulesOf(model)),
    /** As in models.js, so that a model keeps its colour in every card. */
    palette: { label: "model", names: [...models, ...settings.reference] },
    axisOf: (label, shown) => (keys.includes(label) ? seriesAxis(label) : labelAxis(label, shown)),
  };
}

/** The settings may leave the rules to their defaults, so only the scores can say which there are. */
async function scoredRows({ name, scored, progress, recent, target_key }, models, signal) {
  const ready = progress?.rules.length ? distinct(recent, "rule") : null;
  if (!scored || ready?.length === 0) return [];
  const params = { group_by: ["model", target_key ?? ""], rule: ready ?? [] };
  const { rows } = await scores({ monitor: name }, models, params, signal);
  return rows.filter((row) => row.count);
}

/** Entries for the catalogue. An id of the user's own stays in the title, since it says what differs. */
function ownRules({ rules }, catalogue) {
  const renamed = rules.filter(({ id, rule }) => id && id !== rule);
  return renamed.map(({ id, rule }) => {
    const { title = rule, best } = catalogue.find(({ name }) => name === rule) ?? {};
    return { name: id, title: `${title} (${id})`, best };
  });
}

function distinct(rows, key) {
  return [...new Set(rows.map((row) => row[key]).filter((value) => value !== null).map(String))];
}

export function leadAxis(rows) {
  return axisOf("lead", rows, { title: "Lead", isHours: true });
}

function labelAxis(label, rows) {
  return label === "lead" ? leadAxis(rows) : axisOf(label, rows);
}

/** A station's number is a name, so no line may join it to the next. */
function seriesAxis(key) {
  return { key, title: key, type: "category", place: String, text: String };
}
