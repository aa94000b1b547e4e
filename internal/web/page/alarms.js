// An alarm with its advice, its samples and its controls, and the alarm history.
import { badge, notice } from './condition.js';
import { acceptButton, acknowledgeButton, download } from './controls.js';
import { card, empty, h, table } from './dom.js';
import { capital, duration, firstSentence, moment, secondsBetween } from './format.js';

const acknowledgement = ({ acknowledgement: ack }) =>
  ack && h('p.quiet', {}, `Acknowledged ${moment(ack.time)}`, ack.by && ` by ${ack.by}`, ack.comment && `: “${ack.comment}”`);

const samples = ({ file, healthy_file: healthy }) => [
  file && download(healthy ? 'Raw samples at the alarm' : 'Raw samples', 'events/' + encodeURIComponent(file)),
  healthy && download('Raw samples from before', 'events/' + encodeURIComponent(healthy)),
];

// split gives what happened, and the figures. A closed alarm's message ends by telling why it closed, so it stays whole.
export const split = alarm => alarm.end ? [alarm.message, ''] : firstSentence(alarm.message);
const figures = alarm => split(alarm)[1] && h('p.quiet', {}, split(alarm)[1]);

// followUp is what goes under an alarm's first sentence.
export const followUp = alarm => [
  alarm.advice && !alarm.end && h('p.advice', {}, h('b', {}, 'What to do. '), alarm.advice),
  figures(alarm),
  acknowledgement(alarm),
  h('div.actions', {}, acknowledgeButton(alarm), acceptButton(alarm), samples(alarm), h('span.quiet', {}, 'Alarm ', h('code', {}, alarm.id))),
];

export const alarmNotice = (alarm, lead) => notice(alarm.severity, h('div.lines', {}, h('p', {}, lead && h('b', {}, lead), split(alarm)[0]), followUp(alarm)));

// linkedAlarm shows the alarm that a message's link names, however old it is.
export function linkedAlarm({ value: alarm, error }) {
  if (!alarm) return error && notice('warning', h('b', {}, 'The alarm in the link cannot be shown. '), capital(error));
  const state = alarm.end ? `closed ${moment(alarm.end)}` : 'still open';
  return card('The alarm in your link', `Raised ${moment(alarm.start)}, ${state}.`,
    h('div.lines', {}, h('p', {}, split(alarm)[0]), followUp(alarm)), kindBadge(alarm));
}

const kindBadge = alarm => badge(alarm.severity, `${capital(alarm.kind)}, ${alarm.severity}`);

export function alarmHistory(structure, history) {
  const link = alarm => h('a', { href: '#' + new URLSearchParams({ alarm: alarm.id }) }, h('code', {}, alarm.id));
  const columns = [
    { title: 'Raised', cell: alarm => [h('div.nowrap', {}, moment(alarm.start)), link(alarm)] },
    { title: 'Alarm', cell: kindBadge },
    { title: 'What happened', cell: whatHappened },
    { title: 'State', cell: state },
  ];
  let body = empty('Loading…');
  if (history) body = history.alarms.length ? table(columns, history.alarms) : empty('No alarms so far', 'Every alarm stays here after it has closed.');
  return card('Alarm history', history?.truncated && `The latest ${history.alarms.length}. The CSV file has them all.`, body,
    download('Alarms CSV', 'export', { structure: structure.name, table: 'alarms' }));
}

function whatHappened(alarm) {
  return h('div.lines', {}, h('p', {}, split(alarm)[0]), figures(alarm), acknowledgement(alarm),
    alarm.muted && h('p.quiet', {}, 'No notification was sent for it.'),
    (alarm.file || alarm.healthy_file) && h('div.actions', {}, samples(alarm)));
}

function state(alarm) {
  if (alarm.state === 'open') return acknowledgeButton(alarm);
  return h('span.nowrap', {}, alarm.end ? `Closed after ${duration(secondsBetween(alarm.start, alarm.end))}` : 'Acknowledged');
}
