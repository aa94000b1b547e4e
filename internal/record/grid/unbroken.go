package grid

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
	"modald/internal/base/input/timing"
)

const (
	// jumpSteps is the shortest step, in usual steps, that claims a lost row beyond doubt.
	jumpSteps = 1.9
	// enoughJumps is plenty to tell whether the samples run on.
	enoughJumps = 4096
	// longestBurst is the most rows that a program is taken to stamp together, where the samples cannot show it.
	longestBurst = 64
)

// layUnbroken handles stamps that keep jumping forward or back while the samples run on: those of
// a program that empties a sensor's buffer and stamps the rows itself, and those with too few
// digits. It does nothing unless the samples show that nothing is missing at the jumps.
// Noise shows neither that nor a skip, and then inBursts tells whether the jumps part short bursts.
func (r *Even) layUnbroken() (laid, inBursts bool) {
	t, step := r.times, timing.UsualStep(r.times)
	jumps := []int{0}
	var sizes []float64
	for i := 1; i < len(t); i++ {
		if change := t[i] - t[i-1]; change < 0 || change > jumpSteps*step {
			jumps, sizes = append(jumps, i), append(sizes, math.Abs(change))
		}
	}
	if r.Polling > 1 || len(sizes) < minPattern || !(step > 0) {
		return false, false
	}
	// A jump far longer than nearly all stays a gap. So does one far longer than a quarter of them, if the samples skip at those.
	slices.Sort(sizes)
	jumps = append(jumps, len(t))
	usual, pause := 1.5*sizes[len(sizes)/4]+step, 1.5*sizes[len(sizes)*9/10]+step
	if _, skip := r.weighJumps(jumps, step, usual, pause); skip {
		pause = usual
	}
	runOn, skip := r.weighJumps(jumps, step, math.Inf(-1), pause)
	if !runOn {
		return false, !skip && meanStep(t) > maxStretch*step && len(t) <= longestBurst*len(sizes)
	}
	fit := fitLattice(t, pause, 0)
	if len(fit.Starts) >= minPattern { // Over short runs, the rows within the bursts would tilt the fit.
		fit.anchor(jumpSteps * step)
	}
	if !(fit.Period > 0 && fit.worst()*fit.Period <= 2*pause) || r.snap(fit) != nil {
		return false, false
	}
	if !fit.isRounded(t) {
		r.noteEven("jump but the samples run on", fit)
	}
	return true, false
}

// weighJumps tells whether the samples surely run on, and whether some skip, at those jumps whose size lies between two bounds.
func (r *Even) weighJumps(jumps []int, step, above, upTo float64) (runOn, skip bool) {
	t := r.times
	for _, x := range r.Samples {
		var joints []timing.Joint
		for k := 1; k < len(jumps)-1; k += 1 + len(jumps)/enoughJumps {
			if i := jumps[k]; t[i]-t[i-1] > above && t[i]-t[i-1] <= upTo {
				level := dsp.Mean(x[max(0, i-timing.EdgeSamples):min(len(x), i+timing.EdgeSamples)])
				joints = timing.AddJoint(joints, x[jumps[k-1]:i], x[i:jumps[k+1]], level, max(1, math.Round(math.Abs((t[i]-t[i-1])/step-1))))
			}
		}
		// Closing up rows that were lost would shift every frequency, so the evidence must be far beyond
		// chance, which gives the logarithm of a ratio of two sums of n squares a standard deviation of 2/√n.
		v, chance := timing.WeighJoints(joints), 2/math.Sqrt(float64(len(joints)))
		smooth := v.Seen < min(2*v.Usual, (v.Usual+v.Lost)/2) && math.Log(v.Lost/v.Seen) > 4*chance
		skip = skip || v.GapOdds > 4/chance || math.Log(v.Seen/v.Usual) > 4*chance
		if smooth && v.GapOdds < 4/chance || v.GapOdds < -max(2*timing.Decisive, 8/chance) {
			return true, skip
		}
	}
	return false, skip
}
