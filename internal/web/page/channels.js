// Each channel's health in the latest window, and how its samples are arriving now.
import { badge } from './condition.js';
import { download } from './controls.js';
import { card, empty, h, table } from './dom.js';
import { capital, count, duration, fixed, percent, secondsBetween } from './format.js';

// notesOn says what is unusual in how a channel's samples arrive.
export const notesOn = (live = {}) => [
  live.behind_seconds && `Its samples come ${duration(live.behind_seconds)} too late to be used. Check its clock.`,
  !live.behind_seconds && live.late_blocks && `${count(live.late_blocks, 'block')} came too late.`,
  live.awaited && 'Results wait for its upload.',
  live.slip_ppm && `Its clock runs ${fixed(Math.abs(live.slip_ppm), 0)} ppm ${live.slip_ppm > 0 ? 'faster' : 'slower'} than the others’, which is corrected.`,
  live.pauses && 'It pauses between blocks.',
].filter(Boolean);

// healthOf gives a channel's state and says it. A turned or loose sensor passes each window's own checks, and is known only by its alarm.
export function healthOf(structure, result, name) {
  const channel = result?.channels.find(candidate => candidate.name === name);
  const alarm = structure.alarms.find(a => a.kind === 'sensor' && a.subject === name && a.severity !== 'info');
  if (channel?.fault || alarm) return { state: 'faulty', text: channel?.fault ? capital(channel.fault) : `See alarm ${alarm.id}` };
  const heard = structure.condition !== 'silent' && !structure.unheard;
  return channel && heard ? { state: 'ok', text: 'Sensor OK' } : { state: 'unchecked', text: 'Not known' };
}

// isFilling tells that the latest result, if there is one, does not describe the samples that are arriving.
export const isFilling = (structure, result) => !result || (structure.needed_seconds > 0 && !structure.recordings);

// A channel counts as stopped when it has sent nothing for this long.
const stoppedSeconds = 15;

// liveStates gives the tone and the words for each channel's newest samples.
export const liveStates = (structure, status) => (structure.live ?? []).map(live => {
  if (!live.last_sample) return ['silent', 'Not heard'];
  // The channel's lag is in the samples' time, and the stream's by the gateway's clock.
  const quiet = secondsBetween(live.last_sample, structure.last_sample ?? live.last_sample) + secondsBetween(structure.last_data ?? status.time, status.time);
  if (quiet > stoppedSeconds) return [structure.recordings ? 'waiting' : 'silent', `None for ${duration(quiet)}`];
  return live.rms > 0 ? ['info', 'Heard'] : ['warning', 'Flat'];
});

export function channelsCard(structure, result, status) {
  // A unit that all channels share goes in the subtitle, which leaves the table narrow enough.
  const shared = new Set(structure.units).size === 1 && structure.units[0], inUnit = shared ? ` Levels are in ${shared}.` : '';
  const level = (value, name) => h('span.nowrap', {}, value.toPrecision(3), !shared && ` ${structure.units?.[structure.channels.indexOf(name)] ?? ''}`);
  const notes = name => notesOn(structure.live?.find(live => live.name === name)).map(note => h('span.quiet', {}, note));
  const health = (name, state, text) => h('div.lines', {}, h('span', {}, state), text, notes(name));
  const verdictOn = (name, { state, text }) =>
    state === 'faulty' ? health(name, badge('warning', 'Faulty'), text) : health(name, badge(state === 'ok' ? 'fine' : 'unknown', text));
  const named = { title: 'Channel', cell: channel => h('b', {}, channel.name) };
  if (isFilling(structure, result) && structure.live?.some(live => live.last_sample)) {
    const states = liveStates(structure, status);
    return card('Channels', 'Live, while the window fills. Knock beside a sensor to see its level rise.' + inUnit, h('div.compact', {}, table([
      named,
      { title: 'Samples', cell: live => health(live.name, badge(...states[structure.live.indexOf(live)])) },
      { title: 'Level now (RMS)', number: true, cell: live => live.last_sample ? level(live.rms, live.name) : '–' },
    ], structure.live)));
  }
  if (!result) return card('Channels', '', empty('No samples yet', `Expecting ${structure.channels.join(', ')}.`));
  return card('Channels', 'In the latest window. A faulty one is left out.' + inUnit, h('div.compact', {}, table([
    named,
    { title: 'Health', cell: ({ name }) => verdictOn(name, healthOf(structure, result, name)) },
    { title: 'RMS', number: true, cell: channel => level(channel.rms, channel.name) },
    { title: 'Peak', number: true, cell: channel => channel.peak ? level(channel.peak, channel.name) : '–' },
    { title: 'Missing', number: true, cell: channel => percent(100 * channel.missing_ratio, 1) },
  ], result.channels)), download('CSV', 'export', { structure: structure.name, table: 'channels' }));
}
