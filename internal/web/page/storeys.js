// An event's peak drift of each storey, against height.
import { legendKey, roundTicks, scale } from './chart.js';
import { h, s } from './dom.js';
import { fixed, percent } from './format.js';

const name = 'storey_drift_percent';
const width = 290, left = 62, right = 12, top = 22, axisHeight = 22;

export const isStoreyDrift = quantity => quantity.name === name;

export function storeyDrift({ quantities = [] }, structure) {
  const drifts = quantities.filter(isStoreyDrift)
    .map(({ subject, value, sd }) => ({ storey: parseInt(subject), axis: subject.at(-1), value, bound: value + 2 * sd }));
  if (!drifts.length) return null;
  // The config may have changed since the event. Then the storeys are drawn alike, without heights.
  const count = Math.max(...drifts.map(d => d.storey)), known = structure?.model?.storeys_m?.length === count;
  const floors = (known ? structure.model.storeys_m : Array(count).fill(1)).reduce((all, m) => [...all, all.at(-1) + m], [0]);
  const limit = structure?.limits?.find(l => l.quantity === name) ?? {};
  const limits = ['warning', 'critical'].filter(tone => limit[tone]).map(tone => [tone, limit[tone]]);
  const most = 1.08 * Math.max(1e-3, limit.warning ?? 0, ...drifts.map(d => d.bound));
  return h('figure.storeys', {},
    h('div', {}, [...new Set(drifts.map(d => d.axis))].map(axis => panel(drifts.filter(d => d.axis === axis), floors, known, most, limits))),
    h('ul.legend', {}, legendKey(s('rect.storey', { y: 2, width: 24, height: 10 }), 'Peak drift'),
      legendKey(s('path.bound', { d: 'M0 7h22m0-5v10' }), 'Upper bound'),
      limits.map(([tone, value]) => legendKey(s('g.' + tone, {}, s('path.since', { d: 'M12 0v14' })), `Limit for a ${tone} alarm, ${value}%`))),
    h('figcaption.quiet', {}, 'Accelerometers cannot see the drift that remains, and this does not show that the building is safe.'));
}

function panel(drifts, floors, known, most, limits) {
  const bottom = top + Math.min(320, Math.max(110, 22 * (floors.length - 1)));
  const x = scale([0, most], [left, width - right]), y = scale([0, floors.at(-1)], [bottom, top]);
  const { values, decimals } = roundTicks([0, most], 4), every = Math.ceil(14 * (floors.length - 1) / (bottom - top));
  const worst = drifts.reduce((a, b) => b.value > a.value ? b : a);
  const title = `Along ${worst.axis}: ${percent(worst.value)} in storey ${worst.storey}`;
  return s('svg', { width, height: bottom + axisHeight, viewBox: `0 0 ${width} ${bottom + axisHeight}`, role: 'img', 'aria-label': title },
    s('text.name', { x: left, y: top - 8 }, title),
    floors.map((m, i) => [s('path.rule', { d: `M${left} ${y(m)}H${width - right}` }),
      known && i % every === 0 && s('text.tick.end', { x: left - 22, y: y(m) + 4 }, `${Number(m.toPrecision(3))} m`)]),
    values.map(v => [s('path.rule', { d: `M${x(v)} ${top}V${bottom}` }), s('text.tick.middle', { x: x(v), y: bottom + 15 }, fixed(v, decimals) + '%')]),
    drifts.map(({ storey, value, bound }) => {
      const high = y(floors[storey]), height = y(floors[storey - 1]) - high, middle = high + height / 2;
      return s('g', {}, s('title', {}, `Storey ${storey}: ${percent(value)}, at most ${percent(bound)}`),
        (storey - 1) % every === 0 && s('text.end', { x: left - 4, y: middle + 4 }, String(storey)),
        s('rect.storey', { x: left, width: x(value) - left, y: high + 0.15 * height, height: 0.7 * height }),
        s('path.bound', { d: `M${x(value)} ${middle}H${x(bound)}m0 ${-height / 4}v${height / 2}` }));
    }),
    limits.filter(([, value]) => value <= most).map(([tone, value]) => s('g.' + tone, {}, s('path.since', { d: `M${x(value)} ${top}V${bottom}` }))));
}
