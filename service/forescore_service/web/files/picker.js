// The places to drop or choose files.

import { el, fill } from "../dom.js";

const PREVIEW_BYTES = 400;

export function filePicker({ onChange, onExample }) {
  const forecasts = dropZone("Forecast files", "CSV, Parquet or Arrow", true, onChange);
  const observations = dropZone("Observations file", "If they are kept apart", false, onChange);
  const element = el(
    "section",
    { class: "card stack", "aria-label": "Files" },
    el(
      "div",
      { class: "row spread" },
      el("h2", {}, "Files"),
      el("button", { type: "button", onclick: onExample }, "Load the example"),
    ),
    el("div", { class: "zones" }, forecasts.element, observations.element),
    forecasts.list,
    observations.list,
  );
  return {
    element,
    files: () => ({ forecasts: forecasts.files(), observations: observations.files() }),
    replace(files) {
      forecasts.set(files);
      observations.set([]);
    },
  };
}

function dropZone(title, hint, multiple, onChange) {
  let files = [];
  const list = el("ul", { class: "chosen" });
  const input = el("input", { type: "file", multiple, "aria-label": title, onchange: choose });
  const element = el(
    "label",
    { class: "zone", ondragover: hover, ondragleave: leave, ondrop: drop },
    el("strong", {}, title),
    el("small", {}, "Drop or choose"),
    el("small", {}, hint),
    input,
  );

  function hover(event) {
    event.preventDefault();
    element.classList.add("over");
  }

  function leave() {
    element.classList.remove("over");
  }

  function drop(event) {
    event.preventDefault();
    leave();
    add([...event.dataTransfer.files]);
  }

  function choose() {
    add([...input.files]);
    input.value = ""; // so that the same file can be chosen again once it is corrected
  }

  function add(added) {
    if (!added.length) return;
    const isKept = (file) => !file.isExample && added.every(({ name }) => name !== file.name);
    set([...(multiple ? files.filter(isKept) : []), ...added]);
    onChange();
  }

  function remove(file) {
    set(files.filter((each) => each !== file));
    input.focus();
    onChange();
  }

  function set(chosen) {
    files = chosen;
    fill(list, files.map((file) => entry(file, multiple ? "" : "observations", remove)));
  }

  return { element, list, set, files: () => files };
}

function entry(file, part, remove) {
  const size = `${Math.ceil(file.size / 1000).toLocaleString("en")} kB`;
  const header = el("code", { class: "muted" });
  firstLine(file).then((line) => fill(header, line).setAttribute("title", line));
  const button = { type: "button", "aria-label": `Remove ${file.name}`, onclick: () => remove(file) };
  return el(
    "li",
    {},
    el("div", {}, file.name, " ", el("small", {}, part ? `${part}, ${size}` : size), header),
    el("button", button, "Remove"),
  );
}

/** It shows the column names even when the service cannot make sense of the file. */
async function firstLine(file) {
  const start = await file.slice(0, PREVIEW_BYTES).text().catch(() => "");
  return /[\x00-\x08]/.test(start) ? "" : start.split(/[\r\n]/)[0];
}
