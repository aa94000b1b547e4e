package lagcov

import (
	"math"

	"modald/internal/base/dsp"
)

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

// transformer takes the transform of 2*Lags real values through a complex one
// of half that length, with the even values as real parts and the odd as
// imaginary. With E and O the transforms of the two, X[k] = E[k] + w^k O[k] and
// conj(X[Lags−k]) = E[k] − w^k O[k], where w = exp(−πi/Lags).
type transformer struct {
	fft      *dsp.FFT
	cos, sin [Lags/2 + 1]float64
	re, im   [Lags + 1]float64
}

func newTransformer() *transformer {
	t := &transformer{fft: dsp.NewFFT(Lags)}
	for k := range t.cos {
		t.sin[k], t.cos[k] = math.Sincos(-math.Pi * float64(k) / Lags)
	}
	return t
}

// forward transforms a block padded with as many zeros.
func (t *transformer) forward(dst *spectrum, block *[Lags]float64) {
	for i := range Lags / 2 {
		t.re[i], t.im[i] = block[2*i]/2, block[2*i+1]/2
	}
	clear(t.re[Lags/2:])
	clear(t.im[Lags/2:])
	t.fft.Forward(t.re[:Lags], t.im[:Lags])
	t.re[Lags], t.im[Lags] = t.re[0], t.im[0]
	for k := range Lags/2 + 1 {
		m := Lags - k
		evenRe, evenIm := t.re[k]+t.re[m], t.im[k]-t.im[m]
		oddRe, oddIm := t.im[k]+t.im[m], t.re[m]-t.re[k]
		oddRe, oddIm = oddRe*t.cos[k]-oddIm*t.sin[k], oddRe*t.sin[k]+oddIm*t.cos[k]
		dst.re[k], dst.im[k] = evenRe+oddRe, evenIm+oddIm
		dst.re[m], dst.im[m] = evenRe-oddRe, oddIm-evenIm
	}
}

// inverse gives the first half of the values that src is the transform of.
func (t *transformer) inverse(dst *[Lags]float64, src *spectrum) {
	for k := range Lags/2 + 1 {
		m := Lags - k
		evenRe, evenIm := src.re[k]+src.re[m], src.im[k]-src.im[m]
		oddRe, oddIm := src.re[k]-src.re[m], src.im[k]+src.im[m]
		oddRe, oddIm = oddRe*t.cos[k]+oddIm*t.sin[k], oddIm*t.cos[k]-oddRe*t.sin[k]
		t.re[k], t.im[k] = evenRe-oddIm, evenIm+oddRe
		t.re[m], t.im[m] = evenRe+oddIm, oddRe-evenIm
	}
	t.fft.Forward(t.im[:Lags], t.re[:Lags])
	for i := range Lags / 2 {
		dst[2*i], dst[2*i+1] = t.re[i]/(2*Lags), t.im[i]/(2*Lags)
	}
}
