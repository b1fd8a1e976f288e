// Scores a table, then fills a monitor with the same cases and reads it.

import { client, dataOf } from "./client.js";

const cases = [
  { station: "Lyon", valid: new Date("2026-01-02"), obs: 3, fct: [1, 2, 4, 7] },
  { station: "Oslo", valid: new Date("2026-01-02"), obs: 3, fct: [2, 2, 6, 6] },
];

const query = { rules: ["crps_ensemble"], group_by: ["station"] };
const table = dataOf(await client.POST("/v1/tables", { params: { query }, body: cases }));
console.log(`CRPS of the table: ${table.rows.map((row) => row.mean).join(" ")}`);

const path = { name: "typescript-example" };
const params = { path };
const settings = { keys: ["station"], rules: ["crps_ensemble"] };
dataOf(await client.PUT("/v1/monitors/{name}", { params, body: settings }));

// A list is a table of records, and an object holds arrays.
const forecasts = cases.map(({ station, valid, fct }) => ({ station, valid, lead: "24h", fct }));
dataOf(await client.POST("/v1/monitors/{name}/forecasts", { params, body: forecasts }));
const observations = { valid: "2026-01-02", labels: { station: ["Lyon", "Oslo"] }, obs: [3, 3] };
dataOf(await client.POST("/v1/monitors/{name}/observations", { params, body: observations }));

const byStation = { path, query: { group_by: "station" } };
const scores = dataOf(await client.GET("/v1/monitors/{name}/scores", { params: byStation }));
console.log(`CRPS of the monitor: ${scores.map((row) => row.mean).join(" ")}`);
