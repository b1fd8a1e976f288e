// A choice of diagnostics, each with its picture, how to read it, and its rows.

import { el, field, fill, select } from "../dom.js";
import { latestIn } from "../latest.js";
import { empty, warnings } from "../states.js";
import { theNumbers } from "../results/means.js";
import { table } from "../table.js";
import { DIAGNOSTICS } from "./catalogue.js";
import { optionField, readOptions } from "./options.js";
import { modelPicker, otherLabels, seriesOf } from "./series.js";

/**
 * `kind` is "sample", "quantile", "probability", "mean", "median" or "point".
 * `ask(name, options)` resolves to the rows, or to {rows, groups, notices} to show those too.
 * It may add `saved`, more notices for the downloads.
 * `modelOf(row)` names a row's series, and `models`, a list of such names, fixes their colours.
 * `chosen` is the {name, options} to open on, and `onChoose` hears of each change.
 */
export function diagnosticPanel({ kind, ask, modelOf, models = [], chosen, onChoose }) {
  const names = Object.keys(DIAGNOSTICS).filter((name) => DIAGNOSTICS[name].kinds.includes(kind));
  if (!names.length) return empty("No diagram", "It needs samples, quantiles, probabilities or points.");
  const typed = { ...chosen?.options };
  const menu = select(names.map((name) => [name, DIAGNOSTICS[name].title]), chosen?.name, { onchange: changed });
  const controls = el("div", { class: "fields" }, field("Diagnostic", menu));
  const fields = new Map();
  const output = el("div", { class: "stack" });
  const load = latestIn(output);
  const pick = modelPicker();

  function changed() {
    const choice = show();
    onChoose?.(choice);
  }

  function show() {
    const name = menu.value;
    const diagnostic = DIAGNOSTICS[name];
    const { options, inUse, fault } = readOptions(diagnostic, kind, typed);
    showFields(inUse);
    load(async () => {
      if (fault) return empty(diagnostic.title, fault);
      const answer = await ask(name, options);
      return diagnosticResult(diagnostic, Array.isArray(answer) ? { rows: answer } : answer, { modelOf, models, pick });
    });
    return { name, options };
  }

  /** Fields that stay are left in place, and so keep the focus. */
  function showFields(inUse) {
    for (const [option, element] of fields) {
      if (inUse.includes(option)) continue;
      fields.delete(option);
      element.remove();
    }
    for (const option of inUse.filter((each) => !fields.has(each))) {
      fields.set(option, controls.appendChild(optionField(option, kind, typed, changed)));
    }
  }

  show();
  return el("div", { class: "stack diagnostic" }, controls, output);
}

/** The picture, how to read it, and its rows. `pick` marks the models that stand out, as in series.js. */
export function diagnosticResult(diagnostic, { rows, groups, notices = [], saved = [] }, { modelOf, models, pick }) {
  if (!rows.length) return [empty("Nothing to draw", "No case here suits this diagnostic."), warnings(notices)];
  const { title, advice, columns, figures, needs, showsAll, draw } = diagnostic;
  const series = seriesOf(rows, modelOf, models);
  const picture = el("div");

  function redraw(marked) {
    const hasAny = showsAll || marked.some((each) => each.isPicked);
    fill(picture, hasAny ? draw(title, marked) : empty("No model is picked", "Tick one above."));
  }

  function byModel(name, labels, titles, own) {
    const columns = [
      { title: "Model", cell: (row) => String(modelOf(row)) },
      ...labels.map((key) => ({ title: key, key })),
      ...Object.entries(titles).map(([key, title]) => ({ title, key, numeric: key !== "kind" })),
    ];
    return table(name, columns, own, { notices: [...saved, ...notices.map(({ message }) => message)] });
  }

  const picker = showsAll ? redraw(series) : pick(series, redraw);
  const hasGaps = rows.some((row) => needs.some((key) => !Number.isFinite(row[key])));
  return [
    picker,
    picture,
    el("small", {}, el("strong", {}, `${title}. `), advice, hasGaps && " Rows with no finite value are not drawn."),
    figures && groups?.length > 0 && byModel(`${title}: figures`, [], figures, groups),
    theNumbers(byModel(title, otherLabels(series, columns), columns, rows)),
    warnings(notices),
  ];
}
