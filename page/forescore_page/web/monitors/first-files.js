// Where a monitor without scores takes files. What the service said of each post stays on show.

import { getJson, postJson } from "../api.js";
import { el, field, fill } from "../dom.js";
import { chosenFiles, droppedFiles } from "../files/dropped.js";
import { failure, loading, warnings } from "../states.js";
import { changeKeys } from "./create.js";
import { pathOf } from "./queries.js";
import { card } from "./section.js";
import { counted } from "./words.js";

const SIDES = {
  forecasts: { noun: "forecast", example: "model=ifs" },
  observations: { noun: "observation", example: "columns=obs=temperature" },
};

/** `onStored` gets the monitor's status after each post, and `reopen` shows the monitor afresh. */
export function firstFiles(status, { onStored, reopen }) {
  const { name, keys } = status;
  const match = ["valid time", ...keys].join(" and ");
  const settings = el("details", { hidden: status.forecasts + status.observations > 0 }, el("summary", {}, "Change the keys"), changeKeys(status, reopen));
  const next = el("div", { hidden: true }, el("button", { type: "button", class: "primary", onclick: reopen }, "Show the scores"));
  let lastPost = Promise.resolve();

  /** One at a time: the service turns away large files that arrive together. */
  function post(side, form) {
    const answer = lastPost.then(() => postJson(pathOf(name, `/${side}`), form));
    lastPost = answer.catch(() => {});
    return answer;
  }

  async function refresh() {
    const latest = await getJson(pathOf(name, "", { health: true }));
    settings.hidden = true;
    next.hidden = !latest.scored;
    onStored(latest);
  }

  return card(
    "First files",
    null,
    el("p", {}, `A case is scored once it has a forecast and an observation with the same ${match}. Files are stored as soon as you drop them, in either order. Drop a file that holds both on each side.`),
    el("div", { class: "columns" }, Object.keys(SIDES).map((side) => dropZone(side, post, refresh))),
    settings,
    next,
  );
}

function dropZone(side, post, refresh) {
  const { noun, example } = SIDES[side];
  const input = el("input", { type: "file", multiple: true, onchange: choose });
  const options = el("textarea", { rows: 2, placeholder: example, spellcheck: "false" });
  const outcomes = el("div", { class: "stack" });
  const zone = el(
    "div",
    { class: "zone", ondragover: hover, ondragleave: () => zone.classList.remove("over"), ondrop: drop },
    el("strong", {}, `Drop ${side} here`),
    el("label", {}, `Choose ${side}`, input),
  );

  function hover(event) {
    event.preventDefault();
    zone.classList.add("over");
  }

  function drop(event) {
    event.preventDefault();
    zone.classList.remove("over");
    droppedFiles(event.dataTransfer).then(send, (error) => outcomes.prepend(failure(error)));
  }

  function choose() {
    send(chosenFiles(input));
    input.value = ""; // so that the same file can be chosen again once it is corrected
  }

  async function send(files) {
    if (!files.length) return;
    outcomes.querySelectorAll(".refused").forEach((each) => each.remove());
    const outcome = el("div", { class: "stack" }, loading("Sending…"));
    const named = files.length === 1 ? files[0].path : counted(files.length, "file");
    outcomes.prepend(outcome);
    try {
      const { stored, notices } = await post(side, formOf(side, files, options.value));
      fill(outcome, el("p", { role: "status", class: "good" }, `Stored ${counted(stored, noun)} from ${named}.`), warnings(notices));
    } catch (error) {
      fill(outcome, el("p", {}, named), failure(error, () => send(files))).classList.add("refused");
      return;
    }
    await refresh().catch((error) => outcome.append(failure(error)));
  }

  const hint = "Only if the service asks for any. One name=value on each line.";
  return el("div", { class: "stack", role: "group", "aria-label": `Send ${side}` }, zone, field(`Options for ${side}`, options, hint), outcomes);
}

function formOf(side, files, options) {
  const form = new FormData();
  for (const { file, path } of files) form.append(side, file, path);
  for (const line of options.split("\n").filter((each) => each.trim())) {
    const [name, ...value] = line.split("=");
    form.append(name.trim(), value.join("=").trim());
  }
  return form;
}
