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

// transformer takes the transform of 2*Lags real values, and back.
type transformer struct {
	fft *dsp.RealFFT
	out [2 * Lags]float64
}

func newTransformer() *transformer { return &transformer{fft: dsp.NewRealFFT(2 * Lags)} }

// forward transforms a block padded with as many zeros.
func (t *transformer) forward(dst *spectrum, block *[Lags]float64) {
	x := t.fft.Input()
	clear(x[copy(x, block[:]):])
	t.fft.Forward(t.out[:], 1)
	dst.re[Lags] = 0
	for k := range Lags {
		dst.re[k], dst.im[k] = t.out[2*k], t.out[2*k+1]
		// RealFFT leaves out the last bin, which is the sum with alternating signs.
		dst.re[Lags] += block[k] * float64(1-k%2*2)
	}
}

// inverse gives the first half of the values that src is the transform of. The real less the imaginary
// part of a transform is Hartley's, which is its own inverse but for the length.
func (t *transformer) inverse(dst *[Lags]float64, src *spectrum) {
	x := t.fft.Input()
	for k := range Lags + 1 {
		x[k], x[(2*Lags-k)%(2*Lags)] = src.re[k]-src.im[k], src.re[k]+src.im[k]
	}
	t.fft.Forward(t.out[:], 1)
	for i := range dst {
		dst[i] = (t.out[2*i] - t.out[2*i+1]) / (2 * Lags)
	}
}
