// One monitor: its cards, and the state that they share with the address.

import { getJson } from "../api.js";
import { el } from "../dom.js";
import { addressOf, remember } from "../route.js";
import { empty } from "../states.js";
import { allModels } from "./all-models.js";
import { answer } from "./answer.js";
import { calibration } from "./calibration.js";
import { contentsOf } from "./contents.js";
import { controls } from "./controls.js";
import { dailyJob } from "./daily-job.js";
import { openingParams } from "./findings.js";
import { firstFiles } from "./first-files.js";
import { health, verdicts } from "./health.js";
import { byGroup, overTime } from "./means.js";
import { pathOf } from "./queries.js";
import { card } from "./section.js";
import { skill } from "./skill.js";
import { addressParams, completed } from "./state.js";
import { unscored } from "./unscored.js";
import { worstCases } from "./worst.js";

/** `place` is where it will be shown, and `reopen` shows it afresh. */
export async function oneMonitor(name, params, { place, reopen }, signal) {
  const status = await getJson(pathOf(name, "", { recent: true, health: true }), { signal });
  const contents = await contentsOf(status, signal);
  if (!contents) return withoutScores(status, reopen);

  let state = completed(openingParams(params, status), status, contents);
  const [time, groups] = [overTime(contents, change), byGroup(contents)];
  const [worst, waiting] = [worstCases(contents, change), unscored(status)];
  const leadsWithWaiting = state.card === "unscored";
  const above = [leadsWithWaiting && waiting, answer(status, contents, change), controls(status, contents, change)].filter(Boolean);
  const below = [allModels(contents, change), skill(contents), calibration(status, contents, change), worst, !leadsWithWaiting && waiting].filter(Boolean);
  const update = () => Promise.all([...above, time, groups, ...below].map((each) => each.update(state)));

  function change(choices) {
    state = { ...state, ...choices };
    const address = addressOf("monitors", addressParams(state));
    // Unlike setting the hash, this leaves the controls and the focus as they are.
    if (place.isConnected && address !== location.hash) history.pushState(null, "", address);
    update();
  }

  if (place.isConnected) remember("monitors", addressParams(state));
  update().then(worst.reveal); // once the cards above it have their heights
  return [
    statusCard(status),
    above.map((each) => each.element),
    el("div", { class: "columns" }, time.element, groups.element),
    below.map((each) => each.element),
  ];
}

function statusCard(status) {
  return card("Status", verdicts(status), health(status));
}

function withoutScores(status, reopen) {
  if (status.progress?.rules.length) {
    return [statusCard(status), el("div", { class: "card" }, empty("The stored past is being scored", "Reload the page in a while."))];
  }
  const summary = el("div");
  const waiting = el("div");

  function show(latest) {
    const cases = unscored(latest);
    summary.replaceChildren(statusCard(latest));
    waiting.replaceChildren(cases.element);
    waiting.hidden = !latest.forecasts;
    cases.update({ monitor: latest.name, labels: {} });
  }

  show(status);
  return [summary, firstFiles(status, { onStored: show, reopen }), waiting, dailyJob(status)];
}
