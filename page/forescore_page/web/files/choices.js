// What the reader has picked in the results. It outlives a scoring, and holds wherever it is on offer.

import { el, fill } from "../dom.js";

const picked = new Map();

export const choices = {
  get: (name) => picked.get(name),
  set: (name, value) => picked.set(name, value),
  clear: () => picked.clear(),
};

/** A list that remembers its pick under `name`. */
export function choiceList(name, onChange) {
  const element = el("select", { onchange: () => pick(element.value) });

  function pick(value) {
    picked.set(name, value);
    element.value = value;
    onChange();
  }

  /** Each item is a value or [value, text]. `usual` stands in where the pick is not among them. */
  function offer(items, usual) {
    const pairs = items.map((item) => (Array.isArray(item) ? item : [item, item]));
    const places = [picked.get(name), usual].map((wanted) => pairs.findIndex(([value]) => value === wanted));
    fill(element, pairs.map(([value, text]) => el("option", { value }, text)));
    element.selectedIndex = places.find((place) => place >= 0) ?? 0;
  }

  return { element, offer, pick, value: () => element.value, isPicked: () => picked.get(name) === element.value };
}
