// The structure with its sensors and the place of damage, and each mode's shape on it. The daemon lays it out, in metres.
import { healthOf } from './channels.js';
import { chart, legendKey } from './chart.js';
import { card, empty, h, s } from './dom.js';
import { capital } from './format.js';
import { shapeFigures } from './shapes.js';
import { outline, sheet } from './sheet.js';

const letterWidth = 6.6, lineHeight = 13;
// apartPx is how far the marks of sensors that share a point are moved from it.
const apartPx = 23;

export function drawingCard(structure, drawing, result, chosen, choose) {
  if (!structure.sensors) return null;
  if (!drawing) return card('Structure', '', empty('Loading…'));
  const health = channel => healthOf(structure, result, channel);
  const states = new Set(drawing.sensors.map(sensor => health(sensor.channel).state));
  const shapes = shapeFigures(structure, drawing, result, chosen, choose);
  const causes = drawing.regions.filter((region, i) => drawing.regions.findIndex(other => other.kind === region.kind) === i);
  return card(drawing.where ? 'Structure: where to look' : 'Structure', '', [
    drawing.where && h('div', {}, h('p', {}, h('b', {}, drawing.where)), h('p.quiet', {}, drawing.caveat)),
    h(drawing.upright ? 'div.drawing.upright' : 'div.drawing', {}, chart(width => drawStructure(drawing, health, width)), shapes.figures),
    h('div.foot', {}, h('ul.legend', {},
      Object.entries(stateNames).filter(([state]) => states.has(state)).map(([state, name]) => legendKey(sensorMark([11, 7], state), name)),
      causes.map(({ kind, what }) => legendKey(causeKeys[kind]?.() ?? causeKeys.stiffness(), capital(what), ', with its probability')),
      shapes.keys), shapes.more),
  ]);
}

const causeKeys = {
  stiffness: () => s('rect.place', { x: 2, y: 1, width: 18, height: 12 }),
  support: () => s('path.place', { d: 'M11 1l-8 12h16z' }),
  bearing: () => s('circle.place', { cx: 11, cy: 7, r: 6 }),
  mass: () => s('path.place.load', { d: arrow(11, 13, 12) }),
};

const causeNames = { support: 'support ', bearing: 'bearing ', mass: 'load ' };

const arrow = (x, tip, length) => `M${x} ${tip - length}V${tip}m-4-5l4 5l4-5`;

// causeMark covers a stretch, sits on a support, rings a bearing or presses on the structure, by the kind of cause.
function causeMark(kind, [left, bottom], [right, top], upright) {
  const middle = (left + right) / 2;
  if (kind === 'support') return s('path.place.support-cause', { d: upright ? `M${left - 8} ${bottom}H${right + 8}v11H${left - 8}z` : `M${left} ${bottom - 6}l-16 25h32z` });
  if (kind === 'bearing') return s('circle.place.bearing-cause', { cx: middle, cy: bottom, r: 12 });
  if (kind === 'mass') {
    const count = Math.max(1, Math.round((right - left) / 22)), tip = upright ? top - 1 : top - 5;
    return s('path.place.load', { d: Array.from({ length: count }, (_, i) => arrow(left + (i + 0.5) * (right - left) / count, tip, 15)).join('') });
  }
  const pad = upright ? 0 : 11;
  return s('rect.place', { x: left, y: top - pad, width: right - left, height: bottom - top + 2 * pad, rx: 2 });
}

const stateNames = { ok: 'Sensor OK', faulty: 'Sensor faulty', unchecked: 'Sensor’s state not known' };

// Each state has a shape of its own, so none depends on colour.
const sensorMark = ([x, y], state) => state === 'faulty'
  ? s('path.sensor.faulty', { d: `M${x - 5} ${y - 5}l10 10m0-10l-10 10` })
  : s('circle.sensor.' + state, { cx: x, cy: y, r: 5.5 });

// nameAt gives the place and the anchor of a sensor's name: beyond a mark that was set apart, and otherwise clear of the outline.
function nameAt([x, y], [right, up], upright, below) {
  if (right) return [[x + 9 * Math.sign(right), y + 4], right > 0 ? 'start' : 'end'];
  if (up) return [[x, up > 0 ? y - 10 : y + 18], 'middle'];
  return upright ? [[x + 10, y - 5], 'start'] : [[x, below ? y + 24 : y - 20], 'middle'];
}

function drawStructure(drawing, health, width) {
  const { upright } = drawing;
  const { height, at } = sheet(drawing.bounds, upright ? [60, 36] : [30, 48], width, upright ? 400 : 300);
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
    const [left, bottom] = at(region.min), [right, top] = at(region.max), name = `${causeNames[region.kind] ?? ''}${region.chance}`;
    return s('g', {}, s('title', {}, `${capital(region.what)}: ${region.where}`), causeMark(region.kind, [left, bottom], [right, top], upright),
      upright ? label('text.chance', [right + 10, (top + bottom) / 2 + 4], 'start', name)
        : label('text.chance', [(left + right) / 2, bottom + (left === right ? 44 : 27)], 'middle', name));
  });
  // Faulty sensors come first, so that their names are never the ones left out.
  const isFaulty = sensor => health(sensor.channel).state === 'faulty';
  const sensors = drawing.sensors.toSorted((a, b) => isFaulty(b) - isFaulty(a)).map(({ channel, at: place, toward, apart }) => {
    const [x0, y0] = at(place), x = x0 + apartPx * apart[0], y = y0 - apartPx * apart[1], moved = x !== x0 || y !== y0, { state, text } = health(channel);
    // On a deck's near edge, a name above its sensor would cross the far edge.
    const near = place[1] < drawing.bounds.max[1] && place[1] === drawing.bounds.min[1];
    return s('g', {}, s('title', {}, `${channel}: ${text}`),
      s('path.toward', { d: moved ? `M${x0} ${y0}L${x} ${y}` : `M${x} ${y}l${13 * toward[0]} ${-13 * toward[1]}` }), sensorMark([x, y], state),
      label('text', ...nameAt([x, y], apart, upright, near), channel));
  }).reverse();
  const marks = drawing.marks.map(mark => {
    const [x, y] = at(mark.at), text = `${Number(mark.m.toPrecision(4))} m`;
    return upright ? label('text.tick', [x - 7, y + 4], 'end', text) : label('text.tick', [x, y + 30], 'middle', text);
  });
  return s('svg.whole', { width, height, role: 'img', 'aria-label': 'The structure and its sensors. ' + drawing.where },
    outline(drawing, at, 15), regions, sensors, marks);
}
