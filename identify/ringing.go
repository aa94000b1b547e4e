package identify

import (
	"math"
	"math/cmplx"

	"modald/internal/base/dsp"
)

const (
	// The ringing is read from ringingHalfWidths either way, which samples it four times in a decay time. Fewer than
	// leastRingingHalfWidths do not show where a blow begins. Over ringingShare of its frequency, a load's colour changes too much.
	ringingHalfWidths      = 12
	leastRingingHalfWidths = 6
	ringingShare           = 0.15
	// leastRingingBins is about ten decay times.
	leastRingingBins = 40
	// The filter for one shape lets through another that has over leakingMAC with it.
	leakingMAC = 0.7
	// Gauss and Newton's method ends after ringingSteps, or once a step moves the pole by under ringingTolerance of the half width.
	ringingSteps     = 8
	ringingTolerance = 0.02
)

// ringingWidth returns a mode's half width, in bins, from how it rings on after bursts, if it can be told.
//
// Weighting a burst down mutes the blow but not the ringing after it, so the weighted peak is too narrow,
// by up to a third. Here the unweighted motion z is fitted as an oscillator in noise,
//
//	z[t] − a·z[t−1] = e[t] − b·e[t−1],
//
// and the weights go on the prediction errors e, which stand for the load (Ljung, System Identification, 1999, ch. 15).
// Each is one over the local mean of |e|² plus its median, so a blow counts little and its decay in full.
func (r *run) ringingWidth(f *finding) (halfWidth float64, ok bool) {
	span := min(ringingHalfWidths*f.halfWidth, ringingShare*f.Bin)
	for _, other := range r.findings {
		if other != f && other.clarity > flat && (other.line || dsp.MAC(f.Shape, other.Shape) > leakingMAC) {
			span = min(span, math.Abs(other.Bin-f.Bin)-3*other.halfWidth)
		}
	}
	if !r.spectrum.Bursty() || f.crossings.Lines > 0 || span < max(leastRingingHalfWidths*f.halfWidth, leastRingingBins/2) {
		return 0, false
	}
	// The band must fill its transform, or the samples would not be independent.
	count := dsp.FastLength(int(2 * span))
	motion := f.model.Motion(r.spectrum.Unweighted, f.Index, f.Bin, float64(count+1)/2)
	if len(motion.Bins) < count {
		return 0, false
	}
	re, im := r.envelopes.inTime(motion.Bins[:count], count)
	z, present := make([]complex128, count), make([]bool, count)
	for t := range z {
		z[t], present[t] = complex(re[t], im[t]), r.spectrum.Present(float64(t)/float64(count))
	}
	perBin := 2 * math.Pi / float64(count)
	a := fitRinging(z, present, cmplx.Exp(complex(-f.halfWidth*perBin, (f.Bin-float64(motion.First))*perBin)))
	halfWidth = -math.Log(cmplx.Abs(a)) / perBin
	// The weighting is not wrong by a factor of three, but this fit can be if the band holds something else.
	return halfWidth, halfWidth > f.halfWidth/3 && halfWidth < 3*f.halfWidth
}

// fitRinging improves the pole a on the samples that are present.
func fitRinging(z []complex128, present []bool, a complex128) complex128 {
	// With v = z and u = e, each filtered by 1/(1 − b·delay), ∂e[t]/∂a = −v[t−1] and ∂e[t]/∂b = u[t−1].
	v, u, e := make([]complex128, len(z)), make([]complex128, len(z)), make([]complex128, len(z))
	sizes, held := make([]float64, len(z)), []float64{}
	b := a / 10
	for range ringingSteps {
		for t := 1; t < len(z); t++ {
			v[t] = z[t] + b*v[t-1]
			e[t] = v[t] - a*v[t-1]
			u[t] = e[t] + b*u[t-1]
		}
		held = held[:0]
		for t := 4; t < len(z)-1; t++ {
			if sizes[t] = power(e[t-1]) + 2*power(e[t]) + power(e[t+1]); present[t] {
				held = append(held, sizes[t])
			}
		}
		if len(held) < leastRingingBins/2 {
			return cmplx.NaN()
		}
		usual := dsp.Select(held, len(held)/2)
		var vv, uu, vu, ve, ue complex128
		for t := 4; t < len(z)-1; t++ {
			if present[t] {
				w := complex(1/(sizes[t]+usual), 0)
				wv, wu := w*cmplx.Conj(v[t-1]), w*cmplx.Conj(u[t-1])
				vv, uu, vu, ve, ue = vv+wv*v[t-1], uu+wu*u[t-1], vu+wv*u[t-1], ve+wv*e[t], ue+wu*e[t]
			}
		}
		determinant := vv*uu - vu*cmplx.Conj(vu)
		step := (uu*ve - vu*ue) / determinant
		a, b = a+step, b+(cmplx.Conj(vu)*ve-vv*ue)/determinant
		// The noise's pole must stay inside the unit circle.
		if b *= complex(min(1, 0.9/cmplx.Abs(b)), 0); !(cmplx.Abs(step) > ringingTolerance*(1-cmplx.Abs(a))) {
			break
		}
	}
	return a
}
