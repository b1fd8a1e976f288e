// Synthetic temperature ensembles, the same on every load.

const DAYS = 60;
const LEAD_DAYS = [1, 2, 3, 4, 5];
const MEMBERS = 12;
const CLIMATE_SD = 3;
const SITE_MEANS = { Coast: 11, Forest: 8, Harbour: 12, Summit: 1, Valley: 9 };
// Each model sees the weather through `noise`, then distorts the forecast that this would justify.
const MODELS = [
  { name: "Calibrated", noise: 1, spread: 1, bias: 0 },
  { name: "Overconfident", noise: 1.15, spread: 0.45, bias: 0 },
  { name: "Too warm", noise: 1.15, spread: 1, bias: 1.5 },
  { name: "Climatology", noise: Infinity, spread: 1, bias: 0 },
];

export function exampleFile() {
  const normal = seededNormal(2024);
  const members = Array.from({ length: MEMBERS }, (_, index) => `m${index + 1}`);
  const rows = [["model", "date", "site", "lead_days", "obs", ...members]];
  for (let day = 1; day <= DAYS; day++) {
    const date = new Date(Date.UTC(2025, 2, day)).toISOString().slice(0, 10);
    for (const [site, usual] of Object.entries(SITE_MEANS)) {
      const anomaly = CLIMATE_SD * normal();
      for (const lead of LEAD_DAYS) {
        for (const model of MODELS) {
          const values = [anomaly, ...ensemble(model, anomaly, lead, normal)];
          rows.push([model.name, date, site, lead, ...values.map((x) => (usual + x).toFixed(2))]);
        }
      }
    }
  }
  const text = rows.map((row) => `${row.join(",")}\n`).join("");
  const path = "synthetic-example.csv";
  return { file: new File([text], path), path, isExample: true };
}

/** Draws from the anomaly's distribution, given a noisy sight of it. */
function ensemble({ noise, spread, bias }, anomaly, lead, normal) {
  const error = noise * (0.6 + 0.45 * lead);
  const trust = CLIMATE_SD ** 2 / (CLIMATE_SD ** 2 + error ** 2);
  const mean = trust === 0 ? 0 : trust * (anomaly + error * normal());
  const sd = CLIMATE_SD * Math.sqrt(1 - trust);
  return Array.from({ length: MEMBERS }, () => mean + bias + spread * sd * normal());
}

/** Box and Muller's transform of the Park-Miller generator. */
function seededNormal(seed) {
  const modulus = 2 ** 31 - 1;
  let state = seed;
  function uniform() {
    state = (state * 48271) % modulus;
    return state / modulus;
  }
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
