import { el } from "../dom.js";

const SUBSCRIPT = /_(\{[^}]*\}|\d+(?:\.\d+)?|[A-Za-z]{1,2}(?![A-Za-z]))/;

/** The catalogue's text, in which backticks mark code. */
export function prose(text) {
  return text.split("`").map((piece, at) => (at % 2 ? el("code", {}, piece) : maths(piece)));
}

/** Sets x_i and x_{i−1} with subscripts. */
export function maths(text) {
  const subscript = (piece) => el("sub", {}, piece.replace(/^\{|\}$/g, ""));
  return text.split(SUBSCRIPT).map((piece, at) => (at % 2 ? subscript(piece) : piece));
}
