// The link that saves a report of the present choices.

import { request } from "../api.js";
import { download, el, fill } from "../dom.js";
import { failure, loading } from "../states.js";
import { pathOf, scopeOf } from "./queries.js";
import { hasBaseline } from "./state.js";

export function reportLink(contents) {
  const link = el("a", { onclick: save }, "Download report");
  const outcome = el("div", { hidden: true });
  let name = null;

  function update(state) {
    const { monitor, rule, model, baseline, horizon, group_by } = state;
    const pair = hasBaseline(state, contents) && { "label.model": [model, baseline], baseline, horizon };
    link.href = pathOf(monitor, "/report", { ...scopeOf(state), rule, group_by, ...pair });
    name = `${monitor}-report.html`;
  }

  /** Following the link would not send the API key. */
  async function save(event) {
    event.preventDefault();
    fill(outcome, loading("Writing the report…")).hidden = false;
    try {
      download(name, await (await request(link.getAttribute("href"))).blob());
      outcome.hidden = true;
    } catch (error) {
      fill(outcome, failure(error));
    }
  }

  return { link, outcome, update };
}
