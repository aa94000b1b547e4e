package timing

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// EdgeSamples on each side of a joint are plenty to predict from.
	EdgeSamples = 48
	// Decisive is the log odds that settle a question about joints: 160,000 to one.
	Decisive = 12
	// MinSkip is the least share of the samples that is worth finding as skipped. Every frequency reads high by that share.
	MinSkip = 0.005
	// comparedSamples after a joint are predicted, from at most maxGap samples back.
	comparedSamples, maxGap = 4, 256
	// maxJointEvidence bounds the log odds of one joint, so that no few gaps decide.
	maxJointEvidence = 3
	// maxSkip is the most skipped samples that are tried. Further on, one period of a mode passes for another.
	maxSkip = 16
	// interpolationReach is the half width of the Lanczos kernel that reads a prediction between its samples.
	interpolationReach = 8
)

// Joint is where two blocks of a channel meet. By their timestamps, Gap samples are missing between them.
type Joint struct {
	before, after []float64
	Gap           float64
}

// AddJoint appends a copy of the edges of two blocks, less their level, unless they are too short or a sample is missing.
func AddJoint(joints []Joint, before, after []float64, level, gap float64) []Joint {
	before, after = before[max(0, len(before)-EdgeSamples):], after[:min(len(after), EdgeSamples)]
	both := slices.Concat(before, after)
	if min(len(before), len(after)) < 2 || slices.ContainsFunc(both, math.IsNaN) {
		return joints
	}
	for i := range both {
		both[i] -= level
	}
	return append(joints, Joint{both[:len(before):len(before)], both[len(before):], gap})
}

// Verdict is what the samples at some joints show. The odds are natural logarithms, against "nothing is missing".
type Verdict struct {
	// GapOdds are those for the gaps that the timestamps claim.
	GapOdds float64
	// Seen sums the squared errors of predicting the first sample after each joint as if nothing were missing.
	// It should be about Usual if that is true, and about Lost or more if the gaps are.
	Seen, Usual, Lost float64
	// SkipOdds[n] are those for n samples missing at every joint, whatever the timestamps say.
	SkipOdds [maxSkip + 1]float64
	Model    Predictor
}

// WeighJoints tells a sensor that stops sampling between blocks from one with a slow clock.
// Their timestamps are alike: each block starts later than the last one ended, by the stated rate.
// But under a slow clock the signal runs on smoothly across the joint, and after a pause it skips ahead.
//
// So the first samples after each joint are predicted from those before it, with a gap and without.
// For n normal errors of unknown variance, the log odds are n/2 times the log ratio of the squared errors.
func WeighJoints(joints []Joint) (v Verdict) {
	var edges [][]float64
	samples := 0
	for _, j := range joints {
		edges, samples = append(edges, j.before, j.after), samples+len(j.before)+len(j.after)
	}
	if samples == 0 {
		return v
	}
	v.Model = fitPredictor(edges, max(2, samples/len(edges)/2))
	// The error of a prediction grows with its reach by the squares of the model's response to an impulse.
	response := v.Model.Extend([]float64{1}, maxGap)
	for _, j := range joints {
		// A short model predicts little beyond the next sample.
		gap, after := min(j.Gap, maxGap), j.after[:min(len(j.after), comparedSamples, max(1, len(v.Model)/2))]
		x := slices.Concat(make([]float64, max(interpolationReach, len(v.Model))), j.before)
		edge := len(x)
		x = v.Model.Extend(x, max(int(gap), maxSkip)+len(after)+interpolationReach)
		misfit := func(gap float64) (squares float64) {
			for i, sample := range after {
				miss := sample - interpolate(x, float64(edge+i)+gap)
				squares += miss * miss
			}
			return squares
		}
		// A fit to noise predicts noise, and less of it further on, which would favour a gap by this much.
		overfit := float64(len(after)*len(v.Model)) / float64(samples)
		odds := func(gap, without float64) float64 {
			if with := misfit(gap); without > 0 && with > 0 {
				return min(max(float64(len(after))/2*math.Log(without/with)-overfit, -maxJointEvidence), maxJointEvidence)
			}
			return 0
		}
		without := misfit(0)
		v.GapOdds += odds(gap, without)
		usual := x[edge-1] - dsp.Dot(v.Model, x[edge-1-len(v.Model):])
		v.Seen, v.Usual = v.Seen+(after[0]-x[edge])*(after[0]-x[edge]), v.Usual+usual*usual
		v.Lost += usual * usual * dsp.Dot(response[:int(gap)+1], response)
		// With no timestamp to back it, a skip must also beat predicting nothing at all.
		without = min(without, dsp.Dot(after, after))
		for n := 1; n <= maxSkip; n++ {
			v.SkipOdds[n] += odds(float64(n), without)
		}
	}
	return v
}

// Skip returns the likeliest number of samples that are skipped after each block of a size, and its odds.
// It leaves out numbers too small to matter, and those over a quarter of the block.
func (v Verdict) Skip(blockSize float64) (samples int, odds float64) {
	for n := 1; n <= maxSkip && float64(n) <= blockSize/4; n++ {
		if v.SkipOdds[n] > odds {
			samples, odds = n, v.SkipOdds[n]
		}
	}
	if float64(samples) < MinSkip*blockSize {
		return 0, 0
	}
	return samples, odds
}

// interpolate reads x at a position, by Lanczos's kernel sinc(d) sinc(d/interpolationReach).
func interpolate(x []float64, at float64) (value float64) {
	whole := int(at)
	if at == float64(whole) {
		return x[whole]
	}
	for i := whole - interpolationReach + 1; i <= whole+interpolationReach; i++ {
		d := math.Pi * (at - float64(i))
		value += x[i] * math.Sin(d) * math.Sin(d/interpolationReach) * interpolationReach / (d * d)
	}
	return value
}
