// A table whose forecasts were not recognised: one question gives all their columns a role.

import { el } from "../dom.js";
import { having } from "./study.js";
import { postTables, withFields } from "./upload.js";

const MOST_TRIES = 5;
const MEANINGS = [
  ["models", "Each column is a model"],
  ["fct", "They are one ensemble"],
];

/**
 * The columns that the service reads as numbers of no known meaning, in runs of neighbours. It tells
 * the roles only of what it can score, so one column stands in for the forecasts.
 */
export async function unclaimedNumbers(files, options, headers, signal) {
  const columns = [...new Set(headers.filter(({ field }) => field === "forecasts").flatMap((header) => header.columns))];

  async function numbersBeside(name) {
    try {
      const { read } = await postTables(files, withFields(options, { columns: { fct: [name] } }), signal);
      return having(read, "number");
    } catch (error) {
      if (error.status !== 422) throw error;
      return [];
    }
  }

  // Labels tend to stand at the edges.
  const offCentre = (name) => Math.abs(columns.indexOf(name) - (columns.length - 1) / 2);
  for (const name of columns.toSorted((one, other) => offCentre(one) - offCentre(other)).slice(0, MOST_TRIES)) {
    const others = await numbersBeside(name);
    // The stand-in's own role shows only once another has taken its place.
    if (others.length) return runsOf([...others, ...(await numbersBeside(others[0]))], columns);
  }
  return [];
}

function runsOf(names, columns) {
  const runs = [[]];
  for (const column of columns) {
    if (names.includes(column)) runs.at(-1).push(column);
    else runs.push([]);
  }
  return runs.filter((run) => run.length);
}

/** Only the longest run is ticked, since a number that stands apart is likelier a label, such as a height. */
export function wideQuestion(runs, onAnswer) {
  const [longest] = runs.toSorted((one, other) => other.length - one.length);
  const boxes = runs.flat().map((name) => el("input", { type: "checkbox", value: name, checked: longest.includes(name) }));
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const buttons = MEANINGS.map(([role, text]) => el("button", { type: "button", class: "primary", onclick: () => onAnswer({ [role]: ticked() }) }, text));
  const onchange = () => buttons.forEach((button) => (button.disabled = !ticked().length));
  return el(
    "fieldset",
    { class: "wide stack", onchange },
    el("legend", {}, "Which columns are forecasts?"),
    el("small", {}, "These hold numbers. Check the ticks, then say what the ticked columns are."),
    el("div", { class: "row ticks" }, boxes.map((box) => el("label", {}, box, box.value))),
    el("div", { class: "row remedies" }, buttons),
  );
}
