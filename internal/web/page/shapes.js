// Each mode's shape, swinging on the structure's outline.
import { chart, extent, legendKey, line } from './chart.js';
import { h, s } from './dom.js';
import { fixed, hz, modeName, signed } from './format.js';
import { isDoubted } from './modes.js';
import { outline, sheet } from './sheet.js';

const shapesAtFirst = 12;
// A direction is named if it has this share of a shape's square.
const worthNaming = 0.2;

// shapeFigures returns the figures, their keys for a legend, and a button for those left out.
export function shapeFigures(structure, drawing, result, { allShapes }, choose) {
  const all = drawing.modes.map(drawn => ({ ...result?.modes.find(mode => mode.id === drawn.id), ...drawn }))
    .filter(mode => mode.frequency_hz).sort((a, b) => isDoubted(a) - isDoubted(b));
  if (!all.length) return {};
  const modes = allShapes ? all : all.slice(0, shapesAtFirst), box = reachOf(drawing, all);
  const axes = [...new Set(structure.sensors.map(sensor => sensor.direction.at(-1)))].sort();
  return {
    figures: h('div.shapes', {}, modes.map(mode => h('figure', {},
      h('figcaption', {}, h('b', {}, modeName(structure, mode.id)), ` ${hz(mode.frequency_hz)} Hz `, directionOf(mode, structure, result, axes),
        isDoubted(mode) && h('span.tag', {}, 'unconfirmed'),
        mode.expected && [' ', h('span.quiet.nowrap', {}, `${signed(mode.expected.drift_percent, 1)}, MAC ${fixed(mode.expected.mac, 3)}`)]),
      chart(width => drawShape(drawing, box, mode, axes, width))))),
    keys: [
      axes.map((axis, i) => legendKey(s(`path.now.axis-${i}`, { d: 'M1 7h22' }), `Shape along ${axis}`, i === 0 && ', measured at the dots')),
      modes.some(mode => mode.baseline) && legendKey(s('path.before', { d: 'M3 7h16' }), 'Baseline shape'),
    ],
    more: all.length > shapesAtFirst && h('button', { 'data-key': 'all-shapes', click: () => choose({ allShapes: !allShapes }) },
      allShapes ? 'Show fewer shapes' : `Show all ${all.length} shapes`),
  };
}

function directionOf({ shape }, structure, result, axes) {
  const squares = axes.map(axis => structure.sensors.filter(sensor => sensor.direction.endsWith(axis))
    .reduce((sum, sensor) => sum + (shape[result.channels.findIndex(c => c.name === sensor.channel)] ?? 0) ** 2, 0));
  const total = squares.reduce((a, b) => a + b);
  return axes.length > 1 && total > 0 && h('span.nowrap', {}, 'along ', axes.filter((_, i) => squares[i] >= worthNaming * total).join(' and '));
}

const swung = ({ at, by }, share) => [at[0] + share * by[0], at[1] + share * by[1]];

// reachOf is the box that holds the structure and every shape at both its extremes.
function reachOf({ bounds }, modes) {
  const swings = modes.flatMap(mode => [mode.now, mode.baseline]).filter(Boolean).flatMap(shape => [...shape.curves.flat(), ...shape.sensors]);
  const points = [bounds.min, bounds.max, ...swings.flatMap(swing => [swung(swing, 1), swung(swing, -1)])];
  const [x, y] = [0, 1].map(i => extent(points.map(point => point[i])));
  return { min: [x[0], y[0]], max: [x[1], y[1]] };
}

function drawShape(drawing, box, mode, axes, width) {
  const { height, at } = sheet(box, [8, 9], width, drawing.upright ? 220 : 130);
  const paths = curves => share => curves.map(curve => line(curve.map(swing => at(swung(swing, share))))).join('');
  return s('svg', { width, height, role: 'img', 'aria-label': `Shape of mode ${mode.id}` },
    outline(drawing, at, 7),
    mode.baseline && swinging('path.before', paths(mode.baseline.curves)),
    axes.map((axis, i) => swinging(`path.now.axis-${i}`, paths(mode.now.curves.filter((_, c) => mode.now.axes[c] === axis)))),
    swinging('path.now.dots', paths(mode.now.sensors.map(swing => [swing]))));
}

// swinging moves a path between a shape and its opposite, nearly as a sine does. Its phase follows
// the clock, so that a redraw does not make it jump.
function swinging(selector, path) {
  const periodMs = 2400, ease = '.37 0 .63 1';
  return s(selector, { d: path(1) }, path(1) && !matchMedia('(prefers-reduced-motion: reduce)').matches && s('animate', {
    attributeName: 'd', values: [1, -1, 1].map(path).join(';'), dur: `${periodMs}ms`, begin: `${-(Date.now() % periodMs)}ms`,
    repeatCount: 'indefinite', calcMode: 'spline', keySplines: `${ease};${ease}`,
  }));
}
