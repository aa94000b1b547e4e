// Puts the daemon's drawing, which is in metres, on the screen.
import { line } from './chart.js';
import { s } from './dom.js';

// sheet fits a box, with so many pixels to spare on each side, into a width and a most height.
export function sheet({ min, max }, [wide, tall], width, mostHeight) {
  const sizeM = [max[0] - min[0], max[1] - min[1]];
  const scale = Math.min((width - 2 * wide) / (sizeM[0] || 1e-9), (mostHeight - 2 * tall) / (sizeM[1] || 1e-9));
  const height = Math.round(scale * sizeM[1] + 2 * tall);
  const tenth = value => Math.round(10 * value) / 10;
  return { height, at: ([x, y]) => [tenth(width / 2 + scale * (x - (min[0] + max[0]) / 2)), tenth(height / 2 - scale * (y - (min[1] + max[1]) / 2))] };
}

export const outline = (drawing, at, size) => [
  s('path.outline', { d: drawing.lines.map(points => line(points.map(at))).join('') }),
  drawing.supports.map(at).map(([x, y]) => s('path.support', { d: `M${x} ${y}l${-0.6 * size} ${size}h${1.2 * size}z` })),
];
