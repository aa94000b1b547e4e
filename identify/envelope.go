package identify

import (
	"math"

	"modald/identify/internal/whittle"
	"modald/internal/base/dsp"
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
	// carrier is |Σ z·|z|·e^(−iωt)|/Σ|z|² at its best ω: 1 for a tone that keeps its phase, however its strength varies.
	carrier float64
}

// envelopes keeps the transforms that envelopes need, by length.
type envelopes map[int]*dsp.FFT

// mostKeptEnvelope is the longest transform that is kept from one window to the next.
const mostKeptEnvelope = 4096

func (e envelopes) transform(length int) *dsp.FFT {
	if e[length] == nil {
		e[length] = dsp.NewFFT(length)
	}
	return e[length]
}

// inTime takes bins back to so many samples in time, which span the whole transform.
func (e envelopes) inTime(bins []complex128, length int) (re, im []float64) {
	re, im = make([]float64, length), make([]float64, length)
	for k, v := range bins {
		re[k], im[k] = real(v), imag(v)
	}
	e.transform(length).Forward(im, re)
	return re, im
}

// of describes a motion's envelope. filled is the share of the transform that the record fills.
func (e envelopes) of(motion whittle.Motion, filled float64) envelope {
	z := motion.Bins
	length := dsp.FastLength(max(64, 2*len(z)))
	re, im := e.inTime(z, length)
	// The ends were faded, and a narrow band smears them further.
	const fadedShare = 0.02
	samples := filled * float64(length)
	margin := fadedShare*samples + float64(length)/float64(len(z))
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
	// The model's noise may exceed what this window holds, and some signal must be left.
	const mostNoiseShare = 0.9
	n := min(motion.Noise*float64(len(z))/filled, mostNoiseShare*second)
	s := second - n
	return envelope{
		variation:   (fourth-4*s*n-2*n*n)/(s*s) - 1,
		variationSD: 2 * (n/s + n*n/(s*s)) * math.Sqrt(2/float64(len(z))),
		burstiness:  fourth / (2 * second * second),
		carrier:     e.carrierShare(re[lo:hi], im[lo:hi]) / (1 - n/second/2),
		endShare:    max(0, end-n) / s,
	}
}

// mostCarrierSamples bounds the motions that are tried for a carrier. Longer ones come from peaks too broad to have one.
const mostCarrierSamples = 64

func (e envelopes) carrierShare(re, im []float64) float64 {
	if len(re) > mostCarrierSamples {
		return 0
	}
	// Eightfold padding brings a bin to within 1% of the top.
	length := dsp.FastLength(8 * len(re))
	x, y, power, top := make([]float64, length), make([]float64, length), 0.0, 0.0
	for t := range re {
		size := math.Hypot(re[t], im[t])
		x[t], y[t], power = size*re[t], size*im[t], power+size*size
	}
	e.transform(length).Forward(x, y)
	for k := range x {
		top = max(top, x[k]*x[k]+y[k]*y[k])
	}
	return math.Sqrt(top) / power
}
