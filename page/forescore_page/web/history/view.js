// Recorded scores over time.

import { getJson } from "../api.js";
import { curlBlock } from "../curl.js";
import { el } from "../dom.js";
import { latestIn } from "../latest.js";
import { addressOf, remember } from "../route.js";
import { empty } from "../states.js";
import { controls } from "./controls.js";
import { results } from "./results.js";
import { addressParams, completed } from "./state.js";

const FIRST_RECORDING = {
  obs: [3, 3, 5, 5],
  fct: [[1, 2, 4], [2, 6, 7], [4, 5, 7], [1, 3, 4]],
  group_by: {
    time: ["2026-01-01", "2026-01-01", "2026-01-02", "2026-01-02"],
    model: ["a", "b", "a", "b"],
  },
  record: "demo",
};

export function show(container, params) {
  const content = el("div", { class: "stack" });
  container.append(el("h1", {}, "History"), content);
  const load = latestIn(content);
  const start = () =>
    load(async (signal) => {
      const { series } = await getJson("v1/history", { signal });
      return series.length ? explorer(series, params, content) : nothingRecorded(start);
    });
  return start();
}

function explorer(allSeries, params, content) {
  const state = completed(params, allSeries);
  const output = el("div", { class: "stack" });
  const load = latestIn(output);

  function query(chosen) {
    const entry = allSeries.find(({ name }) => name === chosen.series);
    load((signal) => results(chosen, entry, signal));
  }

  function changed(chosen) {
    const address = addressOf("history", addressParams(chosen));
    // Unlike setting the hash, this leaves the controls and the focus as they are.
    if (content.isConnected && address !== location.hash) history.pushState(null, "", address);
    query(chosen);
  }

  if (content.isConnected) remember("history", addressParams(state));
  query(state);
  return [controls(allSeries, state, changed), output];
}

function nothingRecorded(lookAgain) {
  const code = (text) => el("code", {}, text);
  const advice = ["Add ", code("record"), " and a ", code("time"), " label to any scoring request."];
  const again = el("button", { type: "button", class: "primary", onclick: lookAgain }, "Look again");
  return el(
    "div",
    { class: "card stack first-steps" },
    empty("Nothing is recorded yet", advice, " This one records two models on two days."),
    curlBlock("v1/score/crps_ensemble", FIRST_RECORDING, again),
  );
}
