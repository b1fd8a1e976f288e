// The forms that create a monitor and set its keys.

import { getJson, Problem, request } from "../api.js";
import { el, field, fill } from "../dom.js";
import { addressOf } from "../route.js";
import { failure } from "../states.js";
import { pathOf } from "./queries.js";

export function newMonitor() {
  const name = el("input", { required: true, placeholder: "t2m" });
  const keys = keysField([]);
  const persistence = el("input", { type: "checkbox" });

  async function create() {
    const monitor = name.value.trim();
    const { monitors } = await getJson("v1/monitors");
    // The same request would change a monitor that exists.
    if (monitors.some((each) => each.name === monitor)) throw new Problem({ title: "That name is taken", detail: "Choose another." });
    await configure(monitor, { keys: keys.read(), reference: persistence.checked ? ["persistence"] : [] });
    location.hash = addressOf("monitors", { monitor });
  }

  return form("Create monitor", create, [
    el("div", { class: "fields" }, field("Name", name, "One monitor holds one quantity."), keys.element),
    el("label", {}, persistence, " Compare with persistence, the last observed value. A lone model needs this for alerts."),
  ]);
}

/** For a monitor that holds nothing yet, since a refused file often shows that a key was missed. */
export function changeKeys({ name, keys: present }, onChanged) {
  const keys = keysField(present);
  return form("Save keys", () => configure(name, { keys: keys.read() }).then(onChanged), el("div", { class: "fields" }, keys.element));
}

function keysField(keys) {
  const input = el("input", { value: keys.join(", "), placeholder: "station" });
  return {
    element: field("Keys", input, "The columns that tell its series apart, with commas between. Leave it empty for one series."),
    read: () => input.value.split(",").map((key) => key.trim()).filter(Boolean),
  };
}

function configure(name, settings) {
  return request(pathOf(name), { method: "PUT", headers: { "Content-Type": "application/json" }, body: JSON.stringify(settings) });
}

function form(action, submit, content) {
  const fault = el("div", { hidden: true });

  async function onsubmit(event) {
    event.preventDefault();
    fault.hidden = true;
    try {
      await submit();
    } catch (error) {
      fill(fault, failure(error)).hidden = false;
    }
  }

  return el("form", { class: "stack", onsubmit }, content, fault, el("div", {}, el("button", { class: "primary" }, action)));
}
