// An alarm's history. What people did and said is always shown, and every step on request.
import { fold, h } from './dom.js';
import { capital, moment } from './format.js';

const words = { opened: 'raised', unaccepted: 'accept undone', unmuted: 'outlasted its mute' };
const byPeople = new Set(['acknowledged', 'accepted', 'unaccepted', 'commented']);

function line({ time, what, severity, by, comment, message }) {
  return h('li', {}, h('b', {}, capital(words[what] ?? what)), ['opened', 'escalated'].includes(what) && ` as ${severity}`,
    ` ${moment(time)}`, by && ` by ${by}`, comment && `: “${comment}”`, message && `: ${message}`);
}

export function stepList(alarm, steps = []) {
  const people = steps.filter(step => byPeople.has(step.what) || step.by);
  return [
    people.length > 0 && h('ul.steps.quiet', {}, people.map(line)),
    steps.length > people.length + 1 && fold('steps ' + alarm.id, `All ${steps.length} steps`, h('ul.steps.quiet', {}, steps.map(line))),
  ];
}

export const wasAccepted = (steps = []) => steps.findLast(step => step.what !== 'commented')?.what === 'accepted';
