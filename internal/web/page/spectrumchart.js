// Draws a spectrum with its modes, its harmonics and the model.
import { extent, line, nearest, roundTicks, scale } from './chart.js';
import { s } from './dom.js';
import { fitCurve } from './fit.js';
import { fixed, hz, percent } from './format.js';
import { isDoubted } from './modes.js';
import { pointing } from './zoom.js';

const left = 46, margin = 10, top = 58, bottom = 330, height = bottom + 24;
// A dead band would otherwise flatten everything else.
const depthDb = 80;
const letterWidth = 7.5, lineHeight = 11;
// The closest zoom, on the axis: about 2% in frequency.
const narrowest = 0.02;

const decibels = density => 10 * Math.log10(density);

export const modeMark = (x, y, doubted) => s(doubted ? 'path.mode-mark.hollow' : 'path.mode-mark', { d: `M${x - 4} ${y - 4}h8l-4 8z` });
export const harmonicMark = (x, y) => s('path.harmonic-mark', { d: `M${x - 4} ${y - 4}l8 8m0-8l-8 8` });

// frequencyAxis is logarithmic above a knee and linear below, so that it starts at 0 Hz without giving most of its
// length to the decades under the lowest mode. A range is a stretch of the axis, and a band the same in Hz.
export function frequencyAxis(points, { modes, harmonics }) {
  const highest = Math.max(points.at(-1).f, ...[...modes, ...harmonics].map(m => m.frequency_hz));
  const knee = modes.length ? Math.min(...modes.map(m => m.frequency_hz)) / 3 : highest / 100;
  const along = f => Math.asinh(f / knee), hertz = position => knee * Math.sinh(position), end = along(highest);
  return {
    knee, along, hertz,
    range: band => band?.[0] < highest ? band.map(along) : [0, end],
    band([from, to]) {
      const length = Math.min(end, Math.max(narrowest, to - from)), start = Math.max(0, Math.min(end - length, (from + to - length) / 2));
      return [start, start + length].map(hertz);
    },
  };
}

export function drawSpectrum(result, curves, axis, range, width, zoom) {
  const right = width - margin, [low, high] = range.map(axis.hertz), position = px => range[0] + (px - left) / (right - left) * (range[1] - range[0]);
  const toPixel = scale(range, [left, right]), x = f => toPixel(axis.along(f));
  // One point beyond each end carries a curve to the frame, where an inner SVG cuts it off.
  const visible = points => points.filter((p, i) => (points[i + 1] ?? p).f >= low && (points[i - 1] ?? p).f <= high);
  const inBand = marks => marks.filter(m => m.frequency_hz >= low && m.frequency_hz <= high);
  const [main, ...lesser] = curves.map(visible), modes = inBand(result.modes).sort((a, b) => a.frequency_hz - b.frequency_hz);
  const [least, peak] = main.length ? extent([main, ...lesser].flat().map(p => decibels(p.density))) : [0, 0];
  const levels = [Math.max(least, peak - depthDb) - 3, peak + 3], y = scale(levels, [bottom, top]);
  const trace = points => points.length ? line(points.map(p => [x(p.f), y(Math.max(decibels(p.density), levels[0]))])) : '';
  const fitted = result.modes.length > 0 && fitCurve(curves[0].map(p => p.f), curves[0].map(p => p.density), result.modes, result.harmonics);

  const rule = s('path.cursor'), readout = s('text.reading.end', { x: right - 6, y: top + 16 });
  const pointer = pointing({ left, right, top, bottom }, {
    read(px) {
      const point = nearest(curves[0], p => x(p.f) - px), mode = modes.length > 0 && nearest(modes, m => x(m.frequency_hz) - px);
      rule.setAttribute('d', `M${px} ${top}V${bottom}`);
      readout.textContent = mode && Math.abs(x(mode.frequency_hz) - px) < 6 ? describe(mode) : `${hz(point.f)} Hz, ${fixed(decibels(point.density), 1)} dB`;
    },
    leave() { rule.removeAttribute('d'); readout.textContent = ''; },
    select: (from, to) => zoom([position(from), position(to)]),
  });
  return s('svg', { width, height, role: 'img', 'aria-label': 'Spectrum of the window', ...pointer.listeners },
    s('rect.plot', { x: left, y: top, width: right - left, height: bottom - top }),
    roundTicks(levels, 6).values.map(db => [s('path.rule', { d: `M${left} ${y(db)}H${right}` }), s('text.tick.end', { x: left - 6, y: y(db) + 4 }, fixed(db, 0))]),
    frequencyTicks(low, high, axis.knee, x, width).map(f => [s('path.rule', { d: `M${x(f)} ${top}V${bottom}` }),
      s('text.tick.middle', { x: x(f), y: bottom + 17 }, String(Number(f.toPrecision(6))))]),
    s('svg', { x: left, y: top, width: right - left, height: bottom - top, viewBox: `${left} ${top} ${right - left} ${bottom - top}` },
      lesser.map(points => s('path.lesser', { d: trace(points) })),
      s('path.measured.thin', { d: trace(main) }),
      fitted && s('path.fitted', { d: trace(visible(curves[0].map(({ f }, i) => ({ f, density: fitted[i] })))) })),
    inBand(result.harmonics).map(({ frequency_hz: f }) => s('g.harmonic', {}, s('title', {}, `Harmonic at ${hz(f)} Hz`),
      s('path.guide', { d: `M${x(f)} ${top}V${bottom}` }), harmonicMark(x(f), top - 6))),
    drawModes(modes, x, width), rule, readout, pointer.element);
}

