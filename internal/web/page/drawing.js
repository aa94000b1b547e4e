// The structure with its sensors and the place of damage, and each mode's shape on it. The daemon lays it out, in metres.
import { healthOf } from './channels.js';
import { chart, line } from './chart.js';
import { card, empty, h, s } from './dom.js';
import { fixed, hz, modeName, signed } from './format.js';

const shapesShown = 12;
const letterWidth = 6.6, lineHeight = 14;

export function drawingCard(structure, drawing, result) {
  if (!structure.sensors) return null;
  if (!drawing) return card('Structure', '', empty('Loading…'));
  const key = (mark, label) => h('li', {}, s('svg', { width: 22, height: 14, 'aria-hidden': 'true' }, mark), label);
  const health = channel => healthOf(structure, result, channel);
  const states = new Set(drawing.sensors.map(sensor => health(sensor.channel).state));
  const modes = drawing.modes.map(drawn => ({ ...result?.modes.find(mode => mode.id === drawn.id), ...drawn }))
    .filter(mode => mode.frequency_hz).slice(0, shapesShown);
  const whole = chart(width => drawStructure(drawing, health, width));
  const shapes = h('div.shapes', {}, modes.map(mode => h('figure', {},
    h('figcaption', {}, h('b', {}, modeName(structure, mode.id)), ` ${hz(mode.frequency_hz)} Hz `,
      mode.expected && h('span.quiet.nowrap', {}, `${signed(mode.expected.drift_percent, 1)}, MAC ${fixed(mode.expected.mac, 3)}`)),
    chart(width => drawShape(drawing, mode, width)))));
  return card(drawing.where ? 'Structure: where to look' : 'Structure', '', [
    drawing.where && h('div', {}, h('p', {}, h('b', {}, drawing.where)), h('p.quiet', {}, drawing.caveat)),
    h(drawing.upright ? 'div.drawing.upright' : 'div.drawing', {}, whole, modes.length > 0 && shapes),
    h('ul.legend', {},
      Object.entries(stateNames).filter(([state]) => states.has(state)).map(([state, name]) => key(sensorMark([11, 7], state), name)),
      drawing.regions.length > 0 && key(s('rect.place', { x: 2, y: 1, width: 18, height: 12 }), 'Likely place, with its probability'),
      modes.length > 0 && key(s('path.now', { d: 'M1 7h20' }), 'Shape now, measured at the dots'),
      modes.some(mode => mode.baseline) && key(s('path.before', { d: 'M3 7h16' }), 'Baseline shape')),
  ]);
}

const stateNames = { ok: 'Sensor OK', faulty: 'Sensor faulty', unchecked: 'Sensor’s state not known' };

// Each state has a shape of its own, so none depends on colour.
const sensorMark = ([x, y], state) => state === 'faulty'
  ? s('path.sensor.faulty', { d: `M${x - 5} ${y - 5}l10 10m0-10l-10 10` })
  : s('circle.sensor.' + state, { cx: x, cy: y, r: 5.5 });

// sheet fits the bounds, widened by so many metres and then by so many pixels on each side, into a width and a most height.
function sheet({ bounds: { min, max } }, [wideM, tallM], [wide, tall], width, mostHeight) {
  const sizeM = [max[0] - min[0] + 2 * wideM, max[1] - min[1] + 2 * tallM];
  const scale = Math.min((width - 2 * wide) / Math.max(1, sizeM[0]), (mostHeight - 2 * tall) / Math.max(1, sizeM[1]));
  const height = Math.round(scale * sizeM[1] + 2 * tall);
  const tenth = value => Math.round(10 * value) / 10;
  return { height, at: ([x, y]) => [tenth(width / 2 + scale * (x - (min[0] + max[0]) / 2)), tenth(height / 2 - scale * (y - (min[1] + max[1]) / 2))] };
}

const outline = (drawing, at, size) => [
  s('path.outline', { d: drawing.lines.map(points => line(points.map(at))).join('') }),
  drawing.supports.map(at).map(([x, y]) => s('path.support', { d: `M${x} ${y}l${-0.6 * size} ${size}h${1.2 * size}z` })),
];

function drawStructure(drawing, health, width) {
  const { upright } = drawing;
  const { height, at } = sheet(drawing, [0, 0], upright ? [56, 18] : [30, 44], width, upright ? 380 : 300);
  // A label that would overlap an earlier one is left out. Pointing at a sensor gives its name.
  const taken = [];
  function label(selector, [x, y], anchor, text) {
    const length = letterWidth * text.length;
    const from = Math.max(0, Math.min(width - length, x - length * { start: 0, middle: 0.5, end: 1 }[anchor]));
    if (taken.some(other => from < other.to && other.from < from + length && Math.abs(y - other.y) < lineHeight)) return null;
    taken.push({ from, to: from + length, y });
    return s(selector, { x: from + length * { start: 0, middle: 0.5, end: 1 }[anchor], y, 'text-anchor': anchor }, text);
  }
  const regions = drawing.regions.map(region => {
    const [left, bottom] = at(region.min), [right, top] = at(region.max), pad = upright ? 0 : 11;
    return [s('rect.place', { x: left, y: top - pad, width: right - left, height: bottom - top + 2 * pad, rx: 2 }),
      upright ? label('text.chance', [right + 8, (top + bottom) / 2 + 4], 'start', region.chance)
        : label('text.chance', [(left + right) / 2, bottom + 27], 'middle', region.chance)];
  });
  const sensors = drawing.sensors.map(({ channel, at: place, toward }) => {
    const [x, y] = at(place), { state, text } = health(channel);
    // On a deck's near edge, a name above its sensor would cross the far edge.
    const near = place[1] < drawing.bounds.max[1] && place[1] === drawing.bounds.min[1];
    return s('g', {}, s('title', {}, `${channel}: ${text}`),
      s('path.toward', { d: `M${x} ${y}l${13 * toward[0]} ${-13 * toward[1]}` }), sensorMark([x, y], state),
      upright ? label('text', [x + 10, y - 5], 'start', channel) : label('text', [x, near ? y + 24 : y - 20], 'middle', channel));
  });
  const marks = drawing.marks.map(mark => {
    const [x, y] = at(mark.at), text = `${Number(mark.m.toPrecision(4))} m`;
    return upright ? label('text.tick', [x - 7, y + 4], 'end', text) : label('text.tick', [x, y + 30], 'middle', text);
  });
  return s('svg.whole', { width, height, role: 'img', 'aria-label': 'The structure and its sensors. ' + drawing.where },
    regions, outline(drawing, at, 15), sensors, marks);
}

function drawShape(drawing, mode, width) {
  const { upright, swing_m: swing } = drawing;
  const { height, at } = sheet(drawing, upright ? [swing / 2, 0] : [0, swing], [10, 8], width, upright ? 220 : 130);
  const moved = (points, share) => points.map(p => at([p.at[0] + share * p.by[0], p.at[1] + share * p.by[1]]));
  const curves = shape => share => shape.curves.map(curve => line(moved(curve, share))).join('');
  const dots = share => moved(mode.now.sensors, share).map(point => line([point])).join('');
  return s('svg', { width, height, role: 'img', 'aria-label': `Shape of mode ${mode.id}` },
    outline(drawing, at, 7),
    mode.baseline && swinging('path.before', curves(mode.baseline)), swinging('path.now', curves(mode.now)), swinging('path.now.dots', dots));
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
