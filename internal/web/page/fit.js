// The curve that a window's modes imply, to draw over a spectrum. Each mode is a Lorentzian peak with the
// frequency and damping that the daemon found. Only the peaks' heights and a background are fitted here.

const sweeps = 40;
// The background is straight between knots this far apart in log frequency: half an octave.
const knotStep = Math.LN2 / 2;
// A peak's tails depend on the load, so they fade over this distance in log frequency and are left to the background.
const tailReach = 0.4;
// A line in a Hann-windowed spectrum has a half-width of about this many points.
const smearPoints = 0.7;

// fitCurve returns the model's density at each frequency. The frequencies rise, and all values are positive.
export function fitCurve(frequencies, density, modes, harmonics) {
  const spacing = f => {
    const i = Math.max(1, frequencies.findLastIndex(other => other <= f));
    return frequencies[i] - frequencies[i - 1];
  };
  const terms = modes.map(({ frequency_hz: centre, damping_ratio: damping }) => {
    const halfWidth = Math.hypot(damping * centre, smearPoints * spacing(centre));
    return frequencies.map(f => Math.exp(-((Math.log(f / centre) / tailReach) ** 2)) / (1 + ((f - centre) / halfWidth) ** 2));
  });
  for (let knot = Math.log(frequencies[0]); knot < Math.log(frequencies.at(-1)) + knotStep; knot += knotStep) {
    terms.push(frequencies.map(f => Math.max(0, 1 - Math.abs(Math.log(f) - knot) / knotStep)));
  }
  const lines = harmonics.map(({ frequency_hz: f }) => [f, 3 * spacing(f)]);
  const counts = frequencies.map(f => lines.every(([line, reach]) => Math.abs(f - line) > reach));
  const weighted = (term, value) => term.reduce((sum, t, i) => counts[i] && t ? sum + t * value(i) : sum, 0);
  const heights = terms.map(term => Math.exp(weighted(term, i => Math.log(density[i])) / weighted(term, () => 1)) || 0);
  const model = () => frequencies.map((_, i) => terms.reduce((sum, term, k) => sum + heights[k] * term[i], 0));
  // Multiplicative updates for the Itakura-Saito divergence, which is Whittle's likelihood (Févotte, Bertin and Durrieu, 2009).
  for (let sweep = 0; sweep < sweeps; sweep++) {
    const now = model();
    terms.forEach((term, k) => { heights[k] *= weighted(term, i => density[i] / now[i] ** 2) / weighted(term, i => 1 / now[i]) || 0; });
  }
  return model();
}
