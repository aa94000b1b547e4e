// The engineer's view of one structure.
import { may } from './account.js';
import { alarmHistory, alarmNotice, followUp, split } from './alarms.js';
import { resource } from './api.js';
import { baselineCard } from './baseline.js';
import { channelsCard, healthOf, isFilling, liveStates, notesOn } from './channels.js';
import { causeOf, freshness, labelOf, leadingAlarm, learningProgress, muteNotices, notice, steadyPart, summaryOf, toneOf, unheardNotice, verdict } from './condition.js';
import { download, muteButton, unmuteButton } from './controls.js';
import { empty, facts, h, show } from './dom.js';
import { drawingCard } from './drawing.js';
import { count, duration, fixed } from './format.js';
import { logCard } from './log.js';
import { modesCard } from './modes.js';
import { place, stamp, timeOf } from './place.js';
import { quantitiesCard } from './quantities.js';
import { queryOf, rangeOf } from './range.js';
import { reanalysisCard } from './reanalysis.js';
import { spectrumCard } from './spectrum.js';
import { trendCard } from './trend.js';

const alarmsShown = 50, actionsShown = 10;
// A trend is fetched again once it has moved by about a pixel.
const trendSteps = 1000;

export function structureView(name, redraw) {
  const slots = Object.fromEntries(['tools', 'head', 'drawing', 'trend', 'spectrum', 'channels', 'quantities', 'modes', 'alarms', 'baseline', 'reanalysis', 'log']
    .map(id => [id, h('div.stack', { id })]));
  const body = h('div.stack.body', {}, slots.drawing, slots.trend, slots.spectrum, slots.modes,
    h('div.pair', {}, slots.quantities, slots.channels), slots.alarms, slots.baseline, slots.reanalysis, slots.log);
  const data = Object.fromEntries(['result', 'trend', 'alarms', 'baseline', 'reanalysis', 'log', 'page/drawing', 'page/window']
    .map(path => [path.replace('page/', ''), resource(path, redraw)]));
  const back = h('a', { href: '#/' }, '← All structures');
  // What the user has chosen in each card, beyond what the address holds.
  const chosen = { drawing: {}, trend: {}, spectrum: {} };
  const choose = card => change => { Object.assign(chosen[card], change); redraw(); };
  let picked = place().at;

  function load(structure, status, range, at) {
    const query = { structure: name }, { baseline, last_result: latest } = structure;
    const alarms = structure.alarms.map(alarm => [alarm.id, alarm.state, alarm.revision, alarm.severity, alarm.message, alarm.acknowledgement, alarm.causes]);
    const reached = Math.min(range.to ?? Infinity, new Date(latest ?? 0)), acted = data.log.value?.entries[0];
    data.log.want({ ...query, limit: actionsShown }, status.time);
    data.alarms.want({ ...query, limit: alarmsShown, steps: true }, [alarms, latest, acted]);
    data.trend.want({ ...query, ...queryOf(range) }, [Math.floor(reached / 1000 / (range.seconds / trendSteps)), alarms]);
    data.baseline.want(query, [baseline.number, baseline.start, acted, structure.model && latest]);
    if (may('engineer')) data.reanalysis.want({}, [acted, data.reanalysis.value?.running && status.time]);
    if (structure.sensors) data.drawing.want(query, [latest, alarms, structure.sensors, structure.model]);
    if (latest) data.result.want(query, latest);
    if (at) data.window.want({ ...query, at: stamp(at) }, data.window.value === null && latest);
  }

  function draw(structure, status, range, at) {
    const result = data.result.value, trend = data.trend.value, width = body.clientWidth;
    const kept = at && data.window.query?.at === stamp(at) ? data.window.value : undefined;
    const marks = structure.baseline.modes.map(mode => [mode.id, mode.label, mode.ignored]);
    const health = structure.channels.map(channel => healthOf(structure, result, channel));
    const live = isFilling(structure, result) ? [structure.live, liveStates(structure, status)] : structure.live?.map(notesOn);
    show(slots.tools, [], () => h('div.buttons', {}, muteButton(structure), download('Report, 30 days', 'report', { structure: name })));
    show(slots.drawing, [structure.sensors, data.drawing.value, result?.time, marks, health, width, chosen.drawing],
      () => drawingCard(structure, data.drawing.value, result, chosen.drawing, choose('drawing')));
    show(slots.trend, [trend, range, at, chosen.trend, width, marks, structure.baseline.arms_at],
      () => trendCard(structure, trend, { ...chosen.trend, range, at }, choose('trend')));
    // Before the first result, the live levels are all there is to see.
    slots.trend.hidden = !structure.last_result && Boolean(structure.live?.some(channel => channel.last_sample));
    show(slots.spectrum, [kept?.to ?? [result?.time, kept === null], at, chosen.spectrum, width],
      () => spectrumCard(structure, result, kept, { ...chosen.spectrum, at }, choose('spectrum')));
    show(slots.modes, [result, marks], () => modesCard(structure, result));
    show(slots.quantities, [result?.quantities], () => quantitiesCard(structure, result));
    show(slots.channels, [result, structure.channels, health, live], () => channelsCard(structure, result, status));
    show(slots.alarms, [data.alarms.value, structure.undoable], () => alarmHistory(structure, data.alarms.value));
    show(slots.baseline, [structure.baseline, data.baseline.value], () => baselineCard(structure, data.baseline.value));
    show(slots.reanalysis, [data.reanalysis.value, Boolean(structure.last_result)], () => reanalysisCard(structure, data.reanalysis.value));
    show(slots.log, [data.log.value], () => logCard(structure, data.log.value));
    if (picked !== place().at && kept !== undefined) {
      picked = place().at;
      requestAnimationFrame(() => slots.spectrum.scrollIntoView({ block: 'nearest', behavior: 'smooth' }));
    }
  }

  return {
    element: h('div.stack', {}, h('div.title', {}, h('div', {}, back, h('h1', {}, name)), slots.tools), slots.head, body),
    update(status, lost, linkedAlarm) {
      const structure = status.structures.find(candidate => candidate.name === name);
      body.hidden = slots.tools.hidden = !structure;
      back.hidden = Boolean(structure) && status.structures.length === 1;
      if (!structure) {
        show(slots.head, null, () => empty('No such structure', 'It may have been renamed, or taken out of the config.'));
        return name;
      }
      const range = rangeOf(structure, linkedAlarm), at = timeOf(place().at);
      const error = lost ? undefined : Object.values(data).find(r => r.error && (at || r !== data.window))?.error;
      const temperature = data.result.value?.temperature_c, steps = data.alarms.value?.steps ?? {};
      if (!lost) load(structure, status, range, at);
      show(slots.head, [steadyPart(structure, status), freshness(structure, status, lost), lost, error, temperature, steps],
        () => head(structure, status, lost, error, temperature, steps));
      draw(structure, status, range, at);
      return `${labelOf(toneOf(structure, lost))}: ${name}`;
    },
  };
}

