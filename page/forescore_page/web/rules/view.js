// The catalogue of rules, or the page of the rule that the address names.

import { getJson } from "../api.js";
import { el } from "../dom.js";
import { latestIn } from "../latest.js";
import { addressOf } from "../route.js";
import { catalogue } from "./catalogue.js";
import { rulePage } from "./rule.js";

export function show(container, params) {
  const name = params.get("rule");
  const content = el("div", { class: "stack" });
  if (name) container.append(el("a", { class: "back", href: addressOf("rules") }, "← All rules"));
  container.append(content);
  scrollTo(0, 0);
  return latestIn(content)(async (signal) => {
    if (name) return rulePage(await getJson(`v1/rules/${encodeURIComponent(name)}`, { signal }));
    return catalogue((await getJson("v1/rules", { signal })).rules, params);
  });
}
