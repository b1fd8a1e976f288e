import { el, field, fill, menu } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { INTERVALS } from "./intervals.js";
import { completed, labelsOf } from "./state.js";

const MOST_LISTED_VALUES = 200;

/** The form. `changed` gets the new state after each choice. */
export function controls(allSeries, initial, changed) {
  let state = initial;
  const seriesFields = el("div", { class: "series-fields" });
  const filters = el("div", { class: "filters" });
  const extent = el("small");

  function change(update) {
    state = { ...state, ...update };
    changed(state);
  }

  function chooseSeries(series) {
    change(completed(new URLSearchParams({ series }), allSeries));
    draw();
  }

  function draw() {
    const entry = allSeries.find(({ name }) => name === state.series);
    const labels = labelsOf(entry);
    const setter = (key) => (event) => change({ [key]: event.target.value.trim() });
    const choose = (key, choices) => menu(choices, state[key], (value) => change({ [key]: value }));
    const time = (key) =>
      el("input", { value: state[key], placeholder: "YYYY-MM-DD", onchange: setter(key) });
    fill(
      seriesFields,
      field("Rule", choose("rule", entry?.rules ?? [])),
      field("A line for each", choose("lines", [...labels.keys(), ["", "(one line)"]])),
      field("Interval", choose("interval", INTERVALS)),
      field("From", time("from")),
      field("Before", time("to")),
    );
    const filter = (name) =>
      valuePicker(name, labels.get(name) ?? [], state.filters.get(name) ?? [], (values) =>
        change({ filters: new Map(state.filters).set(name, values) }),
      );
    fill(filters, [...new Set([...labels.keys(), ...state.filters.keys()])].map(filter));
    fill(extent, entry && `Recorded from ${shortTime(entry.from)} to ${shortTime(entry.to)}, UTC.`);
  }

  draw();
  const series = menu(allSeries.map(({ name }) => name), state.series, chooseSeries);
  return el(
    "form",
    { class: "card stack", "aria-label": "Query", onsubmit: (event) => event.preventDefault() },
    el("div", { class: "fields" }, field("Series", series), seriesFields),
    filters,
    extent,
  );
}

/** Ticking none keeps all. */
function valuePicker(name, stored, chosen, changed) {
  const boxes = [...new Set([...stored, ...chosen])].map((value) =>
    el("input", { type: "checkbox", value, checked: chosen.includes(value), onchange }),
  );
  const current = el("span", {}, describe(chosen));

  function onchange() {
    const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
    current.textContent = describe(ticked);
    changed(ticked);
  }

  const cut = `The first ${MOST_LISTED_VALUES} are listed. For another, add label.${name}= to the address.`;
  return el(
    "details",
    {},
    el("summary", {}, el("strong", {}, name), ": ", current),
    el(
      "div",
      { class: "values", role: "group", "aria-label": name },
      boxes.map((box) => el("label", {}, box, box.value || "(empty)")),
    ),
    stored.length >= MOST_LISTED_VALUES && el("small", {}, cut),
  );
}

function describe(values) {
  if (!values.length) return "all";
  return values.length > 3 ? `${values.length} values` : values.join(", ");
}
