// Keeps some series, attributes or leads: by their values, or by a condition such as lead<=2d.

import { el, field, fill, select } from "../dom.js";
import { latestIn } from "../latest.js";
import { formatNumber } from "../table.js";

const MOST_VALUES = 2000;

export function filters(contents, change) {
  const labels = contents.labels.filter((label) => label !== contents.target);
  const which = select(labels, labels[1], { onchange: offerValues });
  const values = el("div");
  const load = latestIn(values);
  const condition = el("input", { placeholder: "lead<=2d", required: true });
  const chips = el("div", { class: "row chips" });
  const adding = el(
    "details",
    { ontoggle: () => values.hasChildNodes() || offerValues() },
    el("summary", {}, "Choose series, attributes or leads"),
    el("div", { class: "adding" }, el("div", { class: "row" }, field("Choose by", which), values), form("Add condition", field("Or a condition", condition), addCondition)),
  );
  let state = null;

  function offerValues() {
    const label = which.value;
    values.replaceChildren(); // the last label's values must not be added meanwhile
    load(async (signal) => {
      const all = await contents.valuesOf(label, signal);
      const { title, text } = axisOver(label, all, contents);
      const offered = select(all.slice(0, MOST_VALUES).map((value) => [value, text(value)]));
      const hint = all.length > MOST_VALUES && `The first ${formatNumber(MOST_VALUES)}. A condition can name any.`;
      return form("Add value", field(title, offered, hint), () => setValues(label, [...(state.labels[label] ?? []), offered.value]));
    });
  }

  function setValues(label, chosen) {
    const all = Object.entries({ ...state.labels, [label]: [...new Set(chosen)] });
    change({ labels: Object.fromEntries(all.filter(([, each]) => each.length)) });
  }

  function addCondition() {
    change({ where: [...new Set([...state.where, condition.value.trim()])] });
    condition.value = "";
  }

  function chip(text, remove) {
    function onclick() {
      adding.querySelector("summary").focus();
      remove();
    }
    return el("button", { type: "button", "aria-label": `Remove ${text}`, onclick }, text, " ×");
  }

  function update(latest) {
    state = latest;
    const chosen = Object.entries(state.labels).filter(([label]) => label !== contents.target);
    const ofLabels = chosen.flatMap(([label, own]) => {
      const { title, text } = axisOver(label, own, contents);
      return own.map((value) => chip(`${title}: ${text(value)}`, () => setValues(label, own.filter((each) => each !== value))));
    });
    const ofConditions = state.where.map((text) => chip(text, () => change({ where: state.where.filter((each) => each !== text) })));
    fill(chips, ofLabels, ofConditions).hidden = !chips.hasChildNodes();
  }

  return { element: [chips, adding], update };
}

export function choicesInWords({ labels, where }, contents) {
  const ofLabels = Object.entries(labels).map(([label, values]) => {
    if (label === contents.target && values[0] === "*") return `Every ${label} is averaged together`;
    const { title, text } = axisOver(label, values, contents);
    return `Only ${title}: ${values.map(text).join(", ")}`;
  });
  return [...ofLabels, ...where.map((text) => `Only ${text}`)];
}

function axisOver(label, values, { axisOf }) {
  return axisOf(label, values.map((value) => ({ [label]: value })));
}

function form(action, control, submit) {
  function onsubmit(event) {
    event.preventDefault();
    submit();
  }
  return el("form", { class: "row", onsubmit }, control, el("button", { "aria-label": action }, "Add"));
}
