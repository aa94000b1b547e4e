package dsp

import "math"

// RealFFT transforms one real signal through a complex transform of half its
// length, in half the memory. It is not safe for concurrent use.
type RealFFT struct {
	half  *FFT
	input []float64
}

// NewRealFFT returns a transform of length n, which must be twice a FastLength.
func NewRealFFT(n int) *RealFFT { return &RealFFT{NewFFT(n / 2), make([]float64, n)} }

// Len returns the length of the transform.
func (f *RealFFT) Len() int { return len(f.input) }

// Input returns the place for the signal, which Forward spoils.
func (f *RealFFT) Input() []float64 { return f.input }

// Forward writes the real and the imaginary part of each bin k below n/2 to
// out[2k·stride] and out[(2k+1)·stride]. With E and O the transforms of the
// even and the odd samples, X[k] = E[k] + exp(-2πik/n)·O[k].
func (f *RealFFT) Forward(out []float64, stride int) {
	half := f.half.n
	re, im := f.input[:half], f.input[half:]
	for t := range half {
		re[t], f.half.workIm[t] = f.input[2*t], f.input[2*t+1]
	}
	copy(im, f.half.workIm)
	f.half.Forward(re, im)
	// The half transform's table holds every second factor.
	oddSin, oddCos := math.Sincos(-math.Pi / float64(half))
	for k := range half {
		cos, sin := f.half.cos[k/2], f.half.sin[k/2]
		if k%2 == 1 {
			cos, sin = rotate(cos, sin, oddCos, oddSin)
		}
		evenRe, evenIm, oddRe, oddIm := SplitPair(re, im, k)
		oddRe, oddIm = rotate(oddRe, oddIm, cos, sin)
		out[2*k*stride], out[(2*k+1)*stride] = evenRe+oddRe, evenIm+oddIm
	}
}
