// The figures that engineers decide on, in a window or in an event.
import { download } from './controls.js';
import { card, h, table } from './dom.js';
import { fixed, plusMinus } from './format.js';

const gravity = 9.80665;

const kinds = {
  storey_drift_percent: { title: 'Storey drift', unit: '%', peak: true },
  peak_acceleration_m_s2: { title: 'Peak acceleration', unit: 'g', factor: 1 / gravity, peak: true },
  peak_displacement_m: { title: 'Peak displacement', unit: 'mm', factor: 1000, peak: true },
  tension_kn: { title: 'Cable tension', unit: 'kN', about: 'In kN, from each cable’s frequencies.' },
  tilt_deg: { title: 'Tilt', unit: '°', about: 'In degrees, from gravity.' },
  comfort_m_s2: { title: 'Comfort', unit: 'm/s²', peak: true, about: 'The peak acceleration in the band that people feel, in m/s².' },
};

export const kindOf = name => ({ title: name, unit: '', factor: 1, ...kinds[name] });

export function sayQuantity(name, value) {
  const { unit, factor } = kindOf(name);
  return `${fixed(factor * value, Math.abs(factor * value) < 100 ? 3 : 0)} ${unit}`;
}

// quantityTable has a row for each subject, and a column for each quantity that any has.
export function quantityTable(quantities) {
  const distinct = key => [...new Set(quantities.map(q => q[key]))];
  const cell = (name, subject) => {
    const q = quantities.find(other => other.name === name && other.subject === subject), { unit, factor } = kindOf(name);
    if (!q) return '–';
    if (!q.sd) return h('span.nowrap', {}, sayQuantity(name, q.value));
    const [value, error] = plusMinus(factor * q.value, factor * q.sd);
    return h('span.nowrap', {}, h('b', {}, value), h('span.quiet', {}, error), ` ${unit}`);
  };
  return h('div.compact', {}, table([
    { title: 'Where', cell: subject => h('b', {}, subject) },
    ...distinct('name').map(name => ({ title: kindOf(name).title, number: true, cell: subject => cell(name, subject) })),
  ], distinct('subject')));
}

export const quantitiesCard = (structure, result) => result?.quantities?.length > 0 &&
  card('Quantities', 'In the latest window, ± one standard deviation. Their trends are above.', quantityTable(result.quantities),
    download('CSV', 'export', { structure: structure.name, table: 'quantities' }));
