import { chart } from "../chart.js";
import { el, field, select } from "../dom.js";
import { empty } from "../states.js";
import { table } from "../table.js";
import { modelName, modelTraces } from "./models.js";
import { panel } from "./panel.js";
import { comparisonFields, withReference } from "./standings.js";
import { distinct } from "./study.js";

const MOST_BARS = 12;
const MOST_IN_LEGEND = 12; // more would cover the chart, and a point names its model
const MOST_MARKED_POINTS = 30;

/** `show` takes the leaderboard's choices. */
export function groupsPanel(study, inSlice) {
  const labels = select(study.otherLabels, usualLabel(study), { onchange: draw });
  const card = panel(study, "Scores by group", study.otherLabels.length > 0 && field("Group by", labels));
  let choice = null;

  function show(chosen) {
    choice = chosen;
    draw();
  }

  function draw() {
    if (!labels.value) return card.put(empty("No groups", "The files have no other label."));
    const { group_by, reference, common } = comparisonFields(study, choice, [labels.value]);
    const isShown = (row) => inSlice(row) && row.rule === choice.rule;
    card.show(
      () => study.ask({ group_by, reference, common }),
      ({ rows }) => groupScores(withReference(study, { reference }), rows.filter(isShown), labels.value, choice.rule),
    );
  }

  return { element: card.element, show };
}

/** The lead, if there is one. */
export function usualLabel(study) {
  return study.otherLabels.find((name) => name === "lead" || study.read.roles[name] === "lead");
}

/** One rule's mean against a label, for each model. */
function groupScores(study, rows, label, rule) {
  const values = distinct(rows.map((row) => row[label]));
  const type = axisType(values);
  const isFew = values.length <= MOST_MARKED_POINTS;
  let style = { mode: isFew ? "lines+markers" : "lines" };
  if (type === "category") style = values.length <= MOST_BARS ? { type: "bar" } : { mode: "markers" };
  const shape = (own) => ({
    ...style,
    x: own.map((row) => row[label] ?? "(none)"),
    y: own.map((row) => (Number.isFinite(row.mean) ? row.mean : null)),
  });
  const ticks = type === "linear" && values.length <= MOST_BARS ? { tickvals: values.map(Number) } : {};
  const layout = {
    xaxis: { type, title: { text: label }, ...ticks },
    yaxis: { title: { text: `Mean ${rule}` }, rangemode: "tozero" },
    ...(study.models.length > MOST_IN_LEGEND && { showlegend: false }),
  };
  const columns = [
    { title: "Model", cell: (row) => modelName(study, row) },
    { title: label, key: label },
    { title: "Mean", key: "mean", numeric: true },
    { title: "Cases", key: "count", numeric: true },
  ];
  const hasInfinity = rows.some((row) => typeof row.mean === "string");
  return [
    chart(`Mean ${rule} by ${label}`, () => modelTraces(study, rows, shape), layout),
    hasInfinity && el("small", {}, "Infinite means are not drawn. The table has them."),
    el("details", {}, el("summary", {}, "Show as a table"), table(`Scores by ${label}`, columns, rows)),
  ];
}

/** A code such as 01 is a name, not a number. */
function axisType(values) {
  if (values.every((value) => /^\d{4}-\d\d-\d\d/.test(value))) return "date";
  return values.every((value) => /^-?(0|[1-9]\d*)(\.\d+)?$/.test(value)) ? "linear" : "category";
}
