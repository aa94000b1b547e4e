package lagcov

import (
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// bins is the Lags+1 bins of a padded block, rounded up to whole vectors.
const bins = Lags + 4

// spectrum is the transform of 2*Lags real values.
type spectrum struct{ re, im [bins]float64 }

// addCross adds weight times conj(U_a) V_b + conj(U_b) V_a to sum.
func addCross(sum *spectrum, a, b *series, weight float64) {
	for k := range bins {
		sum.re[k] += weight * (a.u.re[k]*b.v.re[k] + a.u.im[k]*b.v.im[k] + (b.u.re[k]*a.v.re[k] + b.u.im[k]*a.v.im[k]))
		sum.im[k] += weight * (a.u.re[k]*b.v.im[k] - a.u.im[k]*b.v.re[k] + (b.u.re[k]*a.v.im[k] - b.u.im[k]*a.v.re[k]))
	}
}

type transformer struct {
	fft  *fourier.FFT
	bins [Lags + 1]complex128
}

func newTransformer() *transformer { return &transformer{fft: fourier.NewFFT(2 * Lags)} }

func (t *transformer) forward(dst *spectrum, src *[2 * Lags]float64) {
	for k, z := range t.fft.Coefficients(t.bins[:], src[:]) {
		dst.re[k], dst.im[k] = real(z), imag(z)
	}
}

func (t *transformer) inverse(dst *[2 * Lags]float64, src *spectrum) {
	for k := range t.bins {
		t.bins[k] = complex(src.re[k]/(2*Lags), src.im[k]/(2*Lags))
	}
	t.fft.Sequence(dst[:], t.bins[:])
}

func dot(a, b []float64) float64     { return floats.Dot(a, b) }
func total(a []float64) float64      { return floats.Sum(a) }
func axpy(a float64, x, y []float64) { floats.AddScaled(y, a, x) }
