// What a view shows in place of results, or beside them.

import { el } from "./dom.js";
import { worded } from "./wording.js";

const MOST_WARNINGS = 3;

export function empty(title, ...advice) {
  return el("div", { class: "state" }, el("strong", {}, title), advice);
}

export function loading(text = "Loading…") {
  return el("div", { class: "state loading", role: "status" }, text);
}

/** Shows a Problem field by field, or any other error's message. `word` is as in `worded`. */
export function failure(error, retry, word) {
  const faults = error.status === 413 ? [] : (error.errors ?? []); // a 413's detail has its setting
  const lines = faults.map(({ field, index, ...fault }) => {
    const place = index?.length ? `${field}[${index.join(", ")}]` : field;
    return el("p", {}, field && [el("code", {}, place), ": "], worded(fault, word));
  });
  const title = error.status === 422 ? "The input needs a change" : error.title;
  return el(
    "div",
    { class: "notice error", role: "alert" },
    el("strong", {}, title ?? "Something went wrong"),
    lines.length ? lines : el("p", {}, error.message),
    retry ? el("button", { type: "button", onclick: retry }, "Try again") : null,
  );
}

/** Null if there are none. Beyond the first few, they are folded away. */
export function warnings(notices, word) {
  if (!notices?.length) return null;
  const items = notices.map((notice) => noticeItem(notice, word));
  const rest = items.splice(MOST_WARNINGS);
  return el(
    "div",
    { class: "notice", role: "status" },
    el("strong", {}, items.length === 1 ? "Warning" : "Warnings"),
    el("ul", {}, items),
    rest.length > 0 && el("details", {}, el("summary", {}, `${rest.length} more`), el("ul", {}, rest)),
  );
}

/** The same, all folded away. */
export function notes(notices, word) {
  if (!notices?.length) return null;
  const summary = el("summary", {}, notices.length === 1 ? "1 warning" : `${notices.length} warnings`);
  return el("details", { class: "notes" }, summary, el("ul", {}, notices.map((notice) => noticeItem(notice, word))));
}

function noticeItem({ rules, ...notice }, word) {
  return el("li", {}, worded(notice, word), rules.length > 0 && [" ", el("small", {}, `(${rules.join(", ")})`)]);
}
