import { el, field, fill, select } from "../dom.js";
import { addressOf, remember } from "../route.js";
import { empty } from "../states.js";
import { prose } from "./prose.js";

/** Every rule by family, under a search. */
export function catalogue(rules, params) {
  const sizeOf = (name) => rules.filter((rule) => rule.family === name).length;
  const families = [...new Set(rules.map((rule) => rule.family))];
  families.sort((a, b) => a.localeCompare(b, "en"));

  const search = el("input", { type: "search", value: params.get("search"), oninput: update });
  const choices = [["", "All"], ...families.map((name) => [name, `${name} (${sizeOf(name)})`])];
  const family = select(choices, params.get("family"), { onchange: update });
  const count = el("small", { role: "status" });
  const list = el("div", { class: "stack" });

  function update() {
    const state = Object.entries({ search: search.value, family: family.value });
    remember("rules", state.filter(([, value]) => value));
    draw();
  }

  function draw() {
    const found = rules.filter(
      (rule) => (!family.value || rule.family === family.value) && matches(rule, search.value),
    );
    count.textContent = `${found.length} of ${rules.length} rules`;
    const none = empty("No rule matches", "Try fewer words, or another family.");
    // Without a search, a family opens with the rules that it is named after.
    const distanceOf = (rule) => distance(rule, search.value.trim() || rule.family);
    const inOrder = found.toSorted((a, b) => distanceOf(a) - distanceOf(b));
    const nearest = (name) => Math.min(...found.filter((rule) => rule.family === name).map(distanceOf));
    const shown = search.value.trim() ? families.toSorted((a, b) => nearest(a) - nearest(b) || 0) : families;
    fill(list, found.length ? shown.map((name) => familyCard(name, inOrder)) : none);
  }

  draw();
  const fields = el("div", { class: "fields" }, field("Search", search), field("Family", family));
  return [el("h1", {}, "Rules"), el("div", { class: "card stack", role: "search" }, fields, count), list];
}

function wordsOf(text) {
  return text.toLowerCase().split(/[\s–-]+/);
}

function matches(rule, search) {
  const text = [rule.name, rule.title, ...rule.keywords, rule.family, rule.description, rule.reference].join(" ").toLowerCase();
  return wordsOf(search).every((word) => text.includes(word));
}

/** 0 for a rule of that name, 1 for one that is called so, and 2 for one that only mentions it. */
function distance(rule, search) {
  const isIt = (text) => wordsOf(text).join(" ") === wordsOf(search).join(" ");
  if (isIt(rule.name)) return 0;
  return [rule.title, ...rule.keywords].some(isIt) ? 1 : 2;
}

function familyCard(family, rules) {
  const members = rules.filter((rule) => rule.family === family);
  if (!members.length) return null;
  const entry = ({ name, summary }) =>
    el(
      "li",
      {},
      el("a", { href: addressOf("rules", { rule: name }) }, name),
      el("small", {}, prose(summary)),
    );
  return el(
    "section",
    { class: "card stack" },
    el("h2", {}, family),
    el("ul", { class: "rule-list" }, members.map(entry)),
  );
}
