// The engineer's view of one structure.
import { acknowledgeButton, alarmHistory } from './alarms.js';
import { get } from './api.js';
import { causeOf, freshness, labelOf, leadingAlarm, learningProgress, muteNotice, notice, summaryOf, toneOf, verdict } from './condition.js';
import { empty, facts, h, show } from './dom.js';
import { count, duration, fixed } from './format.js';
import { spectrumCard } from './spectrum.js';
import { baselineCard, channelsCard, modesCard } from './tables.js';
import { fittingRange, trendCard } from './trend.js';

const retryMs = 5000;
const alarmsShown = 50;
// A trend is fetched again once it has moved by about a pixel.
const trendSteps = 1000;

// resource keeps one route's latest answer, and asks again when its version changes.
function resource(path, redraw) {
  let held, busy, retryAt = 0;
  return {
    value: undefined,
    error: undefined,
    want(query, version) {
      const key = JSON.stringify([query, version]);
      if (busy || key === held || Date.now() < retryAt) return;
      busy = true;
      get(path, query).then(
        value => { held = key; this.value = value; this.error = undefined; },
        error => { retryAt = Date.now() + retryMs; this.error = error.message; },
      ).finally(() => { busy = false; redraw(); });
    },
  };
}

export function structureView(name, redraw) {
  const slots = Object.fromEntries(['head', 'trend', 'spectrum', 'channels', 'modes', 'alarms', 'baseline'].map(id => [id, h('div.stack', { id })]));
  const body = h('div.stack', {}, slots.trend, h('div.pair', {}, slots.spectrum, slots.channels), slots.modes, slots.alarms, slots.baseline);
  const data = { result: resource('result', redraw), trend: resource('trend', redraw), alarms: resource('alarms', redraw) };
  const back = h('a', { href: '#/' }, '← All structures');
  const chosen = {};
  const choose = change => { Object.assign(chosen, change); redraw(); };

  function load(structure, range) {
    const query = { structure: name };
    const alarms = structure.alarms.map(alarm => [alarm.id, alarm.state, alarm.severity, alarm.message, alarm.acknowledgement]);
    const step = Math.floor(new Date(structure.last_result ?? 0) / 1000 / (range.seconds / trendSteps));
    data.alarms.want({ ...query, limit: alarmsShown }, [alarms, structure.last_result]);
    data.trend.want({ ...query, span: range.span }, [step, alarms]);
    if (structure.last_result) data.result.want(query, structure.last_result);
  }

  function draw(structure, range) {
    const result = data.result.value, trend = data.trend.value, width = body.clientWidth;
    show(slots.trend, [trend, range, chosen, width, structure.baseline.arms_at], () => trendCard(structure, trend, { ...chosen, range }, choose));
    show(slots.spectrum, [result, width], () => spectrumCard(result));
    show(slots.channels, [result, structure.channels], () => channelsCard(structure, result));
    show(slots.modes, [result], () => modesCard(structure, result));
    show(slots.alarms, [data.alarms.value], () => alarmHistory(structure, data.alarms.value));
    show(slots.baseline, [structure.baseline], () => baselineCard(structure.baseline));
  }

  return {
    element: h('div.stack', {}, h('div.title', {}, back, h('h1', {}, name)), slots.head, body),
    update(status, lost) {
      const structure = status.structures.find(candidate => candidate.name === name);
      body.hidden = !structure;
      back.hidden = Boolean(structure) && status.structures.length === 1;
      if (!structure) {
        show(slots.head, null, () => empty('No such structure', 'It may have been renamed, or taken out of the config.'));
        return name;
      }
      const range = chosen.range ?? fittingRange(structure);
      const error = lost ? undefined : Object.values(data).find(r => r.error)?.error;
      const temperature = data.result.value?.temperature_c;
      if (!lost) load(structure, range);
      show(slots.head, [{ ...structure, last_data: null }, freshness(structure, status, lost), lost, error, temperature],
        () => head(structure, status, lost, error, temperature));
      draw(structure, range);
      return `${labelOf(toneOf(structure, lost))}: ${name}`;
    },
  };
}

function head(structure, status, lost, error, temperature) {
  const tone = toneOf(structure, lost);
  const leading = leadingAlarm(structure), cause = causeOf(structure, lost);
  const others = lost ? [] : structure.alarms.filter(alarm => alarm !== leading);
  return [
    verdict(tone, [labelOf(tone), cause && `: ${cause}`], summaryOf(structure, lost), [
      !lost && leading && h('p', {}, acknowledgeButton(leading)),
      learningProgress(structure),
      facts([...freshness(structure, status, lost),
        typeof temperature === 'number' && ['Temperature', `${fixed(temperature, 1)} °C`],
        ['Sensors', `${count(structure.channels.length, 'channel')} at ${structure.sample_rate_hz} Hz`],
        ['Window', `${duration(structure.window_seconds)}, every ${duration(structure.every_seconds)}`]]),
    ]),
    others.map(alarm => notice(alarm.severity, alarm.message, ' ', acknowledgeButton(alarm))),
    muteNotice(structure, status),
    structure.warning && notice('info', structure.warning),
    error && notice('warning', h('b', {}, 'The history could not be loaded, so what follows may be old. '), error),
  ];
}
