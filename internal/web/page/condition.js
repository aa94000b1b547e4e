// Every state has a word and a shape of its own, so none depends on colour.
import { h, s } from './dom.js';
import { ago, duration, moment, secondsBetween } from './format.js';

const circle = 'M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18';
const icons = {
  fine: circle + 'M8 12.3l2.8 2.8l5.4-5.8',
  warning: 'M12 3.5L2.5 20h19zM12 10v4.5M12 17.2v.1',
  critical: 'M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM12 7.5v5.5M12 16.4v.1',
  silent: 'M3 9a14 14 0 0 1 18 0M6.5 13a8.5 8.5 0 0 1 11 0M12 18.5v.1M4 3l16 18',
  learning: 'M3 20h18M6.5 16v-3M12 16V9M17.5 16V4',
  waiting: circle + 'M12 7.5V12l3 2',
  unknown: circle + 'M9.5 9.5a2.5 2.5 0 1 1 4 2c-1 .7-1.5 1-1.5 2M12 16.7v.1',
  info: circle + 'M12 11v5.5M12 7.7v.1',
};

icons.unsure = icons.unknown;

// By falling urgency.
const labels = {
  unknown: 'Unknown', critical: 'Critical alarm', warning: 'In alarm', silent: 'Not being heard',
  unsure: 'Not known', waiting: 'Waiting for data', learning: 'Still learning', fine: 'Fine',
};

export const tones = Object.keys(labels);
export const icon = tone => s('svg.icon', { viewBox: '0 0 24 24', 'aria-hidden': 'true' }, s('path', { d: icons[tone] }));
export const badge = (tone, label = labels[tone]) => h('span.badge.' + tone, {}, icon(tone), label);
export const labelOf = tone => labels[tone];

export function toneOf(structure, lost) {
  if (lost) return 'unknown';
  // Results are coming, but they do not show the baseline's modes.
  if (structure.condition === 'waiting' && structure.last_data && structure.last_result && !structure.needed_seconds) return 'unsure';
  if (structure.condition !== 'alarm') return structure.condition;
  return structure.alarms.some(alarm => alarm.severity === 'critical') ? 'critical' : 'warning';
}

const causes = {
  drift: 'the modes have changed', event: 'strong motion', amplitude: 'vibration above its limit',
  limit: 'a quantity is beyond its limit', sensor: 'a sensor is faulty', system: 'monitoring is impaired',
};

// leadingAlarm is the alarm whose message is the summary.
export const leadingAlarm = structure => structure.alarms.find(alarm => alarm.message === structure.summary);

// causeOf tells at a glance whether an alarm is about the structure or its instruments.
export function causeOf(structure, lost) {
  if (lost) return undefined;
  return structure.condition === 'silent' && structure.problem ? 'no usable signal' : causes[leadingAlarm(structure)?.kind];
}

export function summaryOf(structure, lost) {
  return lost ? 'The present state is not known, because the daemon does not answer.' : structure.summary;
}

export const notice = (tone, ...text) => h('div.notice.' + tone, {}, icon(tone), h('div', {}, text));

export function verdict(tone, title, text, extra) {
  return h('section.verdict.' + tone, {}, icon(tone), h('div', {}, h('h2', {}, title), text && h('p', {}, text), extra));
}

// freshness gives a structure's two clocks: the wall's for data, the samples' own for results.
export function freshness(structure, status, lost) {
  const heard = structure.last_data && (lost ? moment(structure.last_data) : ago(structure.last_data, status.time));
  return [
    ['Last heard', heard || (structure.last_result ? 'not since the restart' : 'not yet')],
    ['Latest result', structure.last_result ? moment(structure.last_result) : 'none yet'],
    !lost && nextDue(structure, status),
  ].filter(Boolean);
}

function nextDue({ recordings, needed_seconds: needed, last_data: heard, last_sample: newest, last_result: latest }, status) {
  if (!heard) return null;
  if (!recordings?.next) return needed > 0 && [latest ? 'Next result' : 'First result', `after ${duration(needed)} more of samples`];
  // The samples' clock may differ from the gateway's, so the wait is counted from the latest of them.
  const seconds = secondsBetween(newest, recordings.next) - secondsBetween(heard, status.time);
  return ['Next recording', Math.abs(seconds) < 60 ? 'due now' : seconds > 0 ? `in ${duration(seconds)}` : `${duration(-seconds)} late`];
}

// steadyPart leaves out what changes with every block of samples, so that it causes no redraw.
export const steadyPart = (structure, status) =>
  ({ ...structure, last_data: null, last_sample: null, live: null, needed_seconds: null, mutes: mutesOf(structure, status) });

export function learningProgress({ baseline, last_result: latest }) {
  if (baseline.armed || !baseline.arms_at || !latest) return null;
  return h('label.progress', {}, h('progress', { value: baseline.progress }),
    `The baseline needs about ${duration(secondsBetween(latest, baseline.arms_at))} more of data.`);
}

const mutesOf = ({ mutes = [] }, status) => mutes.filter(m => secondsBetween(status.time, m.until) > 0)
  .map(m => ({ ...m, planned: secondsBetween(status.time, m.from) > 0 }));

// muteNotices tells of each mute in force or to come, and gives the one that a person can end the button that control makes.
export const muteNotices = (structure, status, control) => mutesOf(structure, status).map(mute => notice('info', h('div.foot', {},
  h('p', {}, h('b', {}, mute.planned ? `To be muted from ${moment(mute.from)} until ${moment(mute.until)}. ` : `Muted until ${moment(mute.until)}. `),
    !mute.planned && 'Alarms send no notification. ', mute.reason && `Reason: ${mute.reason}`),
  mute.from === structure.mute?.from && control?.(structure, mute.planned))));

// unheardNotice tells of a silence that an alarm would otherwise hide.
export const unheardNotice = ({ condition, unheard }) => condition === 'alarm' && unheard && notice('silent', h('b', {}, 'Also not being heard. '), unheard);
