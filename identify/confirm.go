package identify

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// With over mostShapeSD in each of a handful of entries, another window gives a shape that looks like another mode's.
	mostShapeSD = 0.08
	// Each half of the window must give a peak chanceEvidence, in nats. Where the model fits poorly, a broad
	// peak gains from every bin that it patches, so misfitEvidence is added for each bin of its half width.
	chanceEvidence = 5
	misfitEvidence = 4
	// Two windows agree on a mode within recurringShare of its frequency, which allows for the weather, and from recurringMAC on.
	recurringShare = 0.02
	recurringMAC   = 0.9
)

// witnesses holds the modes of the last two windows that share no samples, the older first.
type witnesses [2][]Mode

// confirm marks the distinct modes that an earlier window had too. That serves those which only an odd vehicle
// brings out. independent tells that the window shares no samples with the last one that did.
func (w *witnesses) confirm(r *run, modes []Mode, independent bool) {
	if independent {
		w[0], w[1] = w[1], nil
	}
	for i, mode := range modes {
		if !slices.ContainsFunc(r.findings, func(f *finding) bool { return f.clarity == distinct && r.hz(f) == mode.FrequencyHz }) {
			continue
		}
		modes[i].Confirmed = mode.Confirmed || slices.ContainsFunc(w[0], func(earlier Mode) bool {
			return len(earlier.Shape) == len(mode.Shape) && dsp.MAC(earlier.Shape, mode.Shape) > recurringMAC &&
				mode.overlaps(earlier) && math.Abs(mode.FrequencyHz/earlier.FrequencyHz-1) < recurringShare
		})
		if independent {
			mode.Shape = slices.Clone(mode.Shape)
			w[1] = append(w[1], mode)
		}
	}
}

// confirms tells whether the window by itself vouches for a mode.
func (r *run) confirms(f *finding, mode Mode) bool {
	switch {
	case f.clarity != distinct || mode.ShapeSD > mostShapeSD:
		return false
	case r.ringDown > 0:
		// A free decay is all in one half. It has no random load, whose ripples could pass for modes.
		return f.Prominence >= ringingProminence
	}
	return r.inBothHalves(f) > chanceEvidence*f.Dispersion+misfitEvidence*f.halfWidth*(f.Dispersion-1)
}

// inBothHalves returns the evidence for f's peak, in nats, in the half of the window that gives less:
//
//	Σ n·(r·q/(1+q) − ln(1+q)),
//
// where r is a bin's power over that expected without the peak, and q the peak's. It is tried at half its height, for the load may vary.
func (r *run) inBothHalves(f *finding) float64 {
	z := f.motion
	length := dsp.FastLength(len(z.Bins))
	re, im := r.envelopes.inTime(z.Bins, length)
	clear(re[int(r.spectrum.Filled*float64(length)/2):])
	clear(im[int(r.spectrum.Filled*float64(length)/2):])
	r.envelopes.transform(length).Forward(re, im)
	var gains [2]float64
	price, product := 0.0, 1.0
	for k, whole := range z.Bins {
		offset, first := float64(z.First+k)-f.Bin, complex(re[k]/float64(length), im[k]/float64(length))
		width := f.halfWidth + r.spectrum.BlurBins
		q := f.Bin * f.Bin * width / f.halfWidth / (offset*offset + width*width) / z.Rest[k] / 2
		// One logarithm serves many bins.
		if product *= 1 + q; product > 1e100 {
			price, product = price+math.Log(product), 1
		}
		for half, v := range [2]complex128{first, whole - first} {
			gains[half] += 2 * power(v) / z.Rest[k] * q / (1 + q)
		}
	}
	return r.spectrum.Weight / 2 * (min(gains[0], gains[1]) - price - math.Log(product))
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
