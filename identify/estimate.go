package identify

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A free decay that lasts resolvedDecays decay times shows its width in the spectrum.
	resolvedDecays = 3
	// Bursts widen the error bars up to mostBurstiness. Beyond that they are blows, whose decays are not random.
	mostBurstiness = 4
	// The background leaves a peak's tilt wrong by about tiltError, which moves it by tiltError·ζ²/2.
	tiltError = 1
	// Weighting a burst down draws out or cuts short the decay that follows it. In simulated
	// traffic, that puts the damping off by about this share of itself, and the frequency by half as much of the half width.
	weightingError = 0.2
	// Once it has taken leastRemoved of a peak's power, the damping is better read from the ringing.
	leastRemoved = 0.3
	// Filled gaps lack the load's randomness, which lowers the damping by about fillingError of their share.
	fillingError = 0.7
	// leastDampingShare of what the record can resolve is the least that is reported.
	leastDampingShare = 0.1
)

// mode returns a peak's estimates, with error bars that allow for misfit, bursts and gaps.
func (r *run) mode(f *finding) Mode {
	hz, inflation := r.hz(f), math.Sqrt(f.Dispersion)
	if r.ringDown == 0 {
		// The fit absorbs part of the scatter that bursts make.
		inflation = max(inflation, math.Sqrt(min(max(1, f.burstiness-steadyScatter), mostBurstiness)))
	}
	kept, removed := r.spectrum.Weighting(f.Bin)
	inflation = max(inflation, 1/math.Sqrt(kept))
	// The fit allowed for the blur of a steady signal cut off by the window's end.
	// One that has died away by then is not blurred, and one that is growing is blurred more.
	blur := r.spectrum.BlurBins / f.Bin
	damping := max(f.Damping+blur*(1-min(f.endShare, 2)), f.Damping/2, leastDampingShare*blur)
	if r.ringDown > 0 && f.decays < resolvedDecays && f.variation > 1 {
		// A peak this narrow spans too few bins. Over n decay times, an envelope has 1 + variation = n·coth n ≈ n.
		damping = (1 + f.variation) * blur
	}
	weighted := weightingError * damping * math.Sqrt(removed)
	dampingBias := max(weighted, fillingError*r.spectrum.Missing*damping)
	if removed > leastRemoved && f.clarity == distinct {
		if width, ok := r.ringingWidth(f); ok {
			damping, dampingBias = width/f.Bin, 0
		}
	}
	// However sharp a peak looks, the record tells its width no better than this.
	floor := math.Sqrt(damping*blur + blur*blur)
	mode := Mode{
		FrequencyHz:   hz,
		FrequencySDHz: hz * math.Hypot(max(f.LogFrequencySD, floor)*inflation, max(tiltError*damping*damping/2, weighted/2)),
		DampingRatio:  damping,
		DampingSD:     math.Hypot(max(f.LogWidthSD*f.halfWidth/f.Bin, floor)*inflation, dampingBias),
		Shape:         r.channelShape(r.spectrum.Unreduced(f.Shape, f.motion.First, f.motion.Bins)),
		ShapeSD:       r.shapeSD(f) * inflation,
	}
	mode.Confirmed = r.confirms(f, mode)
	return mode
}

// shapeSD returns the root mean square error of the entries of f's shape, scaled to a largest entry of 1.
// An error along the shape only changes its scale, and does not count.
func (r *run) shapeSD(f *finding) float64 {
	dims, root := len(f.Shape), f.ShapeCovariance.Clone()
	if dims == 1 || root.Rows == 0 || !root.Cholesky() {
		return 0
	}
	shape, variance := r.spectrum.ToChannels(f.Shape), 0.0
	// Each column of the covariance's root is an independent error.
	for j := range dims {
		column := make([]float64, dims)
		for i := j; i < dims; i++ {
			column[i] = root.At(i, j)
		}
		column = r.spectrum.ToChannels(column)
		variance += dsp.Dot(column, column) * max(0, 1-dsp.MAC(column, shape))
	}
	return math.Sqrt(variance/float64(dims-1)) / max(slices.Max(shape), -slices.Min(shape))
}
