// The trends' card: which series it shows, over which period.
import { chart, legendKey } from './chart.js';
import { download } from './controls.js';
import { card, empty, h, s } from './dom.js';
import { duration, fixed, hz, modeName, moment, percent, signed } from './format.js';
import { go, stamp } from './place.js';
import { kindOf, sayQuantity } from './quantities.js';
import { rangeTools, showRange } from './range.js';
import { drawStrips } from './strips.js';

const stripsAtFirst = 8;

const topics = {
  frequency: { title: 'Frequency', about: 'Lost stiffness shows as a lasting drop below the expected band.' },
  damping: { title: 'Damping', about: 'It scatters widely and changes with the load, so it raises no alarm.' },
};
const topicOf = name => topics[name] ?? kindOf(name);

// trendCard shows the choice of {range, at, topic, allStrips}, and calls choose with the part of it that the user changes.
export function trendCard(structure, trend, { range, at, topic = 'frequency', allStrips }, choose) {
  const names = [...new Set([...Object.keys(topics), ...(trend?.quantities ?? []).map(q => q.name), topic])];
  const strips = trend ? stripsOf(trend, structure, topic) : [];
  const shown = periodOf(range, trend, strips, structure);
  let body = empty('Loading…');
  if (strips.length) {
    const leading = leadingStrips(strips);
    const more = leading.length < strips.length && h('button', { 'data-key': 'all-strips', click: () => choose({ allStrips: !allStrips }) },
      allStrips ? 'Show fewer' : `Show all ${strips.length}`);
    const drawn = [...allStrips ? strips : leading, ...temperatureStrip(trend)];
    const actions = { pick: time => go({ at: stamp(time) }), select: period => showRange(structure, period) };
    body = [chart(width => drawStrips(drawn, trend, structure, { width, span: shown, at }, actions)), foot(structure, trend, topic, shown, more)];
  } else if (trend && structure.last_result) {
    body = empty(`No ${topic in topics ? 'modes' : 'values'} in this range`, 'A mode is shown once it has been found in several windows. Try a longer range, and check the channels below.');
  } else if (trend) {
    body = empty('No results yet', `The first comes once ${duration(structure.window_seconds)} of samples have arrived on ${structure.topic}.`);
  }
  const chooser = h('select', { 'aria-label': 'What to show', 'data-key': 'topic', change: event => choose({ topic: event.target.value }) },
    names.map(name => h('option', { value: name, selected: name === topic ? '' : undefined }, topicOf(name).title)));
  return card(`${topicOf(topic).title} trends`, topicOf(topic).about, [
    rangeTools(structure, range, shown),
    strips.length > 0 && h('p.quiet.hint', {}, h('b', {}, `${moment(shown[0])} to ${moment(shown[1])}. `), 'Click a time for its spectrum, or drag the mouse to zoom.'),
    body,
  ], chooser);
}

// periodOf leaves out a preset's time before the first point, unless that would misstate it by more than half.
function periodOf(range, trend, strips, structure) {
  if (!range.span) return [range.from, range.to];
  const to = Date.parse(trend?.to ?? structure.last_result) || Date.now(), from = to - 1000 * range.seconds;
  const first = Math.min(...strips.map(strip => strip.points[0].time));
  return [first < to && (range.span === 'all' || (first > from && first < (from + to) / 2)) ? first : from, to];
}

// stripsOf puts a topic's series in one form: points of {time, value, expected, low, high}, and a weight for their order of interest.
function stripsOf(trend, structure, topic) {
  if (!(topic in topics)) {
    const named = new Set(structure.alarms.flatMap(alarm => alarm.quantities ?? []).map(q => q.name + q.subject));
    return (trend.quantities ?? []).filter(q => q.name === topic).map(({ name, subject, points }) => ({
      title: subject, kind: 'measured', weight: 1 + named.has(name + subject), leastWidth: Math.abs(points[0].value) / 100 || 1e-3,
      points: points.map(({ time, value, sd }) => ({ time: Date.parse(time), value, low: value - 2 * sd, high: value + 2 * sd })),
      say: p => sayQuantity(name, p.value), bandKind: 'spread',
    }));
  }
  const named = new Set([...structure.alarms, ...trend.alarms].flatMap(alarm => alarm.modes ?? []).map(mode => mode.id));
  const most = Math.max(...trend.modes.map(mode => mode.points.length));
  return trend.modes.map(({ id, confirmed, points }) => {
    const doubted = !confirmed && !points.some(p => p.expected_hz);
    return {
      title: `Mode ${modeName(structure, id)}${doubted ? ' (unconfirmed)' : ''}`, kind: doubted ? 'measured.doubted' : 'measured', bandKind: 'band',
      weight: doubted ? 0 : 1 + 2 * named.has(id) + (2 * points.length >= most),
      ...topic === 'damping' ? {
        leastWidth: 0.2, say: p => percent(p.value), points: points.map(p => ({ time: Date.parse(p.time), value: 100 * p.damping_ratio })),
      } : {
        leastWidth: points[0].frequency_hz / 100,
        say: p => `${hz(p.value)} Hz` + (p.expected ? `, ${signed(100 * (p.value / p.expected - 1))} from expected` : ''),
        points: points.map(p => ({ time: Date.parse(p.time), value: p.frequency_hz, expected: p.expected_hz, low: p.low_hz, high: p.high_hz })),
      },
    };
  });
}

// leadingStrips keeps the weightiest. Those of no weight show at first only if there is no other.
function leadingStrips(strips) {
  const weighty = strips.filter(strip => strip.weight > 0);
  const kept = (weighty.length ? weighty : strips).toSorted((a, b) => b.weight - a.weight).slice(0, stripsAtFirst);
  return strips.filter(strip => kept.includes(strip));
}

const temperatureStrip = ({ temperature }) => temperature.length ? [{
  title: 'Temperature', kind: 'temperature', bandKind: 'band', leastWidth: 2, say: p => `${fixed(p.value, 1)} °C`,
  points: temperature.map(p => ({ time: Date.parse(p.time), value: p.temperature_c })),
}] : [];

function foot(structure, trend, topic, [from, to], more) {
  const query = { structure: structure.name, from: stamp(from), to: stamp(to + 999) }, ofModes = topic in topics;
  const pooled = trend.step_seconds > 1.5 * structure.every_seconds && `, ${topicOf(topic).peak ? 'largest' : 'means'} of ${duration(trend.step_seconds)}`;
  return h('div.foot', {},
    h('ul.legend', {},
      legendKey(s('path.measured', { d: 'M1 7h22' }), 'Measured', pooled),
      topic === 'frequency' && legendKey([s('rect.band', { width: 24, height: 14 }), s('path.expected', { d: 'M0 7h24' })], 'Expected, with its band'),
      !ofModes && legendKey(s('rect.spread', { width: 24, height: 14 }), '± two standard deviations'),
      legendKey(s('g.warning', {}, s('rect.period', { width: 24, height: 14 }), s('path.onset', { d: 'M1 0v14' })), 'Alarm'),
      trend.alarms.some(alarm => alarm.since) && legendKey(s('g.warning', {}, s('path.since', { d: 'M12 0v14' })), 'Likely onset')),
    h('div.buttons', {}, more,
      ofModes ? [download('Modes CSV', 'export', { ...query, table: 'modes' }), download('Frequencies CSV', 'export', { ...query, table: 'frequencies' })]
        : download('Quantities CSV', 'export', { ...query, table: 'quantities' }),
      download('Report of this period', 'report', query)));
}
