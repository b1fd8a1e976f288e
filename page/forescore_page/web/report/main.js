// Draws the content that a report's file holds.

import { drawWith } from "../chart.js";
import { el, fill } from "../dom.js";
import { opening } from "./opening.js";
import { card, partOf } from "./part.js";

const content = JSON.parse(document.getElementById("content").textContent);
const { parts, leftOut, command } = content;
const uncharted = parts.filter((part) => !part.charts).length;

drawWith(unpackedPlotly);
fill(
  document.querySelector("main"),
  opening(content),
  parts.map((part, at) => partOf(part, parts.length > 1 ? `part-${at + 1}` : null)),
  uncharted > 0 && el("p", { class: "muted" }, `The last ${uncharted} leaderboards have no charts. A report of fewer groups has them.`),
  card(2, "What was left out", leftOut.length ? el("ul", {}, leftOut.map((line) => el("li", {}, line))) : el("p", {}, "Nothing.")),
  card(2, "How this report was made", el("pre", {}, command)),
);

// What is folded away on a screen cannot be unfolded on paper.
addEventListener("beforeprint", () => document.querySelectorAll("details:not(.numbers)").forEach((each) => (each.open = true)));

async function unpackedPlotly() {
  const bytes = Uint8Array.from(atob(document.getElementById("plotly").textContent), (each) => each.charCodeAt(0));
  const text = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  document.head.append(el("script", {}, text));
  return window.Plotly;
}
