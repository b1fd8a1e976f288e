// A client whose types are generated from the spec.

import createClient from "openapi-fetch";
import type { components, paths } from "./forescore.js";

const key = process.env.FORESCORE_KEY;
// The second argument leaves the binary formats out of the answers' types.
export const client = createClient<paths, "application/json" | "application/problem+json">({
  baseUrl: process.env.FORESCORE_URL ?? "http://localhost:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

export function dataOf<Data>(answer: { data?: Data; error?: components["schemas"]["Problem"] }) {
  if (answer.error) throw new Error(`${answer.error.status}: ${answer.error.detail}`);
  return answer.data!;
}
