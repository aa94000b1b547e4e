// Each channel's health in the latest window, and how its samples are arriving now.
import { badge } from './condition.js';
import { download } from './controls.js';
import { card, empty, h, table } from './dom.js';
import { capital, count, duration, fixed, percent } from './format.js';

// notesOn says what is unusual in how a channel's samples arrive.
export const notesOn = (live = {}) => [
  live.behind_seconds && `Its samples come ${duration(live.behind_seconds)} too late to be used. Check its clock.`,
  !live.behind_seconds && live.late_blocks && `${count(live.late_blocks, 'block')} came too late.`,
  live.awaited && 'Results wait for its upload.',
  live.slip_ppm && `Its clock runs ${fixed(Math.abs(live.slip_ppm), 0)} ppm ${live.slip_ppm > 0 ? 'faster' : 'slower'} than the others’, which is corrected.`,
  live.pauses && 'It pauses between blocks.',
].filter(Boolean);

// isFilling tells that the latest result, if there is one, does not describe the samples that are arriving.
export const isFilling = (structure, result) => !result || (structure.needed_seconds > 0 && !structure.recordings);

export function channelsCard(structure, result) {
  const level = (value, name) => h('span.nowrap', {}, `${value.toPrecision(3)} ${structure.units?.[structure.channels.indexOf(name)] ?? ''}`);
  const notes = name => notesOn(structure.live?.find(live => live.name === name)).map(note => h('span.quiet', {}, note));
  const health = (name, state, text) => h('div.lines', {}, h('span', {}, state), text, notes(name));
  const named = { title: 'Channel', cell: channel => h('b', {}, channel.name) };
  if (isFilling(structure, result) && structure.live?.some(live => live.last_sample)) {
    return card('Channels', 'Live, while the window fills. Tap a sensor to see its level rise.', h('div.compact', {}, table([
      named,
      { title: 'Samples', cell: live => health(live.name, live.last_sample ? badge('info', 'Heard') : badge('silent', 'Not heard')) },
      { title: 'Level now (RMS)', number: true, cell: live => live.last_sample ? level(live.rms, live.name) : '–' },
    ], structure.live)));
  }
  if (!result) return card('Channels', '', empty('No samples yet', `Expecting ${structure.channels.join(', ')}.`));
  return card('Channels', 'In the latest window. A faulty one is left out.', h('div.compact', {}, table([
    named,
    { title: 'Health', cell: ({ name, fault }) => fault ? health(name, badge('warning', 'Faulty'), capital(fault)) : health(name, badge('fine', 'Sensor OK')) },
    { title: 'RMS', number: true, cell: channel => level(channel.rms, channel.name) },
    { title: 'Peak', number: true, cell: channel => channel.peak ? level(channel.peak, channel.name) : '–' },
    { title: 'Missing', number: true, cell: channel => percent(100 * channel.missing_ratio, 1) },
  ], result.channels)), download('CSV', 'export', { structure: structure.name, table: 'channels' }));
}
