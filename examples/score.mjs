// Scores two ensemble forecasts, as JSON lists and as a packed typed array. Needs Node 20.

const url = process.env.FORESCORE_URL ?? "http://localhost:8000";
const key = process.env.FORESCORE_KEY;

async function score(rule, fields) {
  const response = await fetch(`${url}/v1/score/${rule}`, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }) },
    body: JSON.stringify(fields),
  });
  if (!response.ok) throw new Error(`${response.status}: ${await response.text()}`);
  return response.json();
}

// Large arrays are quicker as bytes. `values` is a Float64Array, row after row.
function pack(values, shape) {
  const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  return { dtype: "float64", shape, data: bytes.toString("base64") };
}

const obs = [3, 3];
const fct = [[1, 2, 4, 7], [2, 2, 6, 6]]; // a row for each case

const plain = await score("crps_ensemble", { obs, fct });
console.log(`CRPS: ${plain.scores.join(" ")}`);

const packed = pack(Float64Array.from(fct.flat()), [2, 4]);
const fair = await score("crps_ensemble", { obs, fct: packed, estimator: "fair" });
console.log(`Fair CRPS: ${fair.scores.join(" ")}`);
