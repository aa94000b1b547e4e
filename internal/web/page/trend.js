// Each mode's frequency over time, in strips that share one time axis.
import { chart, extent, line, padded, roundTicks, runs, scale, timeTicks } from './chart.js';
import { download } from './controls.js';
import { card, empty, h, s } from './dom.js';
import { capital, duration, fixed, hz, modeName, moment, secondsBetween, signed } from './format.js';

const hour = 3600, day = 24 * hour;
const ranges = [
  { span: '1h', label: '1 h', seconds: hour }, { span: '6h', label: '6 h', seconds: 6 * hour },
  { span: '1d', label: '1 d', seconds: day }, { span: '3d', label: '3 d', seconds: 3 * day },
  { span: '7d', label: '7 d', seconds: 7 * day }, { span: '30d', label: '30 d', seconds: 30 * day },
  { span: '365d', label: '1 y', seconds: 365 * day },
];
const left = 46, right = 8, laneHeight = 24, titleHeight = 24, axisHeight = 24;
const modesAtFirst = 8;

// fittingRange is the shortest range that holds most of the baseline's life, up to a week.
export function fittingRange({ baseline, last_result: latest }) {
  const age = Math.min(7 * day, baseline.start && latest ? secondsBetween(baseline.start, latest) : 0);
  return ranges.find(range => range.seconds >= 0.8 * age);
}

// leadingModes keeps the modes that an open alarm names, then those found in at least half as many
// windows as the commonest, then the lowest.
function leadingModes(modes, alarms) {
  const named = new Set(alarms.flatMap(alarm => alarm.modes ?? []).map(mode => mode.id));
  const most = Math.max(...modes.map(mode => mode.points.length));
  const weight = mode => 2 * named.has(mode.id) + (2 * mode.points.length >= most);
  const kept = modes.toSorted((a, b) => weight(b) - weight(a)).slice(0, modesAtFirst);
  return modes.filter(mode => kept.includes(mode));
}

// trendCard shows the choice of {range, allModes}, and calls choose with the part of it that the user changes.
export function trendCard(structure, trend, { range, allModes }, choose) {
  const buttons = h('div.segments', { role: 'group', 'aria-label': 'Time range' }, ranges.map(r =>
    h('button', { 'aria-pressed': r === range, 'data-key': r.span, click: () => choose({ range: r }) }, r.label)));
  let body = empty('Loading…');
  if (trend?.modes.length) {
    const modes = allModes ? trend.modes : leadingModes(trend.modes, structure.alarms);
    const more = trend.modes.length > modesAtFirst && h('button', { 'data-key': 'all', click: () => choose({ allModes: !allModes }) },
      allModes ? 'Show fewer modes' : `Show all ${trend.modes.length} modes`);
    body = [chart(width => draw({ ...trend, modes }, structure, width)), foot(structure, trend, more)];
  } else if (trend && structure.last_result) {
    body = empty('No modes in this range', 'A mode is shown once it has been found in several windows. Try a longer range, and check the channels below.');
  } else if (trend) {
    body = empty('No results yet', `The first comes once ${duration(structure.window_seconds)} of samples have arrived on ${structure.topic}.`);
  }
  return card('Frequency trends', 'Lost stiffness shows as a lasting drop below the expected band.', body, buttons);
}

function foot(structure, trend, more) {
  const key = (shape, label) => h('li', {}, s('svg', { width: 26, height: 12, 'aria-hidden': 'true' }, shape), label);
  const query = { structure: structure.name, from: trend.from, to: trend.to };
  return h('div.foot', {},
    h('ul.legend', {},
      key(s('path.measured', { d: 'M1 6h24' }), trend.step_seconds > 1.5 * structure.every_seconds ? `Measured, means of ${duration(trend.step_seconds)}` : 'Measured'),
      key([s('rect.band', { width: 26, height: 12 }), s('path.expected', { d: 'M0 6h26' })], 'Expected, with its band'),
      key(s('g.warning', {}, s('rect.period', { width: 26, height: 12 }), s('path.onset', { d: 'M1 0v12' })), 'Alarm')),
    h('div.buttons', {}, more, download('Modes CSV', 'export', { ...query, table: 'modes' }),
      download('Frequencies CSV', 'export', { ...query, table: 'frequencies' })));
}

