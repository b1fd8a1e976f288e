// Pictures made of bars. `draw` takes what series.js makes.

import { chart, colour, guide, seriesColour, shortened } from "../chart.js";

const PANEL_REM = 8.5;
const BAR_REM = 1.7;

export const rankHistogram = histograms({
  columns: { rank: "Rank of the observation", frequency: "Share of cases", count: "Cases" },
  xTitle: "Rank of the observation",
  edges: (row) => [row.rank - 0.5, row.rank + 0.5],
});

export const pitHistogram = histograms({
  columns: { lower: "From", upper: "To", frequency: "Share of cases", count: "Cases" },
  xTitle: "Forecast CDF at the observation",
  edges: (row) => [row.lower, row.upper],
});

export const crpsParts = {
  advice: "A bar's length is the mean CRPS. Calibration could remove its hatched part.",
  columns: { crps: "CRPS", potential: "Potential", reliability: "Reliability" },
  needs: ["crps"],
  showsAll: true,
  draw(title, series) {
    const bars = series.flatMap(({ name, rows }) => rows.map((row) => ({ name, row })));
    bars.sort((a, b) => (a.row.crps ?? Infinity) - (b.row.crps ?? Infinity) || 0);
    const places = bars.map((_, place) => place);
    const part = (key, name, marker) => ({
      type: "bar",
      orientation: "h",
      name,
      x: bars.map(({ row }) => row[key]),
      y: places,
      hovertext: bars.map((bar) => bar.name),
      hoverinfo: "x+text+name",
      marker,
    });
    const traces = () => [
      part("potential", "Potential", { color: seriesColour(0) }),
      part("reliability", "Reliability", { color: seriesColour(1), pattern: { shape: "/", solidity: 0.6 } }),
    ];
    const layout = ({ width }) => ({
      barmode: "stack",
      legend: { traceorder: "normal" },
      xaxis: { title: { text: "Mean CRPS" } },
      yaxis: {
        autorange: "reversed",
        tickvals: places,
        ticktext: bars.map(({ name }) => shortened(name, width / 2.5)),
        ticklabelstandoff: 6,
      },
    });
    return chart(title, traces, layout, { rem: 7 + BAR_REM * bars.length });
  },
};

/** A small histogram for each picked model, all on one scale: bars side by side hide the shape. */
function histograms({ columns, xTitle, edges }) {
  function draw(title, series) {
    const picked = series.filter((each) => each.isPicked);
    const across = Math.min(picked.length, 2);
    const down = Math.ceil(picked.length / across);
    const suffix = (place) => (place ? place + 1 : "");

    const trace = ({ name, number, rows }, place) => ({
      type: "bar",
      name,
      x: rows.map(edges).map(([from, to]) => (from + to) / 2),
      y: rows.map((row) => row.frequency),
      xaxis: `x${suffix(place)}`,
      yaxis: `y${suffix(place)}`,
      marker: { color: seriesColour(number) },
    });
    const flatLine = ({ rows }, place) => {
      const ends = { x0: edges(rows[0])[0], x1: edges(rows.at(-1))[1], y0: 1 / rows.length, y1: 1 / rows.length };
      return guide({ ...ends, xref: `x${suffix(place)}`, yref: `y${suffix(place)}` }, "text");
    };
    const caption = (text, place) => ({
      text,
      xref: `x${suffix(place)} domain`,
      yref: `y${suffix(place)} domain`,
      ...{ x: 0, y: 1, xanchor: "left", yanchor: "bottom", showarrow: false },
      font: { color: colour("text") },
    });
    const yAxis = (_, place) => [
      `yaxis${suffix(place)}`,
      { nticks: 4, showticklabels: place % across === 0, ...(place > 0 && { matches: "y" }) },
    ];
    const layout = ({ width }) => ({
      showlegend: false,
      bargap: 0.1,
      margin: { l: 60, b: 52 },
      grid: { rows: down, columns: across, pattern: "independent", xgap: 0.12, ygap: 0.4 },
      ...Object.fromEntries(picked.map(yAxis)),
      shapes: picked.map(flatLine),
      annotations: [
        ...picked.map(({ name }, place) => caption(shortened(name, (width - 80) / across), place)),
        sharedTitle(xTitle, { x: 0.5, y: 0, yanchor: "top", yshift: -26 }),
        sharedTitle("Share of cases", { x: 0, y: 0.5, xanchor: "right", xshift: -40, textangle: -90 }),
      ],
    });
    return chart(title, () => picked.map(trace), layout, { rem: Math.max(21, 4 + PANEL_REM * down) });
  }
  const advice = "Flat, at the dotted line, is calibrated. A U is too little spread, a hump too much, and a slope is bias.";
  return { advice, columns, needs: ["frequency"], draw };
}

function sharedTitle(text, place) {
  return { text, xref: "paper", yref: "paper", showarrow: false, font: { size: 14 }, ...place };
}
