// The alarm history, and acknowledging.
import { address, post } from './api.js';
import { badge } from './condition.js';
import { byId, card, empty, h, table } from './dom.js';
import { capital, duration, moment, secondsBetween } from './format.js';

let chosen;

export function setUpAcknowledge(refresh) {
  byId('ack-cancel').addEventListener('click', () => byId('ack').close());
  byId('ack-form').addEventListener('submit', async event => {
    event.preventDefault();
    byId('ack-send').disabled = true;
    try {
      await post(`alarms/${encodeURIComponent(chosen.id)}/ack`, { by: byId('ack-by').value, comment: byId('ack-comment').value });
      byId('ack').close();
      refresh();
    } catch (error) {
      byId('ack-error').textContent = 'Not acknowledged: ' + (error.refused ? error.message : 'the daemon does not answer.');
    } finally {
      byId('ack-send').disabled = false;
    }
  });
}

function ask(alarm) {
  // A comment typed for this alarm survives a failed attempt or a slip of the finger.
  if (chosen?.id !== alarm.id) byId('ack-comment').value = '';
  chosen = alarm;
  byId('ack-message').textContent = alarm.message;
  byId('ack-error').textContent = '';
  byId('ack').showModal();
}

export function acknowledgeButton(alarm) {
  if (alarm.state === 'acknowledged') return acknowledgement(alarm);
  return alarm.state === 'open' && h('button.acknowledge', { click: () => ask(alarm), 'data-key': alarm.id }, 'Acknowledge');
}

function acknowledgement({ acknowledgement: ack }) {
  return ack && h('span.quiet', {}, `Acknowledged ${moment(ack.time)}`, ack.by && ` by ${ack.by}`, ack.comment && `: “${ack.comment}”`);
}

export const download = (label, path, query) => h('a.button', { href: address(path, query), download: '', 'data-key': label }, '↓ ', label);

export function alarmHistory(structure, history) {
  const columns = [
    { title: 'Raised', cell: alarm => h('span.nowrap', {}, moment(alarm.start)) },
    { title: 'Alarm', cell: alarm => badge(alarm.severity, `${capital(alarm.kind)}, ${alarm.severity}`) },
    { title: 'What happened', cell: whatHappened },
    { title: 'State', cell: state },
  ];
  let body = empty('Loading…');
  if (history) body = history.alarms.length ? table(columns, history.alarms) : empty('No alarms so far', 'Every alarm stays here after it has closed.');
  return card('Alarm history', history?.truncated && `The latest ${history.alarms.length}. The CSV file has them all.`, body,
    download('Alarms CSV', 'export', { structure: structure.name, table: 'alarms' }));
}

function whatHappened(alarm) {
  return h('div.lines', {}, h('span', {}, alarm.message), acknowledgement(alarm),
    alarm.muted && h('span.quiet', {}, 'Raised during a mute, so nobody was called.'),
    alarm.file && h('span', {}, download('Raw samples', 'events/' + encodeURIComponent(alarm.file))));
}

function state(alarm) {
  if (alarm.state === 'open') return acknowledgeButton(alarm);
  return h('span.nowrap', {}, alarm.end ? `Closed after ${duration(secondsBetween(alarm.start, alarm.end))}` : 'Acknowledged');
}
