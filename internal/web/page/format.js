// Numbers and times as people read them. Times are in the browser's zone.

const formatter = options => new Intl.DateTimeFormat('en-GB', options).format;
const day = { day: 'numeric', month: 'short' };
const minute = { hour: '2-digit', minute: '2-digit' };
const full = formatter({ ...day, year: 'numeric', ...minute });

export const dayOf = formatter(day);
export const minuteOf = formatter(minute);
export const monthOf = formatter({ month: 'short', year: 'numeric' });
export const moment = time => full(new Date(time));

// localInput is a time as a datetime-local input holds it.
export const localInput = time => new Date(time - 60e3 * new Date(time).getTimezoneOffset()).toISOString().slice(0, 16);

export function duration(seconds) {
  if (seconds < 120 && seconds !== 60) return `${Math.max(0, Math.floor(seconds))} s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 2 * 86400) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86400)} days`;
}

export const secondsBetween = (from, to) => (new Date(to) - new Date(from)) / 1000;

// ago is given the daemon's time, since a phone's clock may differ from it.
export function ago(time, now) {
  const seconds = secondsBetween(time, now);
  return seconds < 5 ? 'just now' : `${duration(seconds)} ago`;
}

// firstSentence cuts a message as the notifications do. A full stop in its first 30 characters is part of a name.
export const firstSentence = text => text.match(/^(.{29,}?\.) (\p{Lu}.*)$/su)?.slice(1) ?? [text, ''];

export const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]+$)/, '').replace('-', '−');
export const hz = value => value >= 1000 ? value.toFixed(0) : value.toPrecision(4);
export const percent = (value, decimals = 2) => fixed(value, decimals) + '%';
export const signed = (value, decimals = 2) => (Number(value.toFixed(decimals)) > 0 ? '+' : '') + percent(value, decimals);
export const count = (n, noun) => `${n} ${noun}${n === 1 ? '' : 's'}`;
export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);

export const learntMode = (structure, id) => structure.baseline.modes.find(mode => mode.id === id);

// modeName is a mode's id, with the label that an operator gave it.
export const modeName = (structure, id) => [id, learntMode(structure, id)?.label].filter(Boolean).join(', ');

export const byFrequency = modes => modes.toSorted((a, b) => a.frequency_hz - b.frequency_hz);

// plusMinus rounds a value and its standard deviation to the latter's second digit.
export function plusMinus(value, sd) {
  const decimals = sd > 0 ? Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(sd)))) : 3;
  return [fixed(value, decimals), ` ± ${fixed(sd, decimals)}`];
}
