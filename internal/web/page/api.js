// Requests to the daemon. Addresses are relative, so the page works under a proxy's prefix.

const statusTimeoutMs = 8000;
const historyTimeoutMs = 45000;

// The base leaves out any credentials in the address bar, which fetch refuses.
export function address(path, query = {}) {
  const url = new URL('api/v1/' + path, location.origin + location.pathname);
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
export const get = (path, query) => request(address(path, query), historyTimeoutMs);
export const post = (path, body) => request(address(path), statusTimeoutMs, {
  method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body),
});
