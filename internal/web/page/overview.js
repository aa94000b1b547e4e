// The first view: every structure's state at a glance.
import { alarmNotice } from './alarms.js';
import { badge, causeOf, freshness, labelOf, learningProgress, muteNotices, notice, steadyPart, summaryOf, toneOf, tones, unheardNotice, verdict } from './condition.js';
import { empty, facts, h, show } from './dom.js';
import { ago, byFrequency, capital, count, hz, modeName, secondsBetween, signed } from './format.js';
import { isDoubted } from './modes.js';

const modesOnCard = 8;
// Older trouble with a topic is history, and stays in 'modald status'.
const unusableShownSeconds = 3600;

export function overview() {
  const head = h('div');
  const grid = h('div.grid');
  const slots = new Map();
  return {
    element: h('div.stack', {}, h('h1.unseen', {}, 'Structures'), head, grid),
    update(status, lost) {
      const urgency = structure => tones.indexOf(toneOf(structure, lost));
      const structures = status.structures.toSorted((a, b) => urgency(a) - urgency(b));
      const [tone, title, text] = headline(structures, lost);
      show(head, [tone, title, text], () => structures.length ? verdict(tone, title, text)
        : empty('No structure is configured', 'Add a [[structure]] to the config and reload it. "modald init" writes one for the sensors that it hears.'));
      for (const structure of structures) {
        if (!slots.has(structure.name)) slots.set(structure.name, h('div'));
        const inputs = [steadyPart(structure, status), freshness(structure, status, lost), lost];
        show(slots.get(structure.name), inputs, () => structureCard(structure, status, lost));
      }
      show(grid, structures.map(structure => structure.name), () => structures.map(structure => slots.get(structure.name)));
      return title;
    },
  };
}

function headline(structures, lost) {
  if (lost) return ['unknown', 'State unknown', 'The daemon does not answer, so nothing here is up to date.'];
  if (!structures.length) return ['waiting', 'No structures'];
  const all = structures.map(structure => toneOf(structure, lost));
  const number = (...wanted) => all.filter(tone => wanted.includes(tone)).length;
  const text = tones.filter(tone => number(tone)).map(tone => `${labelOf(tone)}: ${number(tone)}`).join(' · ');
  const troubled = number('critical', 'warning', 'silent');
  if (troubled) return [all[0], `${count(troubled, 'structure')} ${troubled === 1 ? 'needs' : 'need'} attention`, text];
  if (all[0] === 'fine') return ['fine', `All ${all.length} structures are fine`];
  return [all[0], 'No alarms, but ' + { unsure: 'not all is known', waiting: 'waiting for data', learning: 'still learning' }[all[0]], text];
}

function structureCard(structure, status, lost) {
  const tone = toneOf(structure, lost);
  const open = structure.alarms.filter(alarm => alarm.state === 'open').length;
  const cause = causeOf(structure, lost), modes = structure.modes.filter(mode => !isDoubted(mode));
  const seen = structure.alarms.length - open;
  const link = '#/?' + new URLSearchParams({ structure: structure.name });
  return h('article.card.structure.' + tone, {},
    h('header', {}, h('h2', {}, h('a', { href: link, 'data-key': link }, structure.name)), badge(tone)),
    h('p.summary', {}, cause && h('b', {}, `${capital(cause)}. `), summaryOf(structure, lost)),
    learningProgress(structure),
    !lost && unheardNotice(structure),
    muteNotices(structure, status),
    modes.length > 0 && h('ul.chips', {}, byFrequency(modes).slice(0, modesOnCard).map(mode => modeChip(structure, mode)),
      modes.length > modesOnCard && h('li', {}, `${modes.length - modesOnCard} more`)),
    facts([...freshness(structure, status, lost),
      ['Alarms', [open && `${open} open`, seen && `${seen} acknowledged`].filter(Boolean).join(', ') || (lost ? 'not known' : 'none')]]));
}

function modeChip(structure, mode) {
  return h('li', {}, h('b', {}, modeName(structure, mode.id)), ` ${hz(mode.frequency_hz)} Hz `,
    mode.expected && h('span.quiet', {}, signed(mode.expected.drift_percent, 1)));
}

// daemonNotices tells of the gateway's own trouble. With a structure in view, it leaves out the others' messages.
export function daemonNotices(status, viewed) {
  const recent = status.unusable.filter(u => secondsBetween(u.time, status.time) < unusableShownSeconds &&
    (viewed === null || (u.structure ?? viewed) === viewed));
  return [
    !status.subscribed && notice('warning', h('b', {}, 'Not connected to the MQTT broker. '),
      'No data can arrive. ', status.broker_error),
    status.broker_warning && notice('warning', h('b', {}, 'The broker has refused a client. '), status.broker_warning),
    status.alarms.map(alarm => alarmNotice(alarm, 'Gateway alarm. ')),
    status.destinations.filter(d => d.error).map(d => notice('warning', h('b', {}, `Cannot deliver to ${d.name}. `),
      `${d.waiting} waiting here. ${d.error}`)),
    recent.slice(0, 3).map(u => notice('info', h('b', {}, `${count(u.count, 'message')} could not be used. `),
      `The latest came ${ago(u.time, status.time)} on `, h('code', {}, u.topic), `: ${u.reason}`)),
  ];
}
