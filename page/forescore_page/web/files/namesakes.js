// Files and folders that are chosen under a name that is taken.

import { el } from "../dom.js";

const ENDING = /(\.[^.]+)?(\.(gz|bz2|xz|zst))?$/i;

/** The file or folder that was chosen. */
export function rootOf({ path }) {
  return path.split("/")[0];
}

/** The roots of the added files whose paths are taken. */
export function clashes(files, added) {
  const paths = new Set(files.map(({ path }) => path));
  return [...new Set(added.filter(({ path }) => paths.has(path)).map(rootOf))];
}

/** Those under `roots` get a number. A folder is renamed as a whole, so that a hub stays one. */
export function numbered(added, roots, others) {
  const taken = new Set([...others, ...added].map(rootOf));
  return added.map((each) => {
    const root = rootOf(each);
    if (!roots.includes(root)) return each;
    const isFolder = root !== each.path;
    const nth = (number) => (isFolder ? `${root}-${number}` : root.replace(ENDING, (ending) => `-${number}${ending}`));
    let number = 2;
    while (taken.has(nth(number))) number++;
    return { ...each, path: nth(number) + each.path.slice(root.length), chosenAs: each.chosenAs ?? root };
  });
}

/** One drop may hold a name twice, and then neither can be a correction of the other. */
export function toldApart(added, others) {
  const done = [];
  const paths = new Set();
  const repeats = [];
  for (const each of added) {
    (paths.has(each.path) ? repeats : done).push(each);
    paths.add(each.path);
  }
  if (!repeats.length) return done;
  const taken = [...others, ...done];
  return [...done, ...toldApart(numbered(repeats, repeats.map(rootOf), taken), taken)];
}

/** Resolves to "replace", "models" or "keep", or to "" if the user backs out. */
export async function askAboutClash(place, { roots, newRoots, mayBeModels }) {
  const isOne = roots.length === 1;
  const button = (value, text) => el("button", { value }, text);
  const keeping = mayBeModels
    ? [button("models", "Keep both, each file a model"), button("keep", "Keep both, as one model")]
    : button("keep", "Keep both");
  const form = el(
    "form",
    { method: "dialog", class: "stack" },
    el("h2", { id: "clash-title" }, isOne ? `${roots[0]} is here already` : `${roots.length} of these names are here already`),
    !isOne && el("p", {}, roots.join(", ")),
    el("p", {}, `Replace ${isOne ? "it with a corrected version" : "them with corrected versions"}, or keep both and add ${newRoots.join(", ")}.`),
    el("div", { class: "stack answers" }, button("replace", "Replace"), keeping, button("", "Cancel")),
  );
  const dialog = place.appendChild(el("dialog", { "aria-labelledby": "clash-title" }, form));
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve));
  dialog.remove();
  return dialog.returnValue;
}
