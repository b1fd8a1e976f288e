// Commands for a POSIX shell.

import { hasKey } from "./api.js";
import { el } from "./dom.js";

/** The command that posts `body` as JSON, with a button that copies it. It never holds the key. */
export function curlBlock(path, body, ...otherButtons) {
  const hint = hasKey() && "Set the shell variable API_KEY to your key first.";
  return commandBlock("curl command", command(path, body), hint, otherButtons);
}

/** Any command, with a button that copies it. */
export function commandBlock(label, line, hint, ...otherButtons) {
  const text = el("pre", { role: "group", "aria-label": label }, line);
  const outcome = el("small", { role: "status" });

  async function copy() {
    try {
      await navigator.clipboard.writeText(text.textContent);
      outcome.textContent = "Copied.";
    } catch {
      getSelection().selectAllChildren(text); // over plain HTTP, only localhost has a clipboard
      outcome.textContent = "Selected. Press Ctrl+C or ⌘C.";
    }
  }

  const button = el("button", { type: "button", onclick: copy }, "Copy command");
  return el(
    "div",
    { class: "stack" },
    text,
    hint && el("small", {}, hint),
    el("div", { class: "row spread" }, el("div", { class: "row" }, button, otherButtons), outcome),
  );
}

function command(path, body) {
  const url = new URL(path, location.origin + location.pathname);
  return [
    `curl ${quoted(url.href)}`,
    hasKey() && '-H "X-API-Key: $API_KEY"',
    "-H 'Content-Type: application/json'",
    `-d ${quoted(JSON.stringify(body))}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}

export function quoted(text) {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
