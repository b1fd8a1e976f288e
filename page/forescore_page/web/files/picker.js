// The place to drop or choose files, and the list that says which are observations.

import { el, fill, select } from "../dom.js";
import { failure } from "../states.js";
import { chosenFiles, droppedFiles } from "./dropped.js";
import { askAboutClash, clashes, numbered, rootOf, toldApart } from "./namesakes.js";
import { partRead } from "./upload.js";

const CHOOSE = "Choose files: forecast files and any observations files";
const PARTS = [
  ["forecasts", "Forecasts"],
  ["observations", "Observations"],
];

/** `onModelsByFile` hears, before the change, that each file is to be a model. */
export function filePicker({ onChange, onExample, onModelsByFile }) {
  let files = [];
  let hasModels = false;
  const entries = new Map();
  const list = el("ul", { class: "chosen" });
  const outcome = el("p", { class: "outcome", role: "status" });
  const fault = el("div", { hidden: true });
  const input = el("input", { type: "file", multiple: true, "aria-label": CHOOSE, onchange: choose });
  const folder = el("input", { type: "file", webkitdirectory: true, onchange: choose });
  const zone = el(
    "div",
    { class: "zone", ondragover: hover, ondragleave: leave, ondrop: drop },
    el("strong", {}, "Drop forecasts and observations here"),
    el("small", {}, "Files or a folder: CSV, TSV, Excel, Parquet, Arrow, JSON or zip."),
    el("div", { class: "row" }, el("label", {}, "Choose files", input), el("label", {}, "Choose a folder", folder)),
  );
  const example = el("button", { type: "button", onclick: onExample }, "Load the example");
  const head = el("div", { class: "row spread" }, el("h2", {}, "Files"), example);
  const element = el("section", { class: "card stack", "aria-label": "Files" }, head, zone, fault, outcome, list);

  function hover(event) {
    event.preventDefault();
    zone.classList.add("over");
  }

  function leave() {
    zone.classList.remove("over");
  }

  function drop(event) {
    event.preventDefault();
    leave();
    droppedFiles(event.dataTransfer).then(add, (error) => {
      fill(fault, failure(error)).hidden = false;
    });
  }

  function choose({ target }) {
    add(chosenFiles(target));
    target.value = ""; // so that the same file can be chosen again once it is corrected
  }

  async function add(chosen) {
    if (!chosen.length) return;
    const kept = files.filter(({ isExample }) => !isExample);
    const added = toldApart(chosen, kept).toSorted((one, other) => one.path.localeCompare(other.path, "en"));
    const roots = clashes(kept, added);
    if (!roots.length) return set([...kept, ...added], renamings(added));
    const isClashing = (each) => roots.includes(rootOf(each));
    const renamed = numbered(added, roots, kept);
    const newRoots = [...new Set(renamed.filter((_, at) => isClashing(added[at])).map(rootOf))];
    const mayBeModels = !hasModels && kept.some((each) => roots.includes(each.path) && each.part === "forecasts");
    const answer = await askAboutClash(element, { roots, newRoots, mayBeModels });
    if (!answer) return;
    if (answer === "models") onModelsByFile();
    if (answer !== "replace") return set([...kept, ...renamed], renamings(renamed));
    // A corrected file holds what the old one was said to hold.
    const corrected = added.map((each) => ({ ...kept.find(({ path }) => path === each.path), chosenAs: null, ...each }));
    set([...kept.filter((each) => !isClashing(each)), ...corrected], `Replaced ${roots.join(", ")}.`);
  }

  function remove(file) {
    input.focus();
    set(files.filter((each) => each !== file));
  }

  /** With other files the service may judge otherwise, so only the user's own choices stay. */
  function set(chosen, news) {
    files = chosen.map((each) => (each.isSwitched ? each : { ...each, part: "forecasts" }));
    entries.clear();
    for (const file of files) entries.set(file, entry(file, switchPart, remove));
    fill(list, [...entries.values()].map(({ element }) => element));
    fill(outcome, news);
    hasModels = false;
    fault.hidden = true;
    onChange();
  }

  function switchPart(file, part) {
    Object.assign(file, { part, isSwitched: true });
    onChange();
  }

  function takeAsObservations(found) {
    for (const file of found) {
      file.part = "observations";
      entries.get(file).show(file.part);
    }
  }

  function showRead(read) {
    hasModels = Object.values(read.roles).includes("model");
    entries.forEach(({ show }, file) => show(partRead(file, read)));
  }

  return {
    element,
    files: () => files,
    replace: set,
    takeAsObservations,
    showRead,
  };
}

function renamings(files) {
  const lines = files.filter(({ chosenAs }) => chosenAs).map((file) => `Added another ${file.chosenAs} as ${rootOf(file)}.`);
  return [...new Set(lines)].join(" ") || null;
}

function entry(file, switchPart, remove) {
  const origin = file.chosenAs ? `, chosen as ${file.chosenAs}` : "";
  const size = `${Math.ceil(file.file.size / 1000).toLocaleString("en")} kB${origin}`;
  const note = el("small", {}, size);
  const parts = select(PARTS, file.part, {
    "aria-label": `What ${file.path} holds`,
    onchange: () => switchPart(file, parts.value),
  });
  const button = { type: "button", "aria-label": `Remove ${file.path}`, onclick: () => remove(file) };

  function show(part) {
    parts.value = part ?? file.part;
    fill(note, part ? size : `${size}, passed over`);
  }

  return { element: el("li", {}, el("div", {}, file.path, " ", note), parts, el("button", button, "Remove")), show };
}
