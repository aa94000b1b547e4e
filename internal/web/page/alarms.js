// An alarm with its advice, its samples and its controls, and the alarm history.
import { badge, notice } from './condition.js';
import { acceptButton, acknowledgeButton, commentButton, download, unacceptButton } from './controls.js';
import { card, empty, fold, h, table } from './dom.js';
import { capital, duration, firstSentence, moment, secondsBetween } from './format.js';
import { quantityTable } from './quantities.js';
import { stepList, wasAccepted } from './steps.js';
import { isStoreyDrift, storeyDrift } from './storeys.js';

const samples = ({ file, healthy_file: healthy }) => [
  file && download(healthy ? 'Raw samples at the alarm' : 'Raw samples', 'events/' + encodeURIComponent(file)),
  healthy && download('Raw samples from before', 'events/' + encodeURIComponent(healthy)),
];

// split gives what happened, and the figures. A closed alarm's message ends by telling why it closed, so it stays whole.
export const split = alarm => alarm.end ? [alarm.message, ''] : firstSentence(alarm.message);
const figures = alarm => split(alarm)[1] && h('p.quiet', {}, split(alarm)[1]);

export const alarmLink = id => h('a', { href: '#' + new URLSearchParams({ alarm: id }) }, h('code', {}, id));

const atSensors = ({ quantities = [] }) => quantities.filter(q => !isStoreyDrift(q));

// latestStep stands in where an alarm's history has not been loaded.
const latestStep = ({ acknowledgement: ack, end }) => ack && !end ? [{ ...ack, what: 'acknowledged' }] : [];

// followUp is what goes under an alarm's first sentence. The controls come first, since a phone shows little.
export const followUp = (alarm, structure, steps) => [
  h('p.quiet.raised', {}, `Raised ${moment(alarm.start)}`, alarm.end && `, closed ${moment(alarm.end)}`, ' · alarm ', alarmLink(alarm.id),
    alarm.revision > 1 && `, revision ${alarm.revision}`),
  h('div.actions', {}, acknowledgeButton(alarm), acceptButton(alarm), unacceptButton(alarm, structure), commentButton(alarm)),
  alarm.advice && !alarm.end && h('p.advice', {}, h('b', {}, 'What to do. '), alarm.advice),
  alarm.needs_accept && !alarm.end && h('p', {}, h('b', {}, 'It stays open until an engineer accepts it.')),
  figures(alarm),
  storeyDrift(alarm, structure),
  atSensors(alarm).length > 0 && fold('figures ' + alarm.id, 'At each sensor', quantityTable(atSensors(alarm))),
  stepList(alarm, steps ?? latestStep(alarm)),
  h('div.actions', {}, samples(alarm)),
];

export const alarmNotice = (alarm, lead, structure, steps) =>
  notice(alarm.severity, h('div.lines', {}, h('p', {}, lead && h('b', {}, lead), split(alarm)[0]), followUp(alarm, structure, steps)));

// linkedAlarm shows the alarm that a message's link names, however old it is.
export function linkedAlarm({ value: alarm, error }, structure) {
  if (!alarm) return error && notice('warning', h('b', {}, 'The alarm in the link cannot be shown. '), capital(error));
  return card('The alarm in your link', alarm.end ? 'It has closed.' : 'It is still open.',
    h('div.lines', {}, h('p', {}, split(alarm)[0]), followUp(alarm, structure, alarm.steps)), kindBadge(alarm));
}

const kindBadge = alarm => badge(alarm.severity, `${capital(alarm.kind)}, ${alarm.severity}`);

export function alarmHistory(structure, history) {
  const steps = alarm => history.steps?.[alarm.id];
  const columns = [
    { title: 'Raised', cell: alarm => [h('div.nowrap', {}, moment(alarm.start)), alarmLink(alarm.id)] },
    { title: 'Alarm', cell: kindBadge },
    { title: 'What happened', cell: alarm => whatHappened(alarm, structure, steps(alarm)) },
    { title: 'State', cell: alarm => state(alarm, steps(alarm)) },
  ];
  let body = empty('Loading…');
  if (history) body = history.alarms.length ? table(columns, history.alarms) : empty('No alarms so far', 'Every alarm stays here after it has closed.');
  return card('Alarm history', history?.truncated && `The latest ${history.alarms.length}. The CSV file has them all.`, body,
    download('Alarms CSV', 'export', { structure: structure.name, table: 'alarms' }));
}

function whatHappened(alarm, structure, steps) {
  return h('div.lines', {}, h('p', {}, split(alarm)[0]), figures(alarm),
    alarm.quantities && fold('figures ' + alarm.id, 'Figures', storeyDrift(alarm, structure), atSensors(alarm).length > 0 && quantityTable(atSensors(alarm))),
    stepList(alarm, steps),
    alarm.muted && h('p.quiet', {}, 'No notification was sent for it.'),
    h('div.actions', {}, commentButton(alarm), unacceptButton(alarm, structure), samples(alarm)));
}

function state(alarm, steps) {
  if (!alarm.end) return acknowledgeButton(alarm) || capital(alarm.state);
  return h('span.nowrap', {}, `${wasAccepted(steps) ? 'Accepted' : 'Closed'} after ${duration(secondsBetween(alarm.start, alarm.end))}`);
}
