// One monitor's choices. All are text, but for `options`, the diagnostic's, and `case`, the open
// case's issue time, valid time and keys. In the address those two have a prefix.

import { defaultInterval } from "../history/intervals.js";

const PREFIXES = { options: "option.", case: "case." };

/** What the address says, and defaults for the rest. An empty `baseline` is a choice. */
export function completed(params, status, rules) {
  const rule = params.get("rule") || commonestRule(rules, status.recent);
  const withRule = status.recent.find((row) => row.rule === rule);
  const model = params.get("model") ?? (withRule ?? status.models[0]).model;
  return {
    monitor: status.name,
    rule,
    model,
    baseline: params.get("baseline") ?? withRule?.reference ?? baselinesFor(model, status)[0] ?? "",
    from: params.get("from") ?? "",
    to: params.get("to") ?? "",
    interval: params.get("interval") || defaultInterval({ from: status.first_valid, to: status.last_valid }),
    down: params.get("down") || "rule",
    horizon: params.get("horizon") ?? "",
    diagnostic: params.get("diagnostic") ?? "",
    options: prefixed(params, PREFIXES.options),
    case: prefixed(params, PREFIXES.case),
  };
}

/** The first of those that score the most models. */
function commonestRule(rules, recent) {
  const models = (rule) => recent.filter((row) => row.rule === rule).length;
  return rules.toSorted((a, b) => models(b) - models(a))[0];
}

export function baselinesFor(model, { settings, models }) {
  return [...new Set([...settings.reference, ...models.map((each) => each.model)])].filter((name) => name !== model);
}

function prefixed(params, prefix) {
  const own = [...params].filter(([name]) => name.startsWith(prefix));
  return Object.fromEntries(own.map(([name, value]) => [name.slice(prefix.length), value]));
}

export function addressParams(state) {
  return Object.entries(state).flatMap(([name, value]) => {
    if (name in PREFIXES) return Object.entries(value).map(([key, each]) => [PREFIXES[name] + key, each]);
    return value || name === "baseline" ? [[name, value]] : [];
  });
}
