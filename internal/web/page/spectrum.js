// The latest spectrum over the whole band, with modes and harmonics marked.
import { chart, extent, line, roundTicks, scale } from './chart.js';
import { card, empty, h, s } from './dom.js';
import { fixed, hz, moment } from './format.js';

const height = 270, left = 46, right = 10, top = 34, bottom = height - 24;
// A dead band would otherwise flatten everything else.
const depthDb = 80;

export function spectrumCard(result) {
  const points = (result?.spectrum.frequency_hz ?? [])
    .map((f, i) => ({ f, db: 10 * Math.log10(result.spectrum.density[i]) }))
    .filter(p => p.f > 0 && Number.isFinite(p.db));
  if (points.length < 2) return card('Latest spectrum', '', empty('No spectrum yet', 'It appears with the next usable window.'));
  const key = (mark, label) => h('li', {}, s('svg', { width: 12, height: 12, 'aria-hidden': 'true' }, mark), label);
  return card('Latest spectrum', `Power density in dB against frequency in Hz, for the window ending ${moment(result.time)}.`, [
    chart(width => draw(result, points, width)),
    h('ul.legend', {}, key(modeMark(6, 6), 'Mode'), key(harmonicMark(6, 6), 'Harmonic, forced by a machine or the mains')),
  ]);
}

const modeMark = (x, y) => s('path.mode-mark', { d: `M${x - 5} ${y - 4}h10l-5 9z` });
const harmonicMark = (x, y) => s('path.harmonic-mark', { d: `M${x - 4} ${y - 4}l8 8m0-8l-8 8` });

function draw(result, points, width) {
  // The axis is logarithmic above a knee and linear below, so that it starts at 0 Hz
  // without giving most of its length to the decades under the lowest mode.
  const highest = Math.max(points.at(-1).f, ...[...result.modes, ...result.harmonics].map(m => m.frequency_hz));
  const knee = result.modes.length ? Math.min(...result.modes.map(m => m.frequency_hz)) / 3 : highest / 100;
  const [least, peak] = extent(points.map(p => p.db));
  const levels = [Math.max(least, peak - depthDb) - 3, peak + 3];
  const along = scale([0, Math.asinh(highest / knee)], [left, width - right]);
  const x = f => along(Math.asinh(f / knee)), y = scale(levels, [bottom, top]);
  const curve = line(points.map(p => [x(p.f), y(Math.max(p.db, levels[0]))]));
  const at = mark => x(mark.frequency_hz);
  let labelledUpTo = -Infinity;
  return s('svg', { width, height, role: 'img', 'aria-label': 'Spectrum of the latest window' },
    s('rect.plot', { x: left, y: top, width: width - left - right, height: bottom - top }),
    roundTicks(levels, 6).values.map(db => [s('path.rule', { d: `M${left} ${y(db)}H${width - right}` }),
      s('text.tick.end', { x: left - 6, y: y(db) + 4 }, fixed(db, 0))]),
    frequencyTicks(knee / 2, highest, x).map(f => [s('path.rule', { d: `M${x(f)} ${top}V${bottom}` }),
      s('text.tick.middle', { x: x(f), y: bottom + 17 }, String(f))]),
    s('path.area', { d: `${curve}V${bottom}H${x(points[0].f)}z` }),
    s('path.measured', { d: curve }),
    result.harmonics.map(harmonic => s('g.harmonic', {}, s('title', {}, `Harmonic at ${hz(harmonic.frequency_hz)} Hz`),
      s('path.guide', { d: `M${at(harmonic)} ${top}V${bottom}` }), harmonicMark(at(harmonic), top - 7))),
    result.modes.map(mode => {
      const fits = at(mode) - labelledUpTo > 8 * mode.id.length + 6;
      if (fits) labelledUpTo = at(mode);
      return s('g.mode', {}, s('title', {}, `Mode ${mode.id} at ${hz(mode.frequency_hz)} Hz`),
        s('path.guide', { d: `M${at(mode)} ${top}V${bottom}` }), modeMark(at(mode), top - 7),
        fits && s('text.name.middle', { x: at(mode), y: top - 17 }, mode.id));
    }));
}

function frequencyTicks(low, high, x) {
  const factors = x(high) - x(high / 10) > 110 ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) ticks.push(...factors.map(factor => Number(`${factor}e${power}`)));
  return [0, ...ticks.filter(f => f >= low && f <= high)];
}
