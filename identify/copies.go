package identify

import (
	"fmt"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// A logger that loses, repeats or coarsely rounds samples makes copies of the true modes. A copy's
// motion follows from its parents', phase and all, while a true mode has a motion of its own.

const (
	// Only the mostParents strongest modes make copies that show, each under weakerCopy of their power.
	mostParents = 4
	weakerCopy  = 0.3
	// A side band or a mirror image has its parent's shape to copyMAC, and under copyWidths times its width.
	copyMAC    = 0.5
	copyWidths = 2.5
	// The parents must explain copyShare of a copy's power, and chanceCopy times what chance does on average.
	// Chance reaches that in about one test of 100,000.
	copyShare  = 0.2
	chanceCopy = 16
)

// copyCauses holds what makes a copy of one parent, of its mirror image, and of a product of several.
const (
	shiftedCause  = "samples were lost or skipped at regular times, or resampled without a filter, so the sample rate may be wrong too"
	mirroredCause = "the samples were interpolated from a lower rate, or held"
	productCause  = "the resolution is too coarse, the counts clip or wrap, or the structure is not linear"
)

// factor is a parent's motion, or if sign is −1 its mirror image.
type factor struct {
	*finding
	sign float64
}

// copyOfModes rejects a side band, a mirror image or a sum tone of stronger modes.
func (r *run) copyOfModes(f *finding) string {
	if f.line {
		return ""
	}
	var factors []factor
	for _, parent := range r.findings {
		if len(factors) < 2*mostParents && parent.isMode() && weakerCopy*parent.power > f.power {
			factors = append(factors, factor{parent, 1}, factor{parent, -1})
		}
	}
	for _, p := range factors {
		// Peaks that overlap share their bins, and so their motion.
		if math.Abs(f.Bin-p.Bin) > 3*p.halfWidth && dsp.MAC(f.Shape, p.Shape) > copyMAC && f.halfWidth < copyWidths*p.halfWidth && r.follows(f, p) {
			// A side band that is folded back from below zero is mirrored too, but lies low.
			if p.sign < 0 && f.Bin > p.Bin {
				return r.noteCopy(mirroredCause, fmt.Sprintf("it is a mirror image of the mode at %.5g Hz", r.hz(p.finding)))
			}
			return r.noteCopy(shiftedCause, fmt.Sprintf("it is a side band of the mode at %.5g Hz", r.hz(p.finding)))
		}
	}
	// A product lies at the sum of its factors' frequencies, or folded back from beyond half the sample rate.
	isProduct := func(product ...factor) bool {
		bin, width := 0.0, 0.0
		for _, p := range product {
			bin, width = bin+p.sign*p.Bin, width+p.halfWidth
		}
		return math.Abs(math.Remainder(bin-f.Bin, 2*float64(r.spectrum.Count))) < width/2+1 && r.follows(f, product...)
	}
	for i, a := range factors {
		for j, b := range factors[i:] {
			cancel := func(p, q factor) bool { return p.finding == q.finding && p.sign != q.sign }
			third := func(c factor) bool { return !cancel(a, c) && !cancel(b, c) && isProduct(a, b, c) }
			if !cancel(a, b) && (isProduct(a, b) || slices.ContainsFunc(factors[i+j:], third)) {
				return r.noteCopy(productCause, fmt.Sprintf("it is a sum or difference tone of the mode at %.5g Hz", r.hz(a.finding)))
			}
		}
	}
	return ""
}

// noteCopy keeps the cause for a warning, and returns the reason.
func (r *run) noteCopy(cause, reason string) string {
	if !slices.Contains(r.copyCauses, cause) {
		r.copyCauses = append(r.copyCauses, cause)
	}
	return reason
}

// follows tells whether f's motion z is the product p of the factors, shifted to f's frequency:
// whether |Σ z·p*·e^(−iωt)|² is near Σ|z|²·Σ|p|² at some ω that lines up the two peaks.
func (r *run) follows(f *finding, factors ...factor) bool {
	// A faint copy's own fit can be far too narrow, so the parents give the width.
	bins, width, shift := 0, 0.0, f.Bin
	for _, p := range factors {
		bins, width, shift = bins+len(p.motion.Bins), width+p.halfWidth, shift-p.sign*(p.Bin-float64(p.motion.First))
	}
	z := f.model.Motion(r.spectrum.Bins, f.Index, f.Bin, max(bandHalfWidths*width, leastBandBins))
	length := dsp.FastLength(bins + len(z.Bins))
	re, im := r.envelopes.inTime(z.Bins, length)
	own := dsp.Dot(re, re) + dsp.Dot(im, im)
	product := slices.Repeat([]complex128{1}, length)
	for _, p := range factors {
		x, y := r.envelopes.inTime(p.motion.Bins, length)
		for t := range product {
			product[t] *= complex(x[t], -p.sign*y[t])
		}
	}
	var theirs, joint, best float64
	for t, p := range product {
		v := p * complex(re[t], im[t])
		re[t], im[t], theirs, joint = real(v), imag(v), theirs+power(p), joint+power(v)
	}
	r.envelopes.transform(length).Forward(re, im)
	for k := int(math.Floor(shift - width)); k <= int(math.Ceil(shift+width)); k++ {
		at := ((k-z.First)%length + length) % length
		best = max(best, re[at]*re[at]+im[at]*im[at])
	}
	// By chance the sum has its power spread evenly over 2π·width bins, which also holds for bursts and decays.
	chance := joint * float64(length) / (2 * math.Pi * width)
	signal := max(own/10, own-z.Noise*float64(len(z.Bins)*length))
	return best > copyShare*signal*theirs && best > chanceCopy*chance
}
