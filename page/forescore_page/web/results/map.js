// Places by longitude and latitude, coloured by skill or by score. A coastline would need the network.

import { chart, colour, seriesColour } from "../chart.js";
import { el } from "../dom.js";
import { formatNumber, formatSkill, table } from "../table.js";
import { theNumbers } from "./means.js";

const SHARE_ON_THE_SCALE = 0.95; // so that a few extreme places do not wash out the rest

/** Each row has a `latitude`, a `longitude`, perhaps a `name`, and one model's `mean` and `skill`. */
export function placesMap(rows, { rule, model, baseline }) {
  const hasSkill = rows.some((row) => Number.isFinite(row.skill));
  const [key, format] = hasSkill ? ["skill", formatSkill] : ["mean", formatNumber];
  const drawn = rows.filter((row) => Number.isFinite(row[key]));
  const values = drawn.map((row) => row[key]);
  const [x, y] = [inOnePiece(drawn.map((row) => row.longitude)), drawn.map((row) => row.latitude)];
  const whose = model ? ` of ${model}` : "";
  const label = hasSkill ? `Skill${whose} against ${baseline}, in ${rule}` : `Mean ${rule}${whose}`;
  const stretch = 1 / Math.max(Math.cos((Math.PI / 360) * (Math.min(...y) + Math.max(...y))), 0.2);

  function traces({ width, height }) {
    const [across, up] = [span(x), span(y) * stretch];
    const pixelsADegree = Math.min((width - 150) / across, (height - 80) / up);
    // Stations gather in places, and the points of a grid fill its area.
    const areStations = drawn.some((row) => row.name);
    const filling = pixelsADegree * Math.sqrt((across * up) / drawn.length) || Infinity;
    const size = Math.min(Math.max(areStations ? filling / 2 : 1.1 * filling, 5), areStations ? 16 : 24);
    const marker = { color: values, size, symbol: areStations ? "circle" : "square", ...(hasSkill ? skillScale(values) : scoreScale(values)) };
    const hovertext = drawn.map((row) => [row.name, format(row[key])].filter(Boolean).join(": "));
    return [{ x, y, mode: "markers", marker: { ...marker, line: { width: areStations ? 0.5 : 0, color: colour("edge") } }, hovertext, hoverinfo: "text+x+y" }];
  }

  const layout = {
    hovermode: "closest",
    xaxis: { title: { text: "Longitude" }, zeroline: false, constrain: "domain" },
    yaxis: { title: { text: "Latitude" }, zeroline: false, constrain: "domain", scaleanchor: "x", scaleratio: stretch },
  };
  const columns = [
    ...(rows.some((row) => row.name) ? [{ title: "Place", key: "name" }] : []),
    { title: "Latitude", key: "latitude", numeric: true },
    { title: "Longitude", key: "longitude", numeric: true },
    { title: `Mean ${rule}`, key: "mean", numeric: true },
    ...(hasSkill ? [{ title: "Skill", numeric: true, cell: (row) => formatSkill(row.skill) }] : []),
    { title: "Cases", key: "count", numeric: true },
  ];
  const advice = hasSkill ? "Blue is better and orange is worse. Chance plays a larger part at a single place, so look for patterns." : "";
  return [
    chart(`${label}, by place. The numbers follow.`, traces, layout, { rem: 26 }),
    el("small", {}, `${label}. ${advice}`),
    theNumbers(table(label, columns, rows)),
  ];
}

function span(values) {
  return Math.max(...values) - Math.min(...values);
}

/** A region may lie across the meridian 0, or across 180. */
function inOnePiece(longitudes) {
  const eastwards = longitudes.map((each) => (each + 360) % 360);
  const signed = eastwards.map((each) => (each > 180 ? each - 360 : each));
  return span(eastwards) + 10 < span(signed) ? eastwards : signed;
}

function endOfScale(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(SHARE_ON_THE_SCALE * (values.length - 1))];
}

function skillScale(skills) {
  const end = endOfScale(skills.map(Math.abs)) || 1;
  const colorscale = [[0, seriesColour(1)], [0.5, colour("line")], [1, seriesColour(0)]];
  return { colorscale, cmin: -end, cmax: end, colorbar: { thickness: 10, outlinewidth: 0, tickformat: "+.1~%" } };
}

function scoreScale(means) {
  const colorscale = [[0, colour("line")], [1, seriesColour(4)]];
  return { colorscale, cmin: Math.min(...means), cmax: endOfScale(means), colorbar: { thickness: 10, outlinewidth: 0 } };
}
