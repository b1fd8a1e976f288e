import { fill } from "./dom.js";
import { failure, loading } from "./states.js";

/**
 * Returns load(work), which fills `place` with what `await work(signal)` gives, or with its
 * failure. Each call cancels the one before, so a slow answer never replaces a newer one.
 */
export function latestIn(place) {
  let current = null;
  return async function load(work) {
    current?.abort();
    current = new AbortController();
    const { signal } = current;
    place.ariaBusy = "true";
    if (!place.hasChildNodes()) fill(place, loading());
    let content;
    try {
      content = await work(signal);
    } catch (error) {
      const mayPass = !(error.status >= 400 && error.status < 500) || error.status === 401;
      content = failure(error, mayPass ? () => load(work) : null);
    }
    if (signal.aborted) return;
    fill(place, content);
    place.ariaBusy = null;
  };
}
