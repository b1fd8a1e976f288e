// A diagnostic's rows by model, and the choice of which models stand out.

import { el } from "../dom.js";

const PICKED_AT_FIRST = 6;

/** [{name, number, rows}]. `number` sets the look, and follows `known`, a list of names. */
export function seriesOf(rows, modelOf, known) {
  const byName = Map.groupBy(rows, (row) => String(modelOf(row)));
  const names = [...new Set([...known.map(String), ...byName.keys()])];
  return [...byName].map(([name, own]) => ({ name, number: names.indexOf(name), rows: own }));
}

/** The labels, such as a lead time, that tell one model's rows apart. */
export function otherLabels(series, columns) {
  const varies = (name) => series.some(({ rows }) => rows.some((row) => row[name] !== rows[0][name]));
  return Object.keys(series[0].rows[0]).filter((name) => !(name in columns) && varies(name));
}

/** A choice that is made already. If it has none of the models on show, the first stand out. */
export function markedFirst(names) {
  return function pick(series, draw) {
    const hasAny = series.some(({ name }) => names.includes(name));
    draw(series.map((each, at) => ({ ...each, isPicked: hasAny ? names.includes(each.name) : at < PICKED_AT_FIRST })));
    return null;
  };
}

/** Remembers its ticks from one diagnostic to the next. */
export function modelPicker() {
  let ticked = null;

  /** Calls draw(series), each with `isPicked`, now and after each tick. Few models need no control. */
  return function pick(series, draw) {
    if (series.length <= PICKED_AT_FIRST) {
      draw(series.map((each) => ({ ...each, isPicked: true })));
      return null;
    }
    const names = series.map(({ name }) => name);
    if (!names.some((name) => ticked?.has(name))) ticked = new Set(names.slice(0, PICKED_AT_FIRST));
    const summary = el("summary");
    const boxes = names.map((name) =>
      el("input", { type: "checkbox", value: name, checked: ticked.has(name), onchange: update }),
    );

    function update() {
      ticked = new Set(boxes.filter((box) => box.checked).map((box) => box.value));
      summary.textContent = `Models picked out: ${ticked.size} of ${names.length}`;
      draw(series.map((each) => ({ ...each, isPicked: ticked.has(each.name) })));
    }

    update();
    const list = boxes.map((box) => el("label", {}, box, box.value));
    return el("details", {}, summary, el("div", { class: "models", role: "group", "aria-label": "Models" }, list));
  };
}