function head(structure, status, lost, error, temperature, steps) {
  const tone = toneOf(structure, lost), { recordings } = structure;
  const leading = leadingAlarm(structure), cause = causeOf(structure, lost);
  const others = lost ? [] : structure.alarms.filter(alarm => alarm !== leading);
  return [
    muteNotices(structure, status, unmuteButton),
    !lost && unheardNotice(structure),
    verdict(tone, [labelOf(tone), cause && `: ${cause}`], !lost && leading ? split(leading)[0] : summaryOf(structure, lost), [
      !lost && leading && followUp(leading, structure, steps[leading.id]),
      learningProgress(structure),
      facts([...freshness(structure, status, lost),
        typeof temperature === 'number' && ['Temperature', `${fixed(temperature, 1)} °C`],
        ['Sensors', `${count(structure.channels.length, 'channel')} at ${structure.sample_rate_hz} Hz`],
        recordings ? ['Recordings', `${duration(recordings.length_seconds)}, about every ${duration(recordings.interval_seconds)}`]
          : ['Window', `${duration(structure.window_seconds)}, every ${duration(structure.every_seconds)}`]]),
    ]),
    others.map(alarm => alarmNotice(alarm, '', structure, steps[alarm.id])),
    structure.warning && notice('info', structure.warning),
    error && notice('warning', h('b', {}, 'The history could not be loaded, so what follows may be old. '), error),
  ];
}