const describe = mode => `${mode.id}: ${hz(mode.frequency_hz)} Hz, damping ${percent(100 * mode.damping_ratio)}${mode.confirmed ? '' : ', unconfirmed'}`;

// drawModes names every mode, or failing that the confirmed ones. Crowded names are moved apart, with a line to their marks, and stood on end if need be.
function drawModes(modes, x, width) {
  const named = [modes, modes.filter(mode => !isDoubted(mode)), []].find(some => lineHeight * some.length <= width - 2 * lineHeight);
  const level = letterWidth * Math.max(0, ...named.map(mode => mode.id.length)) + 6, upright = level * named.length > width / 2;
  const pitch = upright ? lineHeight : level, places = spread(named.map(mode => x(mode.frequency_hz)), pitch, pitch / 2, width - pitch / 2);
  return [
    named.length < modes.length && s('text.tick', { x: left + 6, y: bottom - 6 }, `Zoom in for ${modes.length - named.length} more names.`),
    modes.map(mode => {
      const at = x(mode.frequency_hz), place = places[named.indexOf(mode)], text = isDoubted(mode) ? 'text.tick' : 'text.name';
      return s('g.mode', {}, s('title', {}, describe(mode)),
        !isDoubted(mode) && s('path.guide', { d: `M${at} ${top}V${bottom}` }), modeMark(at, top - 6, isDoubted(mode)),
        place && [s('path.leader', { d: `M${at} ${top - 10}L${place} ${top - 26}` }),
          upright ? s(text + '.small', { transform: `translate(${place + 3.5} ${top - 28}) rotate(-90)` }, mode.id)
            : s(text + '.middle', { x: place, y: top - 30 }, mode.id)]);
    }),
  ];
}

// spread moves rising positions at least a pitch apart, between two ends: halfway between pushing them right and pushing them left.
function spread(positions, pitch, from, to) {
  const count = positions.length, rightwards = positions.map((at, i) => Math.min(to - (count - 1 - i) * pitch, Math.max(from + i * pitch, at)));
  const leftwards = [...rightwards];
  for (let i = 1; i < count; i++) {
    rightwards[i] = Math.max(rightwards[i], rightwards[i - 1] + pitch);
    leftwards[count - 1 - i] = Math.min(leftwards[count - 1 - i], leftwards[count - i] - pitch);
  }
  return rightwards.map((at, i) => (at + leftwards[i]) / 2);
}

function frequencyTicks(low, high, knee, x, width) {
  const lowest = Math.max(low, knee / 2);
  if (high < 6 * lowest) return roundTicks([low, high], Math.max(3, width / 130)).values;
  const factors = x(high) - x(high / 10) > 110 ? [1, 2, 5] : [1], ticks = low > 0 ? [] : [0];
  for (let power = Math.floor(Math.log10(lowest)); power <= Math.log10(high); power++) {
    ticks.push(...factors.map(factor => Number(`${factor}e${power}`)).filter(f => f >= lowest && f <= high));
  }
  return ticks;
}
