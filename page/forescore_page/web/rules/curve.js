// The CRPS of one case, drawn as the area that it is.

import { postJson } from "../api.js";
import { chart, colour, seriesColour } from "../chart.js";
import { el, field, fill, select } from "../dom.js";
import { latestIn } from "../latest.js";
import { empty } from "../states.js";
import { formatNumber } from "../table.js";
import { caseName, ensembleCase, flat, indexAt } from "./cases.js";

const TITLE = "The CRPS as an area";
const MOST_CASES = 500;
const PLAIN_ESTIMATORS = new Set(["qd", "nrg", "int"]);
const MARGIN = 0.1;
const LAYOUT = {
  xaxis: { title: { text: "Outcome" } },
  yaxis: { range: [-0.03, 1.03] },
  legend: { traceorder: "reversed" },
  hovermode: "x",
};

/** `show` takes a request and its answer; `wait` and `clear` are for when there is none. */
export function curveCard() {
  const chooser = el("div");
  const drawing = el("div", { class: "stack" });
  const load = latestIn(drawing);
  let chosen = 0;

  function show(body, answer) {
    const positions = [...flat(answer.scores).keys()].slice(0, MOST_CASES);
    if (chosen >= positions.length) chosen = 0;
    const draw = () => load((signal) => figure(body, answer, chosen, signal));
    const onchange = (event) => {
      chosen = Number(event.target.value);
      draw();
    };
    const choices = positions.map((at) => [at, caseName(at, answer.shape)]);
    fill(chooser, choices.length > 1 && field("Case", select(choices, chosen, { onchange })));
    draw();
  }

  function clear() {
    fill(chooser);
    load(() => empty("Nothing to draw", "The input has no score."));
  }

  const heading = el("div", { class: "row spread" }, el("h2", {}, TITLE), chooser);
  const element = el("section", { class: "card stack curve", "aria-label": TITLE }, heading, drawing);
  return { element, show, clear, wait: () => (drawing.ariaBusy = "true") };
}

async function figure(body, answer, position, signal) {
  const obstacle = obstacleIn(body, flat(answer.scores));
  if (obstacle) return empty("Nothing to draw", obstacle);
  const { nan_policy, on_invalid } = body;
  const one = { ...ensembleCase(body, indexAt(position, answer.shape)), nan_policy, on_invalid };
  const curve = await postJson("v1/diagnostics/crps_curve", one, { signal });
  if (curve.crps === null) return empty("Nothing to draw", "This case has no score.");
  if (![...curve.x, curve.crps].every(Number.isFinite)) {
    return empty("Nothing to draw", "This case has an infinite value.");
  }
  const area = `The shaded area is the CRPS: ${formatNumber(curve.crps)}.`;
  return [
    chart(`The forecast and observed CDFs. ${area}`, () => traces(curve), LAYOUT),
    el("p", {}, area, adjustment(answer)),
  ];
}

function obstacleIn({ obs, fct, ens_w }, scores) {
  if (!scores.length) return "There are no cases.";
  if ((ens_w ?? null) !== null) return "The drawing is for members of equal weight. Clear ens_w.";
  const isPacked = (value) => value?.constructor === Object;
  return isPacked(obs) || isPacked(fct) ? "The drawing needs lists, not packed arrays." : null;
}

function adjustment({ rule, options: { estimator } }) {
  if (rule === "acrps_ensemble") return " That is the crps part, before the adjustment.";
  if (PLAIN_ESTIMATORS.has(estimator)) return null;
  return ` That is the score under the estimator qd; ${estimator} can give another.`;
}

/** The area is under the squared difference. The gap between the CDFs would be another number. */
function traces({ x, cdf_fc, cdf_ob }) {
  const [first, last] = [x[0], x.at(-1)];
  const margin = MARGIN * (last - first || Math.abs(first) || 1);
  const steps = (name, heights, end, line) => ({
    name,
    x: [first - margin, ...x, last + margin],
    y: [0, ...heights, end, end],
    mode: "lines",
    line: { shape: "hv", ...line },
  });
  const squares = cdf_fc.map((forecast, at) => (forecast - cdf_ob[at]) ** 2);
  const shade = { fill: "tozeroy", fillcolor: `${seriesColour(1)}66` };
  return [
    { ...steps("Squared difference", squares, 0, { width: 0, color: seriesColour(1) }), ...shade },
    steps("Forecast CDF", cdf_fc, 1, { width: 2.5, color: colour("accent") }),
    steps("Observed CDF", cdf_ob, 1, { width: 1.5, dash: "dash", color: colour("text") }),
  ];
}
