// A daily job: sends a run and the observations, and prints the scores and what is wrong.

import { openAsBlob } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const url = `${process.env.FORESCORE_URL ?? "http://localhost:8000"}/v1/monitors/air/`;
const key = process.env.FORESCORE_KEY;
const headers = key ? { Authorization: `Bearer ${key}` } : {};

async function ask(method, path, body) {
  let response;
  for (let attempt = 1; attempt <= 7; attempt++) { // each request here is safe to repeat
    response = await fetch(url + path, { method, headers, body }).catch((error) => error);
    const isSilent = response instanceof Error;
    if (attempt === 7 || !(isSilent || [429, 502, 503, 504].includes(response.status))) break;
    const asked = Number(response.headers?.get("Retry-After")) || 0;
    await sleep(1000 * Math.max(2 ** (attempt - 2), asked));
  }
  if (response instanceof Error) throw response;
  if (!response.ok) throw new Error(`${response.status}: ${await response.text()}`);
  const answer = await response.json();
  const warnings = answer.warnings ?? JSON.parse(response.headers.get("Forescore-Warnings"));
  for (const each of warnings ?? []) console.warn(`Warning: ${each}`);
  return answer;
}

async function send(side, path) {
  const form = new FormData();
  form.append(side, await openAsBlob(path), path);
  await ask("POST", side, form);
}

await send("forecasts", "examples/forecasts.csv");
await send("observations", "examples/observations.csv");

for (const { model, mean } of await ask("GET", "scores?rule=crps_ensemble&group_by=model")) {
  console.log(`${model}: ${Number(mean ?? NaN).toFixed(4)}`);
}
for (const { kind, detail } of (await ask("GET", "health")).findings) {
  console.warn(`${kind}: ${detail}`);
}
