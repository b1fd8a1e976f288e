// The options that a refusal or a notice mentions, as buttons.

import { el } from "../dom.js";

/**
 * Each of `forms` has `remedy({option, value})`, which gives null if the option is not its own. Else
 * it gives {label, apply} if the value can be used as it is, or {label, open} to lead to the field.
 * A mention that `isAtFault` comes from an error's `field`, which need not be an option.
 */
export function remediesIn(forms, onApplied) {
  const remedyOf = (mention) => forms.map((form) => form.remedy(mention)).find(Boolean);

  function applying(steps) {
    function onclick() {
      steps.forEach(({ apply }) => apply());
      onApplied();
    }
    return { label: `Use ${steps.map(({ label }) => label).join(" and ")}`, onclick, class: "primary" };
  }

  function offersOf(mentions) {
    const steps = mentions.map(remedyOf).filter(Boolean);
    if (steps.length === mentions.length && steps.every(({ apply }) => apply)) return [applying(steps)];
    const fields = mentions.map((mention) => remedyOf({ ...mention, value: null })).filter(Boolean);
    return fields.map(({ label, open }) => ({ label, onclick: open }));
  }

  /** Each message may have `parts`, and a `field` that is at fault. Null if nothing can be offered. */
  function buttons(messages) {
    const mentioned = messages.flatMap(({ parts = [] }) => together(parts));
    const atFault = messages.filter(({ field }) => field).map(({ field }) => [{ option: field.split(/[.[]/)[0], value: null, isAtFault: true }]);
    const offers = new Map([...mentioned, ...atFault].flatMap(offersOf).map(({ label, ...button }) => [label, button]));
    if (!offers.size) return null;
    return el("div", { class: "row remedies" }, [...offers].map(([label, button]) => el("button", { type: "button", ...button }, label)));
  }

  return { buttons, canApply: ({ parts = [] }) => together(parts).flat().some((mention) => remedyOf(mention)?.apply) };
}

/** The mentions, in lists of those that only work together, as in "give a, b and c". */
function together(parts) {
  const groups = [];
  parts.forEach((part, at) => {
    if (typeof part === "string") return;
    if (isJoinedToNext(parts, at - 2)) groups.at(-1).push(part);
    else groups.push([part]);
  });
  return groups;
}

function isJoinedToNext(parts, at) {
  if (!parts[at]?.option || !parts[at + 2]?.option) return false;
  return parts[at + 1] === " and " || (parts[at + 1] === ", " && isJoinedToNext(parts, at + 2));
}
