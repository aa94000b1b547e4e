// Package sinc makes the Kaiser-windowed sinc filters that decimate and
// interpolate samples.
package sinc

import "math"

// Fill makes h a low-pass of unit gain at zero frequency:
//
//	h[i] ∝ sinc(band·d) I₀(β √(1 − (2d/len(h))²)),  d = i − centre
//
// band is the cut-off as a share of the Nyquist frequency, and beta trades the
// width of the transition for the depth of the stop band (Kaiser, 1974).
func Fill(h []float64, centre, band, beta float64) {
	var sum float64
	for i := range h {
		d := float64(i) - centre
		edge := 2 * d / float64(len(h))
		h[i] = besselI0(beta * math.Sqrt(max(0, 1-edge*edge)))
		if x := math.Pi * band * d; x != 0 {
			h[i] *= math.Sin(x) / x
		}
		sum += h[i]
	}
	for i := range h {
		h[i] /= sum
	}
}

// besselI0 sums the series Σ ((x/2)^k / k!)².
func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-16*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
