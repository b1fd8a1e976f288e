// Builds elements. A string is always text, never markup.

let fieldCount = 0;

/**
 * el("button", {class: "primary", onclick: run}, "Score"). Children may be nested lists.
 * Attributes and children that are null, undefined or false are left out.
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replaces an element's children, by the rules of `el`. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}

/** A control with its label and, below it, a hint. */
export function field(label, control, hint) {
  control.id ||= `field-${++fieldCount}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return el(
    "div",
    { class: "field" },
    el("label", { for: control.id }, label),
    control,
    hint && el("small", { id: `${control.id}-hint` }, hint),
  );
}

/** Each choice is a value, or [value, text]. */
export function select(choices, chosen, attributes = {}) {
  const options = choices.map((choice) => {
    const [value, text] = Array.isArray(choice) ? choice : [choice, choice];
    return el("option", { value, selected: value === chosen }, text);
  });
  return el("select", attributes, options);
}

/** A select for a choice in the address, which may name what is not on offer. */
export function menu(choices, chosen, choose) {
  const isOffered = choices.some((choice) => [choice].flat()[0] === chosen);
  const onchange = (event) => choose(event.target.value);
  return select(isOffered ? choices : [...choices, chosen], chosen, { onchange });
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
