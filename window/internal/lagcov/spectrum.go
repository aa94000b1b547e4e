package lagcov

import "modald/internal/base/dsp"

// bins is the Lags+1 bins of a padded block, rounded up to whole vectors.
const bins = Lags + 4

// spectrum is the transform of 2*Lags real values.
type spectrum struct{ re, im [bins]float64 }

// addCrossGo adds weight times conj(U_a) V_b + conj(U_b) V_a to sum.
func addCrossGo(sum *spectrum, a, b *series, weight float64) {
	for k := range bins {
		sum.re[k] += weight * (a.u.re[k]*b.v.re[k] + a.u.im[k]*b.v.im[k] + (b.u.re[k]*a.v.re[k] + b.u.im[k]*a.v.im[k]))
		sum.im[k] += weight * (a.u.re[k]*b.v.im[k] - a.u.im[k]*b.v.re[k] + (b.u.re[k]*a.v.im[k] - b.u.im[k]*a.v.re[k]))
	}
}

// forward sets the energy of a series, and U: the transform of its block padded with as many zeros.
func (w *workspace) forward(s *series, block []float64) {
	before := s.energy
	if s.energy = dsp.Dot(block, block); s.energy == 0 {
		if before != 0 {
			s.u = spectrum{}
		}
		return
	}
	x := w.fft.Input()
	clear(x[copy(x, block):])
	w.fft.Forward(w.transformed[:], 1)
	// RealFFT leaves out the last bin, which is the sum with alternating signs.
	last := 0.0
	for k := range Lags {
		s.u.re[k], s.u.im[k] = w.transformed[2*k], w.transformed[2*k+1]
		last = block[k] - last
	}
	s.u.re[Lags] = -last
}

// inverse returns the first half of the values that src is the transform of. The real less the imaginary
// part of a transform is Hartley's, which is its own inverse but for the length.
func (w *workspace) inverse(src *spectrum) (values [Lags]float64) {
	x := w.fft.Input()
	for k := range Lags + 1 {
		x[k], x[(2*Lags-k)%(2*Lags)] = src.re[k]-src.im[k], src.re[k]+src.im[k]
	}
	w.fft.Forward(w.transformed[:], 1)
	for i := range values {
		values[i] = (w.transformed[2*i] - w.transformed[2*i+1]) / (2 * Lags)
	}
	return values
}
