// A button for each operator command. One that the account may not use is left out.
import { account, may } from './account.js';
import { address, post, remove } from './api.js';
import { ask } from './dialog.js';
import { h } from './dom.js';
import { moment } from './format.js';

export const button = (role, selector, key, label, question) => may(role) && h(selector, { click: () => ask(question), 'data-key': key }, label);

export const download = (label, path, query) =>
  h('a.button', { href: address(path, query), download: '', 'data-key': label + path }, '↓ ', label);

// A named account speaks for itself. Without one, people say who they are.
const name = () => account.shared ? [{ name: 'by', label: 'Your name', maxlength: 100, autocomplete: 'name' }] : [];
export const signature = (placeholder, required) => [...name(), { name: 'comment', label: 'Comment', maxlength: 2000, rows: 3, placeholder, required }];

const about = (alarm, verb) => `alarms/${encodeURIComponent(alarm.id)}/${verb}`;

// The dialog sends the revision that it shows, so the daemon refuses if the alarm has got worse meanwhile.
export const acknowledgeButton = alarm => alarm.state === 'open' && button('operator', 'button.acknowledge', alarm.id, 'Acknowledge', {
  id: 'ack', about: alarm.id, title: 'Acknowledge this alarm', message: alarm.message, verb: 'Acknowledge',
  note: 'This records that somebody has seen it, and stops reminders. The alarm stays open.',
  fields: signature('What was found, or what will be done'),
  send: values => post(about(alarm, 'ack'), {}, { ...values, revision: alarm.revision }),
});

// acceptable mirrors the monitor: a lasting change, an event whose effect is known, or whatever its advice says.
const acceptable = ({ end, kind, subject, modes, advice, needs_accept: needed }) => !end && (kind === 'drift' || needed ||
  (kind === 'limit' && /^(tension|tilt)/.test(subject)) || (kind === 'event' && modes) || /\baccept\b/i.test(advice));

export const acceptButton = alarm => acceptable(alarm) && button('engineer', 'button.accept', 'accept ' + alarm.id, 'Accept…', {
  id: 'accept', about: alarm.id, title: 'Accept this change as normal', message: alarm.message, verb: 'Accept and close',
  note: 'Do this only once the cause is understood. The alarm closes, and the present state becomes the normal one. What was learnt of the weather is kept.',
  fields: signature('What caused the change'),
  send: values => post(about(alarm, 'accept'), {}, { ...values, revision: alarm.revision }),
});

export const unacceptButton = (alarm, structure) => structure?.undoable?.includes(alarm.id) && button('engineer', 'button.unaccept', 'unaccept ' + alarm.id, 'Undo the accept…', {
  id: 'unaccept', about: alarm.id, title: 'Undo this accept', message: alarm.message, verb: 'Undo',
  note: 'The alarm opens again, and the structure is compared with what was normal before it. Later accepts are undone too, and what was learnt since is given up.',
  fields: signature('Why'),
  send: values => post(about(alarm, 'unaccept'), {}, values),
});

export const commentButton = alarm => button('operator', 'button.comment', 'comment ' + alarm.id, 'Comment…', {
  id: 'comment', about: alarm.id, title: 'Add a comment', message: alarm.message, verb: 'Add',
  note: 'It joins the alarm’s history for good, and notifies nobody.',
  fields: signature('What was found', ''),
  send: values => post(about(alarm, 'comment'), {}, values),
});

export const modeButton = (structure, { id, label = '', ignored = false }) => button('engineer', 'button.edit', 'mode ' + id, 'Edit…', {
  id: 'mode', title: `Mode ${id}`, verb: 'Save',
  note: 'An ignored mode is still measured and shown, but raises no alarm.',
  fields: [
    { name: 'label', label: 'Label', maxlength: 60, value: label, placeholder: 'first vertical bending' },
    { name: 'ignore', label: 'Ignore this mode in alarms', type: 'checkbox', checked: ignored },
    ...name(),
  ],
  // Only what was edited is sent, since a colleague may have changed the rest meanwhile.
  send(values) {
    const edits = { ...values.label !== label && { label: values.label }, ...values.ignore !== ignored && { ignore: values.ignore } };
    return Object.keys(edits).length > 0 && post('mode', { structure: structure.name }, { id, by: values.by, ...edits });
  },
});

export const resetButton = structure => button('engineer', 'button.reset', 'reset', 'New baseline…', {
  id: 'reset', about: structure.name, title: 'Start a new baseline', verb: 'Start learning anew',
  note: 'For after repairs. Drift alarms close, and none is raised until the new baseline is learnt. The present one is kept, and can be restored.',
  fields: signature('Why'),
  send: values => post('baseline/reset', { structure: structure.name }, values),
});

export const restoreButton = (structure, { baseline, time }) => button('engineer', 'button.restore', 'restore ' + time, 'Restore…', {
  id: 'restore', about: structure.name, title: `Go back to baseline ${baseline.number}`, verb: 'Restore',
  note: `The structure will be compared with what had been learnt by ${moment(time)}. The present baseline is kept, and can be restored in turn.`,
  fields: signature('Why'),
  send: values => post('baseline/restore', { structure: structure.name }, { ...values, number: baseline.number }),
});

export const muteButton = structure => button('operator', 'button.mute', 'mute', 'Mute…', {
  id: 'mute', about: structure.name, title: 'Mute for maintenance', verb: 'Mute',
  note: 'Alarms are recorded but send no notification, and nothing is learnt.',
  fields: [
    { name: 'for', label: 'For how long, like 6h or 2d', value: '6h', required: '' },
    { name: 'from', label: 'From, if not now', type: 'datetime-local' },
    { name: 'reason', label: 'Reason', maxlength: 200 },
    ...name(),
  ],
  send: ({ from, ...values }) => post('mute', { structure: structure.name }, { ...values, from: from ? new Date(from) : undefined }),
});

export const unmuteButton = (structure, planned) => button('operator', 'button.unmute', 'unmute', planned ? 'Cancel…' : 'End the mute…', {
  id: 'unmute', about: structure.name, title: planned ? 'Cancel this mute' : 'End the mute', verb: planned ? 'Cancel the mute' : 'End it',
  note: planned ? 'Other mutes stay as they are.' : 'Alarms that are still open will be sent, and learning goes on.',
  fields: name(),
  send: values => remove('mute', { structure: structure.name }, values),
});
