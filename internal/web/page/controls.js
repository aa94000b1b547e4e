// A button for each operator command.
import { address, post, remove } from './api.js';
import { ask } from './dialog.js';
import { h } from './dom.js';
import { moment } from './format.js';

const button = (selector, key, label, question) => h(selector, { click: () => ask(question), 'data-key': key }, label);

export const download = (label, path, query) =>
  h('a.button', { href: address(path, query), download: '', 'data-key': label + path }, '↓ ', label);

const signature = placeholder => [
  { name: 'by', label: 'Your name', maxlength: 100, autocomplete: 'name' },
  { name: 'comment', label: 'Comment', maxlength: 2000, rows: 3, placeholder },
];

export const acknowledgeButton = alarm => alarm.state === 'open' && button('button.acknowledge', alarm.id, 'Acknowledge', {
  id: 'ack', about: alarm.id, title: 'Acknowledge this alarm', message: alarm.message, verb: 'Acknowledge',
  note: 'This records that somebody has seen it, and stops reminders. The alarm stays open.',
  fields: signature('What was found, or what will be done'),
  send: values => post(`alarms/${encodeURIComponent(alarm.id)}/ack`, {}, values),
});

// Of the sensor alarms, only those whose advice offers it can be accepted.
const acceptable = alarm => !alarm.end && (alarm.kind === 'drift' || (alarm.kind === 'sensor' && /\baccept\b/i.test(alarm.advice)));

export const acceptButton = alarm => acceptable(alarm) && button('button.accept', 'accept ' + alarm.id, 'Accept…', {
  id: 'accept', about: alarm.id, title: 'Accept this change as normal', message: alarm.message, verb: 'Accept and close',
  note: 'Do this only once the cause is understood. The alarm closes, and the present state becomes the normal one. What was learnt of the weather is kept.',
  fields: signature('What caused the change'),
  send: values => post(`alarms/${encodeURIComponent(alarm.id)}/accept`, {}, values),
});

export const modeButton = (structure, mode) => button('button.edit', 'mode ' + mode.id, 'Edit…', {
  id: 'mode', about: [structure.name, mode.id, mode.label, mode.ignored], title: `Mode ${mode.id}`, verb: 'Save',
  note: 'An ignored mode is still measured and shown, but raises no alarm.',
  fields: [
    { name: 'label', label: 'Label', maxlength: 60, value: mode.label ?? '', placeholder: 'first vertical bending' },
    { name: 'ignore', label: 'Ignore this mode in alarms', type: 'checkbox', checked: Boolean(mode.ignored) },
  ],
  send: values => post('mode', { structure: structure.name }, { id: mode.id, ...values }),
});

export const resetButton = structure => button('button.reset', 'reset', 'New baseline…', {
  id: 'reset', about: structure.name, title: 'Start a new baseline', verb: 'Start learning anew',
  note: 'For after repairs. Drift alarms close, and none is raised until the new baseline is learnt. The present one is kept, and can be restored.',
  send: () => post('baseline/reset', { structure: structure.name }, {}),
});

export const restoreButton = (structure, { baseline, time }) => button('button.restore', 'restore ' + time, 'Restore…', {
  id: 'restore', about: structure.name, title: `Go back to baseline ${baseline.number}`, verb: 'Restore',
  note: `The structure will be compared with what had been learnt by ${moment(time)}. The present baseline is kept, and can be restored in turn.`,
  send: () => post('baseline/restore', { structure: structure.name }, { number: baseline.number }),
});

export const muteButton = ({ name, mute }) => mute
  ? button('button.mute', 'mute', 'End the mute…', {
    id: 'unmute', about: name, title: 'End the mute', verb: 'End it',
    note: 'Alarms that are still open will be sent, and learning goes on.',
    send: () => remove('mute', { structure: name }),
  })
  : button('button.mute', 'mute', 'Mute…', {
    id: 'mute', about: name, title: 'Mute for maintenance', verb: 'Mute',
    note: 'Alarms are recorded but send no notification, and nothing is learnt.',
    fields: [{ name: 'for', label: 'For how long, like 6h or 2d', value: '6h', required: '' }, { name: 'reason', label: 'Reason', maxlength: 200 }],
    send: values => post('mute', { structure: name }, values),
  });
