import { el } from "../dom.js";

/** The catalogue's text, in which backticks mark code. */
export function prose(text) {
  return text.split("`").map((piece, at) => (at % 2 ? el("code", {}, piece) : piece));
}