// stripsOf puts modes and temperature in one form: points of {time, value, expected, low, high}.
function stripsOf(trend, structure) {
  const strips = trend.modes.map(mode => ({
    title: `Mode ${modeName(structure, mode.id)}`, kind: 'measured', leastWidth: mode.points[0].frequency_hz / 100,
    points: mode.points.map(p => ({ time: Date.parse(p.time), value: p.frequency_hz, expected: p.expected_hz, low: p.low_hz, high: p.high_hz })),
    say: p => `${hz(p.value)} Hz` + (p.expected ? `, ${signed(100 * (p.value / p.expected - 1))} from expected` : ''),
  }));
  if (trend.temperature.length) {
    strips.push({
      title: 'Temperature', kind: 'temperature', leastWidth: 2, say: p => `${fixed(p.value, 1)} °C`,
      points: trend.temperature.map(p => ({ time: Date.parse(p.time), value: p.temperature_c })),
    });
  }
  return strips;
}

// usualStep is the median time between points, in seconds. Sensors that record at intervals give fewer than the config says.
function usualStep(strips) {
  const { points } = strips.reduce((a, b) => b.points.length > a.points.length ? b : a);
  const steps = points.slice(1).map((point, i) => (point.time - points[i].time) / 1000).sort((a, b) => a - b);
  return steps.length < 4 ? 0 : steps[steps.length >> 1];
}

// spanOf leaves out the time before the first point, unless that would misstate the range by more than half.
function spanOf(trend, strips) {
  const from = Date.parse(trend.from), to = Date.parse(trend.to);
  const first = Math.min(...strips.map(strip => strip.points[0].time));
  return [first < (from + to) / 2 ? first : from, to];
}

function draw(trend, structure, width) {
  const strips = stripsOf(trend, structure);
  const span = spanOf(trend, strips);
  const frame = {
    width, span, x: scale(span, [left, width - right]), ticks: timeTicks(span, Math.max(4, width / 100)),
    top: laneHeight, plotHeight: strips.length > 6 ? 64 : 84, gap: 3500 * Math.max(trend.step_seconds, usualStep(strips)),
  };
  const pitch = titleHeight + frame.plotHeight;
  frame.bottom = frame.top + strips.length * pitch;
  const drawn = strips.map((strip, i) => drawStrip(strip, frame, frame.top + i * pitch + titleHeight));
  const cursor = drawCursor(frame, drawn);
  return s('svg', {
    width, height: frame.bottom + axisHeight, role: 'img', 'aria-label': 'Frequency of each mode over time',
    pointermove: cursor.move, pointerdown: cursor.move, pointerleave: cursor.leave,
  },
  drawPeriods([...learningPeriod(structure.baseline), ...trend.alarms.toReversed().map(alarmPeriod)], frame),
  drawn.map(strip => strip.element),
  frame.ticks.filter(([time]) => frame.x(time) < width - 22).map(([time, label]) =>
    s('text.tick.middle', { x: frame.x(time), y: frame.bottom + 17 }, label)),
  cursor.element);
}

