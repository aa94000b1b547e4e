// Series over time, in strips that share one time axis, with the alarms behind them.
import { extent, line, nearest, padded, roundTicks, runs, scale, timeTicks } from './chart.js';
import { s } from './dom.js';
import { capital, fixed, moment } from './format.js';
import { pointing } from './zoom.js';

const left = 52, right = 8, laneHeight = 24, titleHeight = 24, axisHeight = 24;

// usualStep is the median time between points, in seconds. Sensors that record at intervals give fewer than the config says.
function usualStep(strips) {
  const { points } = strips.reduce((a, b) => b.points.length > a.points.length ? b : a);
  const steps = points.slice(1).map((point, i) => (point.time - points[i].time) / 1000).sort((a, b) => a - b);
  return steps.length < 4 ? 0 : steps[steps.length >> 1];
}

// drawStrips marks the time at, and calls pick with a time that is clicked and select with a period that is dragged over.
export function drawStrips(all, trend, structure, { width, span, at }, { pick, select }) {
  // While another period loads, the points are still those of the last.
  const strips = all.map(strip => ({ ...strip, points: strip.points.filter(p => p.time >= span[0] && p.time <= span[1]) })).filter(strip => strip.points.length);
  if (!strips.length) return s('svg', { width, height: laneHeight });
  const frame = {
    width, span, x: scale(span, [left, width - right]), ticks: timeTicks(span, Math.max(4, width / 100)),
    top: laneHeight, plotHeight: strips.length > 6 ? 64 : 84, gap: 3500 * Math.max(trend.step_seconds, usualStep(strips)),
  };
  const pitch = titleHeight + frame.plotHeight;
  frame.bottom = frame.top + strips.length * pitch;
  const drawn = strips.map((strip, i) => drawStrip(strip, frame, frame.top + i * pitch + titleHeight));
  const cursor = drawCursor(frame, drawn), timeAt = scale([left, width - right], span);
  const pointer = pointing({ left, right: width - right, top: frame.top, bottom: frame.bottom }, {
    read: px => cursor.move(timeAt(px)), leave: cursor.leave,
    pick: px => pick(timeAt(px)), select: (from, to) => select([timeAt(from), timeAt(to)]),
  });
  return s('svg', { width, height: frame.bottom + axisHeight, role: 'img', 'aria-label': 'Each series over time', ...pointer.listeners },
  drawPeriods([...learningPeriod(structure.baseline), ...trend.alarms.toReversed().map(alarmPeriod)], frame),
  drawn.map(strip => strip.element),
  frame.ticks.filter(([time]) => frame.x(time) < width - 22).map(([time, label]) =>
    s('text.tick.middle', { x: frame.x(time), y: frame.bottom + 17 }, label)),
  at >= span[0] && at <= span[1] && s('path.picked', { d: `M${frame.x(at)} ${frame.top}V${frame.bottom}` }),
  cursor.element, pointer.element);
}

function drawStrip(strip, { x, width, ticks, plotHeight, gap }, top) {
  const range = padded(extent(strip.points.flatMap(p => p.low !== undefined ? [p.value, p.low, p.high] : [p.value])), strip.leastWidth);
  const y = scale(range, [top + plotHeight, top]);
  const { values, decimals } = roundTicks(range, 4);
  const trace = (run, field) => run.map(p => [x(p.time), y(p[field])]);
  const having = field => runs(strip.points.filter(p => p[field] !== undefined), gap);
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
    s('path.' + strip.bandKind, { d: having('low').map(run => line([...trace(run, 'high'), ...trace(run, 'low').reverse()]) + 'z').join('') }),
    s('path.' + strip.kind, { d: measured.filter(run => run.length > 1).map(line).join('') }),
    s(`path.${strip.kind}.lone`, { d: measured.filter(run => run.length === 1).map(line).join('') }),
    s('path.expected', { d: having('expected').map(run => line(trace(run, 'expected'))).join('') }));
  return { element, say, points: strip.points };
}

const alarmPeriod = ({ start, end, since, severity, kind, message }) => ({ start, end, since, tone: severity, label: `${capital(kind)} alarm`, text: message });

function learningPeriod({ start, armed, arms_at: end }) {
  return start ? [{ start, end: armed && end, tone: 'waiting', label: 'Learning', text: 'Learning began.' }] : [];
}

// drawPeriods shades each period. Where labels would overlap, the later period keeps its own.
function drawPeriods(periods, { x, span, width, bottom }) {
  const clamp = time => x(Math.min(span[1], Math.max(span[0], time)));
  const labelled = [];
  return periods.filter(p => Date.parse(p.start) <= span[1] && (!p.end || Date.parse(p.end) >= span[0])).reverse().map(({ start, end, since, tone, label, text }) => {
    const from = clamp(Date.parse(start)), to = clamp(end ? Date.parse(end) : span[1]);
    const room = 7.5 * label.length, at = from + room < width ? from + 5 : from - room;
    const fits = labelled.every(([begin, finish]) => at + room < begin || at > finish);
    if (fits) labelled.push([at, at + room]);
    return s('g.' + tone, {}, s('title', {}, `${moment(start)}: ${text}`),
      s('rect.period', { x: from, width: to - from, height: bottom }),
      tone !== 'waiting' && Date.parse(start) >= span[0] && s('path.onset', { d: `M${from} 0V${bottom}` }),
      Date.parse(since) >= span[0] && s('path.since', { d: `M${x(Date.parse(since))} ${laneHeight}V${bottom}` }),
      fits && s('text.flag', { x: at, y: 16 }, label));
  });
}

// drawCursor makes every strip's title tell its value at the time pointed at.
function drawCursor({ x, width, top, bottom, gap }, strips) {
  const rule = s('path.cursor');
  const label = s('text.when.middle', { y: bottom + 17 });
  const backing = s('rect.backing', { y: bottom + 2, width: 150, height: 21, rx: 4 });
  const element = s('g', { visibility: 'hidden' }, rule, backing, label);
  return {
    element,
    move(time) {
      const centre = Math.min(width - 75, Math.max(75, x(time)));
      rule.setAttribute('d', `M${x(time)} ${top}V${bottom}`);
      backing.setAttribute('x', centre - 75);
      label.setAttribute('x', centre);
      label.textContent = moment(time);
      element.setAttribute('visibility', 'visible');
      for (const strip of strips) {
        const point = nearest(strip.points, p => p.time - time);
        strip.say(Math.abs(point.time - time) <= gap / 2 ? point : undefined);
      }
    },
    leave() {
      element.setAttribute('visibility', 'hidden');
      for (const strip of strips) strip.say(strip.points.at(-1));
    },
  };
}
