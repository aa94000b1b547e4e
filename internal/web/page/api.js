// Requests to the daemon. Addresses are relative, so the page works under a proxy's prefix.

const statusTimeoutMs = 8000;
const historyTimeoutMs = 45000;
const retryMs = 5000;

// The base leaves out any credentials in the address bar, which fetch refuses.
export function address(path, query = {}) {
  const url = new URL(path.startsWith('page/') ? path : 'api/v1/' + path, location.origin + location.pathname);
  url.search = new URLSearchParams(query);
  return url.href;
}

async function request(url, timeoutMs, options) {
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(timeoutMs) });
  if (response.ok) return response.json();
  const refusal = await response.json().catch(() => ({}));
  throw Object.assign(new Error(refusal.error ?? `HTTP ${response.status}`), { refused: true });
}

export const getStatus = () => request(address('structures'), statusTimeoutMs);
const get = (path, query) => request(address(path, query), historyTimeoutMs);
const change = method => (path, query, body) => request(address(path, query), historyTimeoutMs, {
  method, headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body),
});
export const post = change('POST'), remove = change('DELETE');

// resource keeps one route's latest answer, and asks again when its version changes.
export function resource(path, redraw) {
  let held, busy, retryAt = 0;
  return {
    value: undefined,
    // query is what value answers.
    query: undefined,
    error: undefined,
    want(query, version) {
      const key = JSON.stringify([query, version]);
      if (busy || key === held || Date.now() < retryAt) return;
      busy = true;
      get(path, query).then(
        value => { held = key; Object.assign(this, { value, query, error: undefined }); },
        error => { retryAt = Date.now() + retryMs; this.error = error.message; },
      ).finally(() => { busy = false; redraw(); });
    },
  };
}
