// Scores two ensemble forecasts through a client whose types are generated from the spec.

import createClient from "openapi-fetch";
import type { components, paths } from "./forescore.js";

const key = process.env.FORESCORE_KEY;
// The second argument leaves the binary formats out of the answers' types.
const client = createClient<paths, "application/json" | "application/problem+json">({
  baseUrl: process.env.FORESCORE_URL ?? "http://localhost:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

async function crps(body: components["schemas"]["CrpsEnsembleRequest"]) {
  const { data, error } = await client.POST("/v1/score/crps_ensemble", { body });
  if (error) throw new Error(`${error.status}: ${error.detail}`);
  return data;
}

const obs = [3, 3];
const fct = [[1, 2, 4, 7], [2, 2, 6, 6]]; // a row for each case

const plain = await crps({ obs, fct });
console.log(`Mean CRPS: ${plain.mean}`);

const fair = await crps({ obs, fct, estimator: "fair" });
console.log(`Mean fair CRPS: ${fair.mean}`);
