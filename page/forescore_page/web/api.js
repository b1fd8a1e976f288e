// Requests to the service. Paths are relative, as in "v1/rules", so a proxy's prefix is kept.

const KEY_ITEM = `forescore-key:${location.pathname}`;
const TRIES_WHILE_UNAVAILABLE = 5;
const LONGEST_PAUSE_SECONDS = 5;

/** An RFC 9457 problem. Each of `errors` has a `field`, a `detail` and perhaps `parts`. `headers` are refused files' columns. */
export class Problem extends Error {
  constructor({ status = 0, title, detail, errors = [], headers = [] }) {
    super(detail);
    Object.assign(this, { status, title, errors, headers });
  }
}

export async function getJson(path, options) {
  return (await request(path, options)).json();
}

/** `body` is a FormData, JSON text, or a value to send as JSON. */
export async function postJson(path, body, options = {}) {
  if (body instanceof FormData) return getJson(path, { ...options, method: "POST", body });
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const headers = { "Content-Type": "application/json", ...options.headers };
  return getJson(path, { ...options, method: "POST", headers, body: text });
}

/** Like fetch, but it asks for a key, waits out a short 503, and throws a Problem on failure. */
export async function request(path, options = {}) {
  let triesLeft = TRIES_WHILE_UNAVAILABLE;
  for (;;) {
    const key = sessionStorage.getItem(KEY_ITEM);
    const response = await send(path, options, key);
    if (response.ok) return response;
    const problem = await problemOf(response);
    if (problem.status === 503 && --triesLeft > 0) await pause(response);
    else if (!(await hasBetterKey(problem, key))) throw problem;
  }
}

let catalogue = null;

/** The entries of /v1/rules, which are asked for once. */
export async function ruleCatalogue() {
  catalogue ??= (await getJson("v1/rules")).rules;
  return catalogue;
}

export function hasKey() {
  return sessionStorage.getItem(KEY_ITEM) !== null;
}

async function send(path, options, key) {
  const headers = { ...options.headers, ...(key && { "X-API-Key": key }) };
  try {
    return await fetch(path, { ...options, headers });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    const upload = options.body instanceof FormData ? " If a file has changed, choose it again." : "";
    const detail = `Check that the service is running.${upload}`;
    throw new Problem({ title: "No answer", detail });
  }
}

async function problemOf(response) {
  const { status } = response;
  const body = await response.json().catch(() => null); // a proxy answers in HTML
  const fallback = { title: `Error ${status}`, detail: "The answer gave no reason." };
  return new Problem({ ...fallback, ...body, status });
}

function pause(response) {
  const seconds = Math.min(Number(response.headers.get("Retry-After")) || 1, LONGEST_PAUSE_SECONDS);
  return new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
}

let openQuestion = null;

/** Requests that are refused together share one dialog. */
async function hasBetterKey(problem, refusedKey) {
  const needsMoreRights = problem.status === 403 && refusedKey;
  if (problem.status !== 401 && !needsMoreRights) return false;
  if (sessionStorage.getItem(KEY_ITEM) !== refusedKey) return true;
  const unknown = refusedKey ? "That key is not known." : "This service needs an API key.";
  openQuestion ??= askForKey(needsMoreRights ? problem.message : unknown).finally(() => {
    openQuestion = null;
  });
  return openQuestion;
}

async function askForKey(reason) {
  const dialog = document.getElementById("key-dialog");
  const input = document.getElementById("key");
  document.getElementById("key-reason").textContent = reason;
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  const isGiven = dialog.returnValue === "use";
  if (isGiven) sessionStorage.setItem(KEY_ITEM, input.value.trim());
  input.value = "";
  return isGiven;
}
