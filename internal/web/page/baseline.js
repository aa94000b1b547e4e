// What is learnt of the structure, and the baselines before it.
import { modeButton, resetButton, restoreButton } from './controls.js';
import { card, empty, facts, h, table } from './dom.js';
import { byFrequency, capital, fixed, hz, moment, percent, signed } from './format.js';
import { modelCheck, roleOf } from './modelcheck.js';
import { modeCell } from './modes.js';

export function baselineCard(structure, { earlier = [], model_check: check } = {}) {
  const { baseline } = structure;
  return card('Baseline', baseline.start && 'How the unchanged structure behaves.', [
    baseline.start ? learnt(structure, check) : empty('Nothing learnt yet', 'Learning starts with the next result.'),
    modelCheck(check),
    earlier.length > 0 && [h('h3', {}, 'Earlier baselines'), table([
      { title: 'Number', cell: retired => h('b', {}, String(retired.baseline.number)) },
      { title: 'Learnt since', cell: retired => retired.baseline.start ? moment(retired.baseline.start) : 'nothing learnt' },
      { title: 'Ended', cell: retired => moment(retired.time) },
      { title: 'Why', cell: retired => capital(retired.reason) },
      { title: '', number: true, cell: retired => restorable(retired, earlier, baseline) && restoreButton(structure, retired) },
    ], earlier.toReversed())],
  ], baseline.start && resetButton(structure));
}

// A number that has been restored and ended again stands for its latest state.
const restorable = (retired, earlier, current) => retired.restorable && retired.baseline.number !== current.number &&
  retired === earlier.findLast(other => other.baseline.number === retired.baseline.number);

function learnt(structure, check) {
  const { baseline } = structure, { temperature } = baseline;
  const detectable = mode => mode.detectable_percent ? h('b', {}, percent(mode.detectable_percent)) : 'learning';
  const columns = [
    { title: 'Mode', cell: mode => modeCell(structure, mode) },
    check && { title: 'In the model', cell: mode => roleOf(check, mode.id) || (mode.ignored ? '–' : 'not explained') },
    { title: 'Frequency', number: true, cell: mode => `${hz(mode.frequency_hz)} Hz` },
    { title: 'Found in', number: true, cell: mode => `${percent(100 * mode.seen_ratio, 0)} of windows` },
    { title: 'Scatter', number: true, cell: mode => percent(mode.scatter_percent) },
    temperature && { title: 'Per °C', number: true, cell: mode => signed(mode.percent_per_c, 3) },
    { title: 'Smallest detectable drop', number: true, cell: mode => mode.ignored ? 'raises no alarm' : detectable(mode) },
    { title: '', number: true, cell: mode => modeButton(structure, mode) },
  ].filter(Boolean);
  return [
    facts([
      ['Number', String(baseline.number)],
      ['Learnt since', moment(baseline.start)],
      ['Drift alarms', baseline.armed ? `armed since ${moment(baseline.arms_at)}` : `not armed, ${Math.floor(100 * baseline.progress)}% learnt`],
      ['Windows seen', baseline.windows.toLocaleString('en-GB')],
      ['Temperatures seen', temperature ? `${fixed(temperature.min_c, 1)} to ${fixed(temperature.max_c, 1)} °C` : 'no thermometer'],
    ]),
    baseline.modes.length > 0 && table(columns, byFrequency(baseline.modes)),
  ];
}
