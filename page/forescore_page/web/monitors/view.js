// Every monitor, or the one that the address names.

import { el } from "../dom.js";
import { latestIn } from "../latest.js";
import { addressOf } from "../route.js";
import { monitorList } from "./list.js";
import { oneMonitor } from "./monitor.js";

export function show(container, params) {
  const name = params.get("monitor");
  const content = el("div", { class: "stack" });
  const load = latestIn(content);
  if (!name) {
    container.append(el("h1", {}, "Monitors"), content);
    const list = () => load((signal) => monitorList(list, signal));
    return list();
  }
  document.title = `${name} · ${document.title}`;
  const back = el("a", { href: addressOf("monitors") }, "All monitors");
  container.append(el("div", { class: "row spread" }, el("h1", {}, name), back), content);
  const open = () => load((signal) => oneMonitor(name, params, { place: content, reopen: open }, signal));
  return open();
}
