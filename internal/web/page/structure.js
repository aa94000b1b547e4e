// The engineer's view of one structure.
import { alarmHistory, alarmNotice, followUp, split } from './alarms.js';
import { resource } from './api.js';
import { baselineCard } from './baseline.js';
import { channelsCard, healthOf, isFilling, notesOn } from './channels.js';
import { causeOf, freshness, labelOf, leadingAlarm, learningProgress, muteNotice, notice, steadyPart, summaryOf, toneOf, verdict } from './condition.js';
import { download, muteButton } from './controls.js';
import { empty, facts, h, show } from './dom.js';
import { drawingCard } from './drawing.js';
import { count, duration, fixed } from './format.js';
import { modesCard } from './modes.js';
import { spectrumCard } from './spectrum.js';
import { fittingRange, trendCard } from './trend.js';

const alarmsShown = 50;
// A trend is fetched again once it has moved by about a pixel.
const trendSteps = 1000;

export function structureView(name, redraw) {
  const slots = Object.fromEntries(['tools', 'head', 'drawing', 'trend', 'spectrum', 'channels', 'modes', 'alarms', 'baseline'].map(id => [id, h('div.stack', { id })]));
  const body = h('div.stack', {}, slots.drawing, slots.trend, h('div.pair', {}, slots.spectrum, slots.channels), slots.modes, slots.alarms, slots.baseline);
  const data = Object.fromEntries(['result', 'trend', 'alarms', 'baseline'].map(path => [path, resource(path, redraw)]));
  data.drawing = resource('page/drawing', redraw);
  const back = h('a', { href: '#/' }, '← All structures');
  const chosen = {};
  const choose = change => { Object.assign(chosen, change); redraw(); };

  function load(structure, range) {
    const query = { structure: name };
    const alarms = structure.alarms.map(alarm => [alarm.id, alarm.state, alarm.severity, alarm.message, alarm.acknowledgement, alarm.places]);
    const step = Math.floor(new Date(structure.last_result ?? 0) / 1000 / (range.seconds / trendSteps));
    data.alarms.want({ ...query, limit: alarmsShown }, [alarms, structure.last_result]);
    data.trend.want({ ...query, span: range.span }, [step, alarms]);
    data.baseline.want(query, [structure.baseline.number, structure.baseline.start]);
    if (structure.sensors) data.drawing.want(query, [structure.last_result, alarms, structure.sensors, structure.model]);
    if (structure.last_result) data.result.want(query, structure.last_result);
  }

  function draw(structure, range) {
    const result = data.result.value, trend = data.trend.value, width = body.clientWidth;
    const marks = structure.baseline.modes.map(mode => [mode.id, mode.label, mode.ignored]);
    const health = structure.channels.map(channel => healthOf(structure, result, channel));
    show(slots.tools, [Boolean(structure.mute)], () => h('div.buttons', {}, muteButton(structure), download('Report, 30 days', 'report', { structure: name })));
    show(slots.drawing, [structure.sensors, data.drawing.value, result?.time, marks, health, width], () => drawingCard(structure, data.drawing.value, result));
    show(slots.trend, [trend, range, chosen, width, marks, structure.baseline.arms_at], () => trendCard(structure, trend, { ...chosen, range }, choose));
    // Before the first result, the live levels are all there is to see.
    slots.trend.hidden = !structure.last_result && Boolean(structure.live?.some(live => live.last_sample));
    show(slots.spectrum, [result, width], () => spectrumCard(result));
    show(slots.channels, [result, structure.channels, health, isFilling(structure, result) ? structure.live : structure.live?.map(notesOn)], () => channelsCard(structure, result));
    show(slots.modes, [result, marks], () => modesCard(structure, result));
    show(slots.alarms, [data.alarms.value], () => alarmHistory(structure, data.alarms.value));
    show(slots.baseline, [structure.baseline, data.baseline.value?.earlier], () => baselineCard(structure, data.baseline.value?.earlier ?? []));
  }

  return {
    element: h('div.stack', {}, h('div.title', {}, h('div', {}, back, h('h1', {}, name)), slots.tools), slots.head, body),
    update(status, lost) {
      const structure = status.structures.find(candidate => candidate.name === name);
      body.hidden = slots.tools.hidden = !structure;
      back.hidden = Boolean(structure) && status.structures.length === 1;
      if (!structure) {
        show(slots.head, null, () => empty('No such structure', 'It may have been renamed, or taken out of the config.'));
        return name;
      }
      const range = chosen.range ?? fittingRange(structure);
      const error = lost ? undefined : Object.values(data).find(r => r.error)?.error;
      const temperature = data.result.value?.temperature_c;
      if (!lost) load(structure, range);
      show(slots.head, [steadyPart(structure), freshness(structure, status, lost), lost, error, temperature],
        () => head(structure, status, lost, error, temperature));
      draw(structure, range);
      return `${labelOf(toneOf(structure, lost))}: ${name}`;
    },
  };
}

function head(structure, status, lost, error, temperature) {
  const tone = toneOf(structure, lost), { recordings } = structure;
  const leading = leadingAlarm(structure), cause = causeOf(structure, lost);
  const others = lost ? [] : structure.alarms.filter(alarm => alarm !== leading);
  return [
    verdict(tone, [labelOf(tone), cause && `: ${cause}`], !lost && leading ? split(leading)[0] : summaryOf(structure, lost), [
      !lost && leading && followUp(leading),
      learningProgress(structure),
      facts([...freshness(structure, status, lost),
        typeof temperature === 'number' && ['Temperature', `${fixed(temperature, 1)} °C`],
        ['Sensors', `${count(structure.channels.length, 'channel')} at ${structure.sample_rate_hz} Hz`],
        recordings ? ['Recordings', `${duration(recordings.length_seconds)}, about every ${duration(recordings.interval_seconds)}`]
          : ['Window', `${duration(structure.window_seconds)}, every ${duration(structure.every_seconds)}`]]),
    ]),
    others.map(alarm => alarmNotice(alarm)),
    muteNotice(structure, status),
    structure.warning && notice('info', structure.warning),
    error && notice('warning', h('b', {}, 'The history could not be loaded, so what follows may be old. '), error),
  ];
}
