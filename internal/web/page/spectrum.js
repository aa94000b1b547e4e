// The spectrum's card: the latest window, or one whose samples were kept, and which of its curves.
import { chart, legendKey } from './chart.js';
import { notice } from './condition.js';
import { download } from './controls.js';
import { card, empty, h, s } from './dom.js';
import { moment } from './format.js';
import { isDoubted } from './modes.js';
import { go, stamp } from './place.js';
import { drawSpectrum, frequencyAxis, harmonicMark, modeMark } from './spectrumchart.js';
import { zoomButtons } from './zoom.js';

// spectrumCard shows the choice of {at, curve, band}. Without at it shows latest, and with it kept, which is null if no samples are.
export function spectrumCard(structure, latest, kept, { at, curve = 'sum', band }, choose) {
  if (at && kept === undefined) return card('Spectrum', '', empty('Loading…'));
  if (!at || !kept?.spectra.frequency_hz) [kept, curve] = [null, 'sum'];
  const result = kept?.result ?? latest;
  const curves = result ? curvesOf(result, kept?.spectra, curve).filter(points => points.length > 1) : [];
  if (!result || (!curves.length && !at)) return card('Latest spectrum', '', empty('No spectrum yet', 'It appears with the next usable window.'));

  const option = (value, label) => h('option', { value, selected: value === curve ? '' : undefined }, label);
  const change = event => {
    choose({ curve: event.target.value });
    // Only kept samples give more than the sum.
    if (!at) go({ at: stamp(latest.time) });
  };
  const axis = curves.length > 0 && frequencyAxis(curves[0], result), zoom = range => choose({ band: axis.band(range) });
  return card(kept ? 'Spectrum of a kept window' : 'Latest spectrum', `In dB against Hz, for the window ending ${moment(result.time)}.`, [
    at && keptNotice(structure, kept, at),
    h('div.tools', {},
      h('select', { 'aria-label': 'Which curve', 'data-key': 'curve', change }, option('sum', 'Sum of the channels'), option('singular', 'Singular values'),
        result.channels.map(({ name, fault }) => option('channel ' + name, `Channel ${name}${fault ? ' (faulty)' : ''}`))),
      axis && h('div.segments', {}, zoomButtons('spectrum', axis.range(band), undefined, zoom),
        h('button', { 'data-key': 'whole-band', click: () => choose({ band: undefined }) }, 'Whole band'))),
    axis ? chart(width => drawSpectrum(result, curves, axis, axis.range(band), width, zoom)) : empty('No signal', 'These samples show no vibration.'),
    h('div.foot', {}, legend(result, curves), kept && h('div.buttons', {}, [['CSV', 'csv'], ['NumPy', 'npy']].map(([label, format]) =>
      download(`Samples, ${label}`, 'samples', { structure: structure.name, from: kept.from, to: kept.to, format })))),
  ], at && h('button', { 'data-key': 'latest', click: () => go({ at: undefined }) }, 'Back to the latest'));
}

function keptNotice(structure, kept, at) {
  if (!kept) return notice('info', h('b', {}, 'No samples of this structure are kept. '), 'This is the latest window, summed over the channels.');
  const held = at >= Date.parse(kept.from) && at <= Date.parse(kept.to) + 1000 * Math.max(60, structure.every_seconds);
  return !held && notice('info', h('b', {}, `The samples of ${moment(at)} were not kept. `), 'This is the nearest window whose samples were.');
}

// curvesOf gives lists of {f, density}, the one that the model is fitted to first.
function curvesOf(result, spectra, curve) {
  const points = (frequencies, density) => frequencies.map((f, i) => ({ f, density: density[i] })).filter(p => p.f > 0 && p.density > 0);
  if (!spectra) return [points(result.spectrum.frequency_hz, result.spectrum.density)];
  const { frequency_hz: frequencies, channels, singular } = spectra;
  if (curve === 'singular') return singular.slice(0, result.channels.filter(c => !c.fault).length).map(density => points(frequencies, density));
  const one = result.channels.findIndex(({ name }) => curve === 'channel ' + name);
  const summed = channels.filter((_, c) => one < 0 ? !result.channels[c]?.fault : c === one);
  return [points(frequencies, frequencies.map((_, i) => summed.reduce((sum, density) => sum + density[i], 0)))];
}

function legend({ modes, harmonics }, curves) {
  return h('ul.legend', {},
    legendKey(s('path.measured', { d: 'M1 7h22' }), curves.length > 1 ? 'Largest singular value' : 'Measured'),
    curves.length > 1 && legendKey(s('path.lesser', { d: 'M1 7h22' }), 'The next ones'),
    modes.length > 0 && legendKey(s('path.fitted', { d: 'M1 7h22' }), 'Model: the modes’ frequency and damping, with heights fitted to this curve'),
    legendKey(modeMark(12, 7, false), 'Mode'),
    modes.some(isDoubted) && legendKey(modeMark(12, 7, true), 'Unconfirmed'),
    harmonics.length > 0 && legendKey(harmonicMark(12, 7), 'Harmonic, forced by a machine or the mains'));
}
