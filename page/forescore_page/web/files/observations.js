// Finds the observations among files that were refused together, by the service's word on each.

import { isIn, postTables } from "./upload.js";

const MOST_KINDS_OF_FILE = 12;

/** The one kind of file that holds no forecasts, or none if that is in doubt. */
export async function findObservations(files, headers, signal) {
  if (headers.length < 2 || headers.length > MOST_KINDS_OF_FILE) return [];
  const kinds = [];
  for (const header of headers) {
    const alike = files.filter((file) => header.files.some((name) => isIn(file, name)));
    const [smallest] = alike.toSorted((one, other) => one.file.size - other.file.size);
    kinds.push({ alike, holds: smallest && (await contentOf(smallest, signal)) });
  }
  const holding = (content) => kinds.filter(({ holds }) => holds === content);
  if (holding("both").length) return [];
  const found = holding("observations").length ? holding("observations") : holding("neither");
  return found.length === 1 && found[0].alike.every(({ isSwitched }) => !isSwitched) ? found[0].alike : [];
}

async function contentOf(file, signal) {
  const alone = await fieldRefused(file, ["forecasts"], signal);
  if (alone === "columns.fct") return "observations";
  if (alone !== "columns.obs") return "both";
  // The service looks for forecasts only once it has observations, so the file stands in for them.
  const paired = await fieldRefused(file, ["forecasts", "observations"], signal);
  return paired === "columns.fct" ? "neither" : "forecasts";
}

async function fieldRefused(file, parts, signal) {
  try {
    await postTables(parts.map((part) => ({ ...file, part })), [], signal);
    return null;
  } catch (error) {
    if (error.status !== 422) throw error;
    return error.errors[0]?.field;
  }
}
