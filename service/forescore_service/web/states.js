// What a view shows in place of results, or beside them.

import { el } from "./dom.js";

export function empty(title, ...advice) {
  return el("div", { class: "state" }, el("strong", {}, title), advice);
}

export function loading(text = "Loading…") {
  return el("div", { class: "state loading", role: "status" }, text);
}

/** Shows a Problem field by field, or any other error's message. */
export function failure(error, retry) {
  const faults = error.status === 413 ? [] : (error.errors ?? []); // a 413's detail has its setting
  const lines = faults.map(({ field, index, detail }) => {
    const place = index?.length ? `${field}[${index.join(", ")}]` : field;
    return el("p", {}, el("code", {}, place), ": ", detail);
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

/** Null if there are none. */
export function warnings(texts) {
  if (!texts?.length) return null;
  return el(
    "div",
    { class: "notice", role: "status" },
    el("strong", {}, texts.length === 1 ? "Warning" : "Warnings"),
    el("ul", {}, texts.map((text) => el("li", {}, text))),
  );
}