function drawStrip(strip, { x, width, ticks, plotHeight, gap }, top) {
  const range = padded(extent(strip.points.flatMap(p => p.expected ? [p.value, p.low, p.high] : [p.value])), strip.leastWidth);
  const y = scale(range, [top + plotHeight, top]);
  const { values, decimals } = roundTicks(range, 4);
  const trace = (run, field) => run.map(p => [x(p.time), y(p[field])]);
  const compared = runs(strip.points.filter(p => p.expected), gap);
  const measured = runs(strip.points, gap).map(run => trace(run, 'value'));
  const readout = s('tspan.readout', { dx: 10 });
  const say = point => { readout.textContent = point ? strip.say(point) : 'no value'; };
  say(strip.points.at(-1));
  const element = s('g.strip', {},
    s('text.name', { x: left, y: top - 6 }, strip.title, readout),
    s('rect.plot', { x: left, y: top, width: width - left - right, height: plotHeight }),
    ticks.map(([time]) => s('path.rule', { d: `M${x(time)} ${top}v${plotHeight}` })),
    values.map(value => [s('path.rule', { d: `M${left} ${y(value)}H${width - right}` }),
      s('text.tick.end', { x: left - 6, y: y(value) + 4 }, fixed(value, decimals))]),
    s('path.band', { d: compared.map(run => line([...trace(run, 'high'), ...trace(run, 'low').reverse()]) + 'z').join('') }),
    s('path.' + strip.kind, { d: measured.filter(run => run.length > 1).map(line).join('') }),
    s(`path.${strip.kind}.lone`, { d: measured.filter(run => run.length === 1).map(line).join('') }),
    s('path.expected', { d: compared.map(run => line(trace(run, 'expected'))).join('') }));
  return { element, say, points: strip.points };
}

const alarmPeriod = ({ start, end, severity, kind, message }) => ({ start, end, tone: severity, label: `${capital(kind)} alarm`, text: message });

function learningPeriod({ start, armed, arms_at: end }) {
  return start ? [{ start, end: armed && end, tone: 'waiting', label: 'Learning', text: 'Learning began.' }] : [];
}

// drawPeriods shades each period. Where labels would overlap, the later period keeps its own.
function drawPeriods(periods, { x, span, width, bottom }) {
  const clamp = time => x(Math.min(span[1], Math.max(span[0], time)));
  const labelled = [];
  return periods.filter(p => !p.end || Date.parse(p.end) >= span[0]).reverse().map(({ start, end, tone, label, text }) => {
    const from = clamp(Date.parse(start)), to = clamp(end ? Date.parse(end) : span[1]);
    const room = 7.5 * label.length, at = from + room < width ? from + 5 : from - room;
    const fits = labelled.every(([begin, finish]) => at + room < begin || at > finish);
    if (fits) labelled.push([at, at + room]);
    return s('g.' + tone, {}, s('title', {}, `${moment(start)}: ${text}`),
      s('rect.period', { x: from, width: to - from, height: bottom }),
      tone !== 'waiting' && s('path.onset', { d: `M${from} 0V${bottom}` }),
      fits && s('text.flag', { x: at, y: 16 }, label));
  });
}

// drawCursor makes every strip's title tell its value at the time pointed at.
function drawCursor({ x, span, width, top, bottom, gap }, strips) {
  const rule = s('path.cursor');
  const label = s('text.when.middle', { y: bottom + 17 });
  const backing = s('rect.backing', { y: bottom + 2, width: 150, height: 21, rx: 4 });
  const element = s('g', { visibility: 'hidden' }, rule, backing, label);
  const timeAt = scale([left, width - right], span);
  return {
    element,
    move(event) {
      const pointed = timeAt(event.clientX - event.currentTarget.getBoundingClientRect().left);
      const time = Math.min(span[1], Math.max(span[0], pointed));
      const centre = Math.min(width - 75, Math.max(75, x(time)));
      rule.setAttribute('d', `M${x(time)} ${top}V${bottom}`);
      backing.setAttribute('x', centre - 75);
      label.setAttribute('x', centre);
      label.textContent = moment(time);
      element.setAttribute('visibility', 'visible');
      for (const strip of strips) {
        const nearest = strip.points.reduce((a, b) => Math.abs(b.time - time) < Math.abs(a.time - time) ? b : a);
        strip.say(Math.abs(nearest.time - time) <= gap / 2 ? nearest : undefined);
      }
    },
    leave(event) {
      // A finger leaves as soon as it lifts, before its values have been read.
      if (event.pointerType === 'touch') return;
      element.setAttribute('visibility', 'hidden');
      for (const strip of strips) strip.say(strip.points.at(-1));
    },
  };
}
