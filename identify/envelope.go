package identify

import (
	"math"

	"modald/identify/internal/whittle"
	"modald/internal/dsp"
)

// envelope describes how the amplitude of one peak's motion varies over the window.
type envelope struct {
	// variation is Var|z|²/(E|z|²)² less what noise adds: near 1 for a mode under
	// random load, more in a decay, and 0 for a machine's line however it wanders.
	variation, variationSD float64
	// endShare is the power at the end of the window over the mean power.
	endShare float64
	// burstiness is E|z|⁴/2(E|z|²)²: 1 for steady noise. Bursts divide the number of independent bins by it.
	burstiness float64
}

// envelopeOf takes a motion back to the time domain. filled is the share of the
// transform that the record fills.
func envelopeOf(motion whittle.Motion, filled float64) envelope {
	z := motion.Bins
	length := dsp.FastLength(max(64, 2*len(z)))
	re, im := make([]float64, length), make([]float64, length)
	for k, v := range z {
		re[k], im[k] = real(v), imag(v)
	}
	dsp.NewFFT(length).Forward(im, re)
	// The ends were faded, and a narrow band smears them further.
	samples := filled * float64(length)
	margin := 0.02*samples + float64(length)/float64(len(z))
	lo, hi := int(min(margin, samples/4)), int(samples-min(margin, samples/4))
	var second, fourth, end float64
	tail := max(1, (hi-lo)/10)
	for t := lo; t < hi; t++ {
		power := re[t]*re[t] + im[t]*im[t]
		second, fourth = second+power/float64(hi-lo), fourth+power*power/float64(hi-lo)
		if t >= hi-tail {
			end += power / float64(tail)
		}
	}
	// For a signal of power s in Gaussian noise n, E|z|⁴ = (1 + variation)·s² + 4sn + 2n².
	n := min(motion.Noise*float64(len(z))/filled, 0.9*second)
	s := second - n
	return envelope{
		variation:   (fourth-4*s*n-2*n*n)/(s*s) - 1,
		variationSD: 2 * (n/s + n*n/(s*s)) * math.Sqrt(2/float64(len(z))),
		burstiness:  fourth / (2 * second * second),
		endShare:    max(0, end-n) / s,
	}
}
