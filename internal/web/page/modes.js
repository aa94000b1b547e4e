// The latest window's modes.
import { scale } from './chart.js';
import { notice } from './condition.js';
import { card, empty, h, s, table } from './dom.js';
import { byFrequency, capital, fixed, hz, learntMode, plusMinus, signed } from './format.js';
import { macMatrix } from './mac.js';

// isDoubted sets apart a mode that neither this window nor the baseline vouches for.
export const isDoubted = mode => !mode.confirmed && !mode.expected;

const withError = ([value, error], unit) => h('span.nowrap', {}, h('b', {}, value), h('span.quiet', {}, error), unit);

// modeCell names a mode, with what sets it apart.
export function modeCell(structure, { id, guided, confirmed }) {
  const learnt = learntMode(structure, id);
  return [h('b', {}, id), learnt?.label && ` ${learnt.label}`, learnt?.ignored && h('span.tag', {}, 'ignored'), guided && h('span.tag', {}, 'guided'),
    confirmed === false && h('span.tag', {}, 'unconfirmed')];
}

export function modesCard(structure, result) {
  if (!result?.modes.length) {
    return card('Modes', '', result
      ? empty('No modes in the latest window', 'The structure may be too still, or the window too short. The spectrum shows what the sensors felt.')
      : empty('No modes yet', 'They appear with the first result.'));
  }
  const channels = result.channels.map(channel => channel.name);
  const modes = byFrequency(result.modes), doubted = modes.filter(isDoubted), trusted = modes.filter(mode => !isDoubted(mode));
  const columns = [
    { title: 'Mode', cell: mode => modeCell(structure, mode) },
    { title: 'Frequency', number: true, cell: mode => withError(plusMinus(mode.frequency_hz, mode.frequency_sd_hz), ' Hz') },
    { title: 'Damping', number: true, cell: mode => withError(plusMinus(100 * mode.damping_ratio, 100 * mode.damping_sd), ' %') },
    { title: 'Expected', compared: true, number: true, cell: ({ expected }) => expected ? `${hz(expected.frequency_hz)} Hz` : 'learning' },
    { title: 'Drift against the band', compared: true, number: true, cell: mode => mode.expected ? h('span.drift', {}, signed(mode.expected.drift_percent), errorBar(mode)) : '–' },
    { title: 'Shape', cell: mode => shapeBars(mode.shape, channels) },
    { title: 'Shape match (MAC)', compared: true, number: true, cell: ({ expected }) => expected ? fixed(expected.mac, 3) : '–' },
  ];
  const measured = columns.filter(column => !column.compared);
  return card('Modes', `In the latest window, ± one standard deviation. Shapes run from channel ${channels[0]} to ${channels.at(-1)}.`,
    [trusted.length > 0 && table(trusted.some(mode => mode.expected) ? columns : measured, trusted),
      doubted.length > 0 && [h('h3', {}, 'Unconfirmed'),
        h('p.quiet', {}, 'Separate stretches of data do not yet agree on these. They may be noise or load, and raise no alarm.'),
        h('div.compact', {}, table(measured, doubted.map(mode => ({ ...mode, confirmed: undefined }))))],
      macMatrix(modes),
      result.modes.some(mode => mode.guided) && h('p.quiet', {},
        'A guided mode is too faint for one window to find. Its frequency is this window’s, and its shape and damping are from hours of data.'),
      result.warnings.map(warning => notice('info', warning))]);
}

// errorBar draws the estimate and its standard deviation against the expected band.
function errorBar({ frequency_hz: f, frequency_sd_hz: sd, expected }) {
  const centre = expected.frequency_hz;
  const reach = 1.15 * Math.max(2 * (expected.high_hz - centre), 2 * (centre - expected.low_hz), Math.abs(f - centre) + sd);
  const x = scale([centre - reach, centre + reach], [0, 110]);
  const where = f < expected.low_hz ? 'below' : f > expected.high_hz ? 'above' : 'within';
  return s('svg', { width: 110, height: 20, role: 'img' }, s('title', {}, `${capital(where)} the expected band`),
    s('path.rule', { d: 'M0 10h110' }),
    s('rect.band', { x: x(expected.low_hz), width: x(expected.high_hz) - x(expected.low_hz), y: 1, height: 18, rx: 2 }),
    s('path.expected', { d: 'M55 1v18' }),
    s('path.measured', { d: `M${x(f - sd)} 6v8m0-4H${x(f + sd)}m0-4v8` }),
    s('circle.mode-mark', { cx: x(f), cy: 10, r: 3 }));
}

// shapeBars draws bars and no curve, because the channels' order need not be a line on the structure.
function shapeBars(shape, channels) {
  const pitch = Math.min(22, 200 / shape.length), width = pitch * shape.length, middle = 18;
  return s('svg.shape', { width, height: 2 * middle, role: 'img' },
    s('title', {}, shape.map((value, i) => `${channels[i]}: ${fixed(value, 2)}`).join('\n')),
    shape.map((value, i) => s('rect.mode-mark', {
      x: (i + 0.2) * pitch, width: 0.6 * pitch, y: middle - 16 * Math.max(value, 0), height: 16 * Math.abs(value),
    })),
    s('path.axis', { d: `M0 ${middle}h${width}` }));
}
