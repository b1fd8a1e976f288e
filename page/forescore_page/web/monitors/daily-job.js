// The commands that keep a monitor fed.

import { hasKey } from "../api.js";
import { commandBlock, quoted } from "../curl.js";
import { el } from "../dom.js";
import { card } from "./section.js";

export function serviceUrl() {
  return new URL(".", location.href).href.replace(/\/$/, "");
}

export function dailyJob({ name, isNew }) {
  const monitor = `${/^\w[\w.-]*$/.test(name) ? name : quoted(name)} --url ${serviceUrl()}`;
  const lines = [
    isNew && `forescore monitor create ${monitor} --keys station  # once`,
    `forescore monitor send ${monitor} --forecasts forecasts.csv --observations observations.csv`,
    `forescore monitor health ${monitor}`,
  ];
  return card(
    "The daily job",
    null,
    el("p", {}, "Run this from any scheduler, with your own files. Sending the same data again does no harm. The last command exits with 3 if something is wrong."),
    commandBlock("Commands for the daily job", lines.filter(Boolean).join("\n"), hasKey() && "Set FORESCORE_KEY to your key first."),
  );
}
