// What the page shows is in its address, so that it can be bookmarked, sent on and gone back to.
// The keys are structure or alarm; span, or from and to, for the trends; and at, for the spectrum.

export const place = () => Object.fromEntries(new URLSearchParams(location.hash.replace(/^#\/?/, '')));

// go changes some keys, and drops those set to undefined.
export function go(change) {
  const entries = Object.entries({ ...place(), ...change }).filter(([, value]) => value !== undefined);
  location.hash = '/?' + String(new URLSearchParams(entries)).replaceAll('%3A', ':');
}

export const stamp = time => new Date(time).toISOString().replace(/\.\d+/, '');

// timeOf reads a time from the address, which anybody may have edited.
export function timeOf(text) {
  const time = Date.parse(text);
  return time > Date.UTC(1700) && time < Date.UTC(2200) ? time : undefined;
}
