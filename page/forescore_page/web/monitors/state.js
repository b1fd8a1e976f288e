// One monitor's choices. Most are text. `where` is a list of conditions, and `labels` has a list of
// values for each label. `options` are the diagnostic's, and `case` has the open case's issue time,
// valid time and keys. In the address those three have a prefix. `card` is one to show first.

import { defaultInterval } from "../history/intervals.js";
import { DEADLINE } from "./queries.js";

const PREFIXES = { labels: "label.", options: "option.", case: "case." };

/** What the address says, and defaults for the rest. An empty `baseline` is a choice. */
export function completed(params, status, contents) {
  const offered = params.has("model") ? contents.rulesOf(params.get("model")) : contents.rules;
  const rule = params.get("rule") || likeliestRule(offered, contents);
  const model = params.get("model") ?? contents.modelsWith(rule)[0] ?? contents.models[0];
  return {
    monitor: status.name,
    rule,
    model,
    baseline: params.get("baseline") ?? likeliestBaseline(model, rule, contents),
    from: params.get("from") ?? "",
    to: params.get("to") ?? "",
    labels: withOneTarget(prefixed(params, PREFIXES.labels, (name) => params.getAll(name)), contents),
    where: params.getAll("where"),
    ...Object.fromEntries(DEADLINE.map((name) => [name, params.get(name) ?? ""])),
    group_by: params.get("group_by") || "lead",
    interval: params.get("interval") || defaultInterval({ from: status.first_valid, to: status.last_valid }),
    horizon: params.get("horizon") ?? "",
    common: params.get("common") === "true" ? "true" : "",
    card: params.get("card") ?? "",
    diagnostic: params.get("diagnostic") ?? "",
    options: prefixed(params, PREFIXES.options),
    case: prefixed(params, PREFIXES.case),
  };
}

/** The first of those that score the most models. One that ranks them comes before a bias or a coverage. */
export function likeliestRule(rules, { modelsWith, namesOf }) {
  const ruleOf = namesOf(rules);
  const ranks = (rule) => ["lower", "higher"].includes(ruleOf(rule).best);
  return rules.toSorted((a, b) => ranks(b) - ranks(a) || modelsWith(b).length - modelsWith(a).length)[0];
}

export function likeliestBaseline(model, rule, { modelsWith, references }) {
  return [...modelsWith(rule), ...references].find((name) => name !== model) ?? "";
}

/** A stored model that another kind of rule scores cannot be compared. */
export function hasBaseline({ baseline, rule }, { rulesOf }) {
  return Boolean(baseline) && rulesOf(baseline).includes(rule);
}

/** Targets are never averaged together unless the reader asks for it, with `*`. */
export function withOneTarget(labels, { target, targets }) {
  return target ? { ...labels, [target]: (labels[target] ?? targets).slice(0, 1) } : labels;
}

function prefixed(params, prefix, read = (name) => params.get(name)) {
  const own = [...params.keys()].filter((name) => name.startsWith(prefix));
  return Object.fromEntries(own.map((name) => [name.slice(prefix.length), read(name)]));
}

export function addressParams(state) {
  const repeated = (name, values) => [values].flat().map((value) => [name, value]);
  return Object.entries(state).flatMap(([name, value]) => {
    if (name in PREFIXES) return Object.entries(value).flatMap(([key, each]) => repeated(PREFIXES[name] + key, each));
    return value || name === "baseline" ? repeated(name, value) : [];
  });
}
