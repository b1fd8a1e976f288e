// The model's worst cases, and the one that is open.

import { el } from "../dom.js";
import { shortTime } from "../results/axes.js";
import { latestIn } from "../latest.js";
import { empty, notes } from "../states.js";
import { formatNumber, table } from "../table.js";
import { worded } from "../wording.js";
import { leadAxis } from "./contents.js";
import { openCase } from "./fan.js";
import { keyOf, refuses, SCOPE, scoredCases } from "./queries.js";
import { section } from "./section.js";

const SHOWN = 10;

export function worstCases(contents, change) {
  const { keys, namesFor } = contents;
  const list = section({ title: "Worst cases", needs: ["rule", "model", ...SCOPE], render });
  const place = el("div", { class: "stack open-case", role: "group", "aria-label": "Open case", tabindex: -1 });
  const load = latestIn(place);
  let opener = null;
  let shown = null;
  list.element.append(place);

  async function render(state, signal) {
    let page;
    try {
      page = await scoredCases(state, { order: "worst", status: "scored", limit: SHOWN }, signal);
    } catch (error) {
      if (refuses(error, "rule")) return empty("No case has a score of its own", worded(error.errors[0]));
      throw error;
    }
    const rows = page.cases.filter((each) => each.score !== null && each.rule === page.cases[0].rule);
    if (!rows.length) return empty("No scored cases", "Widen the choices, or choose another rule or model.");
    const [asked, given] = [state.rule, rows[0].rule].map((rule) => namesFor(state.model)(rule).title);
    return [
      page.instead && el("small", {}, `A single case has no ${asked}, so these are the worst by ${given}.`),
      table("Worst cases", columns(given, leadAxis(rows)), rows, { notices: page.notices }),
      notes(page.notices),
    ];
  }

  function columns(rule, lead) {
    return [
      { title: "Case", cell: button },
      { title: rule, key: "score", numeric: true },
      { title: "Observed", cell: (row) => [row.obs].flat().map(formatNumber).join(", "), numeric: true },
      { title: lead.title, cell: (row) => lead.text(row.lead), numeric: true },
      { title: "Issued (UTC)", cell: (row) => shortTime(row.issued), numeric: true },
    ];
  }

  function button(row) {
    const labels = Object.fromEntries(keys.map((key) => [key, keyOf(row, key)]));
    function onclick(event) {
      opener = event.currentTarget;
      change({ case: { issued: row.issued, valid: row.valid, ...labels } });
      place.focus();
    }
    const text = [...Object.values(labels), shortTime(row.valid)].join(" · ");
    return el("button", { type: "button", class: "case", onclick }, text);
  }

  function close() {
    change({ case: {} });
    (opener?.isConnected ? opener : list.element.querySelector(".table"))?.focus();
  }

  async function showCase(state) {
    const wanted = JSON.stringify([state.rule, state.model, state.case]);
    if (wanted === shown) return;
    shown = wanted;
    place.hidden = !state.case.issued;
    await load((signal) => (place.hidden ? null : openCase(state, contents, close, signal)));
    if (document.activeElement === place) reveal();
  }

  function reveal() {
    place.scrollIntoView({ block: "nearest" });
  }

  const update = (state) => Promise.all([list.update(state), showCase(state)]);
  return { element: list.element, update, reveal };
}
