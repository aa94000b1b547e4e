// Scales, ticks and paths for the SVG charts.
import { h, s } from './dom.js';
import { dayOf, minuteOf, monthOf } from './format.js';

// chart draws once its box is in the page, at the box's own width, so that text is never scaled.
export function chart(draw) {
  const box = h('div.chart');
  queueMicrotask(() => box.clientWidth && box.append(draw(box.clientWidth)));
  return box;
}

export const legendKey = (mark, ...label) => h('li', {}, s('svg', { width: 24, height: 14, 'aria-hidden': 'true' }, mark), label.filter(Boolean).join(''));

export const nearest = (items, distance) => items.reduce((a, b) => Math.abs(distance(b)) < Math.abs(distance(a)) ? b : a);

export function scale([d0, d1], [r0, r1]) {
  return value => Math.round(10 * (r0 + (value - d0) / (d1 - d0 || 1) * (r1 - r0))) / 10;
}

export function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

// padded widens a range by a margin, and to at least the width given.
export function padded([low, high], leastWidth) {
  const half = Math.max(0.58 * (high - low), leastWidth / 2);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

// roundTicks returns up to `most` round values within a range, and the decimals that they need.
export function roundTicks([low, high], most) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  const values = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) values.push(i * step);
  return { values, decimals: Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) };
}

const minuteMs = 60e3, dayMs = 864e5;
const stepMinutes = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 14400];

// timeTicks returns [time, label] on round local times. It steps by the calendar, so summer time does no harm.
export function timeTicks([from, to], most) {
  const minutes = stepMinutes.find(step => (to - from) / (step * minuteMs) <= most);
  const months = Math.ceil((to - from) / (30.5 * dayMs) / most);
  const start = new Date(from), year = start.getFullYear(), month = start.getMonth();
  const ticks = [];
  for (let i = 0; ; i++) {
    const time = minutes ? new Date(year, month, start.getDate(), 0, i * minutes) : new Date(year, month + i * months);
    if (time > to) return ticks;
    const label = !minutes ? monthOf : time.getHours() || time.getMinutes() ? minuteOf : dayOf;
    if (time >= from) ticks.push([+time, label(time)]);
  }
}

// runs splits points where they lie further apart than gap, so that no line bridges missing data.
export function runs(points, gap) {
  const all = [];
  points.forEach((point, i) => {
    if (i === 0 || point.time - points[i - 1].time > gap) all.push([]);
    all.at(-1).push(point);
  });
  return all;
}

// line ends in a step of no length, so that a lone point shows as a dot.
export const line = pairs => 'M' + pairs.join('L') + 'h0';
