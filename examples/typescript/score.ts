// Scores two ensemble forecasts through a client whose types are generated from the spec.

import { client, dataOf } from "./client.js";
import type { components } from "./forescore.js";

async function crps(body: components["schemas"]["CrpsEnsembleRequest"]) {
  return dataOf(await client.POST("/v1/score/crps_ensemble", { body }));
}

const obs = [3, 3];
const fct = [[1, 2, 4, 7], [2, 2, 6, 6]]; // a row for each case

const plain = await crps({ obs, fct });
console.log(`Mean CRPS: ${plain.mean}`);

const fair = await crps({ obs, fct, estimator: "fair" });
console.log(`Mean fair CRPS: ${fair.mean}`);
