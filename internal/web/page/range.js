// The period that the trends show, and the controls that move it.
import { ask } from './dialog.js';
import { h } from './dom.js';
import { localInput, secondsBetween } from './format.js';
import { go, place, stamp, timeOf } from './place.js';
import { zoomButtons } from './zoom.js';

const hour = 3600, day = 24 * hour;
const presets = [
  { span: '1h', label: '1 h', seconds: hour }, { span: '6h', label: '6 h', seconds: 6 * hour },
  { span: '1d', label: '1 d', seconds: day }, { span: '3d', label: '3 d', seconds: 3 * day },
  { span: '7d', label: '7 d', seconds: 7 * day }, { span: '30d', label: '30 d', seconds: 30 * day },
  { span: '365d', label: '1 y', seconds: 365 * day }, { span: 'all', label: 'All', seconds: 365 * day },
];
const shortestMs = 60e3, longestMs = 100 * 365 * day * 1000;

const latestOf = structure => Date.parse(structure.last_result) || Date.now();
const between = (from, to) => ({ from, to, seconds: (to - from) / 1000 });

// rangeOf gives a preset, which follows the latest result, or a fixed {from, to}: that of the address, or else one around a linked alarm.
export function rangeOf(structure, alarm) {
  const { span, from, to } = place();
  if (timeOf(from) < timeOf(to)) return between(timeOf(from), timeOf(to));
  return presets.find(preset => preset.span === span) ?? (alarm ? aroundOnset(alarm, structure) : fitting(structure));
}

function aroundOnset({ since, start }, structure) {
  const onset = Date.parse(since ?? start), raised = Date.parse(start);
  const margin = Math.max(6 * hour * 1000, 2 * (raised - onset), 20e3 * (structure.recordings?.interval_seconds ?? structure.every_seconds));
  return between(onset - margin, Math.min(raised + margin, Math.max(raised, latestOf(structure)) + shortestMs));
}

// fitting is the shortest preset that holds most of the baseline's life, up to a week.
function fitting({ baseline, last_result: latest }) {
  const age = Math.min(7 * day, baseline.start && latest ? secondsBetween(baseline.start, latest) : 0);
  return presets.find(preset => preset.seconds >= 0.8 * age);
}

export const queryOf = ({ span, from, to }) => span === 'all' ? {} : span ? { span } : { from: stamp(from), to: stamp(to) };

// showRange goes to a period, moved back if it would end after the latest result.
export function showRange(structure, [from, to]) {
  const length = Math.min(longestMs, Math.max(shortestMs, to - from));
  const end = Math.min((from + to + length) / 2, latestOf(structure) + 999);
  go({ span: undefined, from: stamp(Math.max(end - length, Date.UTC(1701))), to: stamp(end) });
}

// rangeTools moves the period that is shown, and zooms in on the time whose spectrum is open.
export function rangeTools(structure, range, shown) {
  const preset = ({ span, label }) =>
    h('button', { 'aria-pressed': span === range.span, 'data-key': span, click: () => go({ span, from: undefined, to: undefined }) }, label);
  const dates = () => ask({
    id: 'dates', title: 'Show a period', verb: 'Show', note: 'In this browser’s time zone.',
    fields: ['From', 'To'].map((label, i) => ({ name: label.toLowerCase(), label, type: 'datetime-local', required: '', value: localInput(shown[i]) })),
    send({ from, to }) {
      if (!(timeOf(from) < timeOf(to))) throw Object.assign(new Error('give a start and a later end'), { refused: true });
      go({ span: undefined, from: stamp(from), to: stamp(to) });
    },
  });
  return h('div.tools', {},
    h('div.segments', { role: 'group', 'aria-label': 'Time range' }, presets.map(preset)),
    h('div.segments', {}, zoomButtons('trend', shown, timeOf(place().at), period => showRange(structure, period)),
      h('button', { 'data-key': 'dates', click: dates }, 'Dates…')));
}
