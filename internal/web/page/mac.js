// How alike the shapes of a window's modes are, by the modal assurance criterion: (a·b)² / (|a|² |b|²).
import { fold, h, s } from './dom.js';
import { fixed } from './format.js';

const cell = 32, margin = 36;
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const mac = (a, b) => dot(a, b) ** 2 / (dot(a, a) * dot(b, b)) || 0;

export function macMatrix(modes) {
  const size = margin + cell * modes.length, at = i => margin + cell * i;
  return modes.length > 1 && fold('mac', 'MAC matrix',
    h('p.quiet', {}, 'Two modes near 1 have shapes that these sensors cannot tell apart.'),
    h('div.scroll', {}, s('svg.mac', { width: size, height: size, role: 'img', 'aria-label': 'MAC of each pair of modes' },
      modes.map((a, i) => [
        s('text.tick.middle', { x: at(i) + cell / 2, y: margin - 8 }, a.id),
        s('text.tick.end', { x: margin - 5, y: at(i) + cell / 2 + 4 }, a.id),
        modes.map((b, j) => {
          const value = mac(a.shape, b.shape);
          return s('g', {}, s('title', {}, `${a.id} and ${b.id}: ${fixed(value, 3)}`),
            s('rect.mode-mark', { x: at(j), y: at(i), width: cell - 1, height: cell - 1, opacity: fixed(0.04 + 0.56 * value, 2) }),
            value >= 0.1 && s('text.middle', { x: at(j) + cell / 2, y: at(i) + cell / 2 + 4 }, fixed(value, 2).replace(/^0/, '')));
        })]))));
}
