// The diagnostics of the files' forecasts.

import { diagnosticPanel } from "../diagnostics/pictures.js";
import { el, fill } from "../dom.js";
import { latestIn } from "../latest.js";
import { modelName } from "../results/models.js";
import { caveats } from "./caveats.js";
import { choices } from "./choices.js";
import { modelsOf } from "./standings.js";
import { having } from "./study.js";

const RICHEST_FIRST = ["sample", "quantile", "probability", "mean", "median", "point"];

/** `inSlice(row)` keeps the rows of the target and output type on show. */
export function calibrationPanel(study, inSlice) {
  const groups = study.model ? [study.model, ...study.apart] : study.apart;
  const kindColumn = having(study.read, "kind").find((name) => study.apart.includes(name));
  const [lead] = having(study.read, "lead");
  const above = el("div");
  let latest = null;

  async function kindOnShow() {
    if (!kindColumn) return RICHEST_FIRST.find((kind) => kind in study.read.kinds);
    const { rows } = await study.ask({});
    return rows.find(inSlice)?.[kindColumn];
  }

  async function diagnose(name, fields) {
    const answer = await study.ask(fields);
    const found = answer.diagnostics[name];
    const ofInput = caveats(study, [], answer.notices);
    if (name === latest) fill(above, ofInput.element);
    return {
      rows: found.rows.filter(inSlice),
      groups: found.groups.filter(inSlice),
      notices: answer.notices.filter(({ rules }) => rules.includes(name)).map((notice) => ({ ...notice, rules: [] })),
      saved: ofInput.saved,
    };
  }

  async function ask(kind, name, options) {
    latest = name;
    // Spread and error both grow with the lead, so one pooled point would hide where they part.
    const isByLead = name === "spread_skill" && lead && !groups.includes(lead);
    const fields = { group_by: isByLead ? [...groups, lead] : groups, diagnostics: [{ name, ...options }] };
    if (!kindColumn) return diagnose(name, fields);
    // A diagnostic reads one kind, which need not be the one on show.
    return diagnose(name, { ...fields, where: { [kindColumn]: kind } }).catch((error) => {
      const isFilteredAlready = error.errors?.some(({ field }) => field === "where");
      if (!isFilteredAlready) throw error;
      return diagnose(name, fields);
    });
  }

  const body = el("div");
  const load = latestIn(body);
  load(async () => {
    const kind = await kindOnShow();
    const modelOf = (row) => modelName(modelsOf(study), row);
    const models = study.models.map((model) => modelOf({ [study.model]: model }));
    const remembered = { chosen: choices.get("diagnostic"), onChoose: (choice) => choices.set("diagnostic", choice) };
    return diagnosticPanel({ kind, modelOf, models, ...remembered, ask: (name, options) => ask(kind, name, options) });
  });
  return el("section", { class: "card stack", "aria-label": "Calibration" }, el("h2", {}, "Calibration"), above, body);
}
