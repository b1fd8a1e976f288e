// The place to drop or choose files, and the list that says which are observations.

import { el, fill, select } from "../dom.js";
import { failure } from "../states.js";
import { chosenFiles, droppedFiles } from "./dropped.js";
import { partRead } from "./upload.js";

const CHOOSE = "Choose files: forecast files and any observations files";
const PARTS = [
  ["forecasts", "Forecasts"],
  ["observations", "Observations"],
];

export function filePicker({ onChange, onExample }) {
  let files = [];
  const entries = new Map();
  const list = el("ul", { class: "chosen" });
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

  function add(added) {
    if (!added.length) return;
    const paths = new Set(added.map(({ path }) => path));
    const kept = files.filter(({ path, isExample }) => !isExample && !paths.has(path));
    set([...kept, ...added.toSorted((one, other) => one.path.localeCompare(other.path, "en"))]);
  }

  function remove(file) {
    input.focus();
    set(files.filter((each) => each !== file));
  }

  /** With other files the service may judge otherwise, so only the user's own choices stay. */
  function set(chosen) {
    files = chosen.map((each) => (each.isSwitched ? each : { ...each, part: "forecasts" }));
    entries.clear();
    for (const file of files) entries.set(file, entry(file, switchPart, remove));
    fill(list, [...entries.values()].map(({ element }) => element));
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

  return {
    element: el("section", { class: "card stack", "aria-label": "Files" }, head, zone, fault, list),
    files: () => files,
    replace: set,
    takeAsObservations,
    showRead: (read) => entries.forEach(({ show }, file) => show(partRead(file, read))),
  };
}

function entry(file, switchPart, remove) {
  const size = `${Math.ceil(file.file.size / 1000).toLocaleString("en")} kB`;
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
