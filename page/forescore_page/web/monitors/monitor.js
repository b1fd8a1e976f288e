// One monitor: its cards, and the state that they share with the address.

import { getJson } from "../api.js";
import { el } from "../dom.js";
import { addressOf, remember } from "../route.js";
import { empty } from "../states.js";
import { calibration } from "./calibration.js";
import { controls } from "./controls.js";
import { health, verdicts } from "./health.js";
import { byLead, overTime } from "./means.js";
import { pathOf } from "./queries.js";
import { card } from "./section.js";
import { skill } from "./skill.js";
import { addressParams, completed } from "./state.js";
import { unscored } from "./unscored.js";
import { worstCases } from "./worst.js";

export async function oneMonitor(name, params, place, signal) {
  const status = await getJson(pathOf(name, "", { recent: true, health: true }), { signal });
  const summary = card("Status", verdicts(status), health(status));
  const rules = await rulesOf(status, signal);
  if (!rules.length) return [summary, el("div", { class: "card" }, noScores(status)), unscored(status)];

  let state = completed(params, status, rules);
  const [time, lead] = [overTime(), byLead()];
  const worst = worstCases(status, change);
  const others = [skill(status, state, change), calibration(status, change), worst];
  const update = () => Promise.all([time, lead, ...others].map((each) => each.update(state)));

  function change(choices) {
    state = { ...state, ...choices };
    const address = addressOf("monitors", addressParams(state));
    // Unlike setting the hash, this leaves the controls and the focus as they are.
    if (place.isConnected && address !== location.hash) history.pushState(null, "", address);
    update();
    return state;
  }

  if (place.isConnected) remember("monitors", addressParams(state));
  update().then(worst.reveal); // once the cards above it have their heights
  return [
    summary,
    controls(status, rules, state, change),
    el("div", { class: "columns" }, time.element, lead.element),
    others.map((each) => each.element),
    unscored(status),
  ];
}

/** Those with scores. The settings may leave the rules to their defaults, so they cannot say. */
async function rulesOf({ name, scored, progress, recent }, signal) {
  const rows = scored && !progress?.rules.length ? await getJson(pathOf(name, "/scores"), { signal }) : recent;
  return [...new Set(rows.filter((row) => row.count).map((row) => row.rule))];
}

function noScores({ progress }) {
  if (progress?.rules.length) return empty("The stored past is being scored", "Reload the page in a while.");
  return empty("No scores yet", "A case is scored once it has a forecast and an observation with the same valid time and keys.");
}
