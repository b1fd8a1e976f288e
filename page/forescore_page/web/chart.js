// Every chart is drawn here, because Plotly reads tags and %{...} in the text that it is given.

import { el } from "./dom.js";
import { failure, loading } from "./states.js";

// Plotly's own buttons would lie inside the image, where a screen reader cannot name them.
const CONFIG = { displayModeBar: false, showTips: false };
const SERIES_COLOURS = 9; // in base.css
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down"];
const CHARACTER_PIXELS = 7;
const TEXT_KEYS = new Set(["name", "text", "hovertext", "ticktext", "categoryarray", "x", "y"]);
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;" };
const darkTheme = matchMedia("(prefers-color-scheme: dark)");
const redrawers = new Map();
let plotly = null;
let load = fromTheService;

/**
 * An element that draws itself once it is on the page. `traces` and `layout` are Plotly's, with
 * labels as plain text; never put a label in a `hovertemplate`. Either may be a function, which
 * gets {width, height} and is called again when they or the theme change. `label` describes the
 * chart for screen readers. `rem` is its height, if that depends on what it holds.
 * `onZoom` gets the ends of the x axis after a zoom, or null when the zoom is undone.
 */
export function chart(label, traces, layout = {}, { rem, onZoom } = {}) {
  const element = el("div", { class: "chart", role: "img", "aria-label": label }, loading());
  if (rem) element.style.height = `${rem}rem`;

  async function draw() {
    try {
      const Plotly = await loadPlotly();
      if (!element.clientWidth) return;
      element.querySelector(".state")?.remove();
      redrawers.set(element, draw);
      const size = { width: element.clientWidth, height: element.clientHeight };
      const current = (given) => escaped(typeof given === "function" ? given(size) : given);
      const template = { layout: theme() };
      await Plotly.react(element, current(traces), { template, ...size, ...current(layout) }, CONFIG);
      if (onZoom) hearZooms(element, onZoom);
      releaseRemoved(Plotly);
    } catch (error) {
      element.parentElement.replaceWith(failure(error));
    }
  }

  new ResizeObserver(() => element.clientWidth && draw()).observe(element);
  const onclick = async () => (await loadPlotly()).downloadImage(element, { format: "png", filename: "chart" });
  const save = el("button", { type: "button", class: "save", onclick }, "Save as PNG");
  return el("div", {}, element, save);
}

function hearZooms(element, onZoom) {
  element.removeAllListeners("plotly_relayout");
  element.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) onZoom([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
    else if (change["xaxis.autorange"]) onZoom(null);
  });
}

/** A colour of the theme, such as "accent" or "muted". */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

export function seriesColour(index) {
  return colour(`series-${index % SERIES_COLOURS}`);
}

/** The same colour for a style, in which it follows the theme. */
export function seriesVariable(index) {
  return `var(--series-${index % SERIES_COLOURS})`;
}

/** The lists' lengths share no factor, so that series differ even without colour. */
export function seriesLook(index) {
  return { color: seriesColour(index), dash: DASHES[index % DASHES.length], symbol: SYMBOLS[index % SYMBOLS.length] };
}

/** A dotted line to read a chart against, as one of a layout's `shapes`. */
export function guide(ends, colourName = "muted") {
  return { type: "line", line: { color: colour(colourName), width: 1, dash: "dot" }, ...ends };
}

/** About how wide a text is in a chart. */
export function textPixels(text) {
  return CHARACTER_PIXELS * [...text].length;
}

/** A name that fits in about so many pixels. Its middle goes, as names often share a start. */
export function shortened(name, pixels) {
  const characters = [...name];
  const half = Math.max(Math.floor(pixels / CHARACTER_PIXELS / 2), 2);
  if (characters.length <= 2 * half + 1) return name;
  return [...characters.slice(0, half), "…", ...characters.slice(-half)].join("");
}

function escaped(value, key) {
  if (typeof value === "string") {
    const isText = TEXT_KEYS.has(key) || key === "customdata";
    return isText ? value.replace(/[&<>%]/g, (character) => ENTITIES[character]) : value;
  }
  if (Array.isArray(value)) return value.map((item) => escaped(item, key));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, escaped(each, name)]));
}

function theme() {
  const axis = {
    automargin: true,
    gridcolor: colour("line"),
    linecolor: colour("line"),
    zerolinecolor: colour("line"),
    title: { standoff: 10 },
  };
  return {
    colorway: Array.from({ length: SERIES_COLOURS }, (_, index) => seriesColour(index)),
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
    paper_bgcolor: colour("surface"),
    plot_bgcolor: colour("surface"),
    margin: { t: 28, r: 12, b: 40, l: 48 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { color: colour("text") } },
    hoverlabel: { namelength: -1, bgcolor: colour("surface"), font: { color: colour("text") } },
    xaxis: axis,
    yaxis: axis,
  };
}

/** For a report, which holds the library itself. `loader` resolves to it. */
export function drawWith(loader) {
  load = loader;
}

function loadPlotly() {
  plotly ??= load().catch(() => {
    plotly = null;
    throw new Error("The chart library could not be loaded.");
  });
  return plotly;
}

function fromTheService() {
  return new Promise((resolve, onerror) => {
    const src = new URL("plotly.min.js", import.meta.url);
    document.head.append(el("script", { src, onload: () => resolve(window.Plotly), onerror }));
  });
}

function releaseRemoved(Plotly) {
  for (const element of redrawers.keys()) {
    if (element.isConnected) continue;
    redrawers.delete(element);
    Plotly.purge(element);
  }
}

function redrawFor(medium) {
  document.documentElement.classList.toggle("printing", medium === "print");
  redrawers.forEach((draw) => draw());
}

darkTheme.addEventListener("change", () => redrawers.forEach((draw) => draw()));
addEventListener("beforeprint", () => redrawFor("print"));
addEventListener("afterprint", () => redrawFor("screen"));
