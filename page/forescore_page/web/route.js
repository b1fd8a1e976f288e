// A view and its state live in the address: #/history?series=daily.

export function currentRoute() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/);
  return { view, params: new URLSearchParams(query) };
}

export function addressOf(view, params = {}) {
  const query = new URLSearchParams(params).toString();
  return `#/${view}${query && "?"}${query}`;
}

/** Puts a view's state in the address without showing the view afresh. */
export function remember(view, params) {
  if (currentRoute().view === view) history.replaceState(null, "", addressOf(view, params));
}
