// Runs the kept samples under other settings, and shows what would have changed.
import { may } from './account.js';
import { post } from './api.js';
import { notice } from './condition.js';
import { button, signature } from './controls.js';
import { card, h, table } from './dom.js';
import { byFrequency, capital, count, firstSentence, hz, moment, percent } from './format.js';

export function reanalysisCard(structure, latest) {
  const job = latest?.structure === structure.name ? latest : {}, { result } = job;
  return may('engineer') && structure.last_result && card('Reanalysis', 'Runs the kept samples again under other settings. It changes nothing unless you adopt it.', [
    job.running && h('label.progress', {}, h('progress', { value: job.done / (job.of || 1) }), `${job.done} of ${count(job.of, 'window')}`),
    job.error && notice('warning', capital(job.error)),
    result && outcome(result, job.request),
  ], h('div.buttons', {}, result && adoptButton(structure, job.request), !job.running && startButton(structure)));
}

const settingsOf = ({ min_frequency: low, max_frequency: high, method }) =>
  [low && `min_frequency = ${low}`, high && `max_frequency = ${high}`, method && `method = "${method}"`].filter(Boolean).join(', ');

function outcome({ from, to, windows, failed, problem, baseline, present, alarms }, request) {
  const modes = of => h('div.lines', {}, h('ul.chips', {}, byFrequency(of?.modes ?? []).map(mode =>
    h('li', {}, h('b', {}, `${hz(mode.frequency_hz)} Hz`), ` in ${percent(100 * mode.seen_ratio, 0)}`))));
  return [
    h('p', {}, `${count(windows, 'window')} from ${moment(from)} to ${moment(to)}, with ${settingsOf(request) || 'the config’s settings'}.`),
    failed > 0 && notice('warning', `${failed} could not be used. The last: ${problem}`),
    table([{ title: 'Baseline', cell: ([name]) => h('b', {}, name) }, { title: 'Modes, and the windows that they were found in', cell: ([, of]) => modes(of) }],
      [['In use', present], ['Reanalysed', baseline]]),
    h('h3', {}, alarms?.length ? 'Alarms that would have come' : 'No alarm would have come'),
    alarms?.length > 0 && h('ul.steps', {}, alarms.map(alarm => h('li', {}, h('b', {}, `${moment(alarm.start)}, ${alarm.severity}. `), firstSentence(alarm.message)[0]))),
  ];
}

const startButton = structure => button('engineer', 'button.reanalyse', 'reanalyse', 'Reanalyse…', {
  id: 'reanalyse', about: structure.name, title: 'Run the kept samples again', verb: 'Start',
  note: 'What you leave empty stays as the config has it. For other settings, use “modald reanalyse”.',
  fields: [
    { name: 'low', label: 'Lowest frequency, Hz', type: 'number', min: 0, step: 'any' },
    { name: 'high', label: 'Highest frequency, Hz', type: 'number', min: 0, step: 'any' },
    { name: 'from', label: 'From', type: 'datetime-local' },
    { name: 'to', label: 'To', type: 'datetime-local' },
  ],
  send: ({ low, high, from, to }) => post('reanalysis', { structure: structure.name },
    { min_frequency: Number(low), max_frequency: Number(high), from: from ? new Date(from) : undefined, to: to ? new Date(to) : undefined }),
});

const adoptButton = (structure, request) => button('engineer', 'button.adopt', 'adopt', 'Adopt…', {
  id: 'adopt', about: structure.name, title: 'Make this the new baseline', verb: 'Adopt',
  message: settingsOf(request) && `Also put ${settingsOf(request)} in the config, or new windows are analysed as before.`,
  note: 'The present baseline is kept, and can be restored.',
  fields: signature('Why'),
  send: values => post('baseline/adopt', { structure: structure.name }, values),
});
