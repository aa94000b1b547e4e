package align

import (
	"math"
	"slices"
)

const (
	// minPausedBlock is the fewest samples in a block whose edges can be studied,
	// and edgeSamples the most that are.
	minPausedBlock, edgeSamples = 8, 48
	// minPause, in samples, is 14° at 0.4 of the rate. A shorter one is not looked for.
	minPause = 0.1
	// lossTolerance is how near to whole blocks, as a share of one, a gap is taken for lost blocks.
	lossTolerance = 0.15
	// batchJoints are studied together, and once the answer is plain, restJoints are passed over.
	batchJoints, restJoints = 16, 160
	// predictedSamples after a joint are compared, and a prediction reaches maxPredicted samples.
	predictedSamples, maxPredicted = 4, 256
	// The log-likelihood ratio for a pause counts up to maxJointEvidence for one
	// joint, so that no few gaps decide. decisive is odds of 160,000 to one.
	maxJointEvidence, decisive = 3, 12
	// batchMemory is what is left of the evidence after a batch, and jointMemory
	// after a joint with no pause, so that a rare gap adds up to nothing.
	batchMemory, jointMemory = 0.9, 0.98
)

// pauses tells a sensor that stops sampling between blocks from one with a slow
// clock. Their timestamps are alike: each block starts later than the last one
// ended, by the stated rate. Only the signal differs, which runs on smoothly
// across the joint if the clock is slow, and skips ahead if there was a pause.
type pauses struct {
	// Evidence is the log-likelihood ratio for pauses, and Found the verdict.
	Evidence float64
	Found    bool
	// Model predicts the signal beyond a block's edges.
	Model predictor
	// Gaps holds the last two gaps, in samples.
	Gaps [2]float64

	// tail is the end of the last block, which was stamped start and had size samples.
	tail   []float64
	start  int64
	size   int
	joints []joint
	// rest counts the joints that are yet to be passed over.
	rest    int
	changed bool
}

// joint is where two blocks meet, gap samples apart by their timestamps.
type joint struct {
	before, after []float64
	gap           float64
}

// observe takes the next block.
func (p *pauses) observe(b block) {
	if min(len(b.Values), p.size) >= minPausedBlock {
		p.observeJoint(b, seconds(b.Start-p.start)*b.RateHz-float64(p.size))
	}
	p.start, p.size = b.Start, len(b.Values)
	if p.size >= minPausedBlock {
		p.tail = append(p.tail[:0], b.Values[max(0, p.size-edgeSamples):]...)
	}
}

func (p *pauses) observeJoint(b block, gap float64) {
	size := float64(p.size)
	p.Gaps = [2]float64{p.Gaps[1], gap}
	switch {
	case gap < -max(2*minPause, stampSeconds*b.RateHz):
		// A pause never makes blocks overlap, so the timestamps jitter or the clock is fast.
		p.joints, p.rest = p.joints[:0], 2*batchJoints
		p.Evidence, p.changed = max(p.Evidence-maxJointEvidence, -2*decisive), true
	case gap < minPause:
		p.Evidence *= jointMemory
	case gap > size/2 && math.Abs(math.Remainder(gap, size)) < lossTolerance*size:
	case p.rest > 0:
		p.rest--
	default:
		after := b.Values[:min(len(b.Values), edgeSamples)]
		both := slices.Concat(p.tail, after)
		if mean := meanOf(both); !slices.ContainsFunc(both, math.IsNaN) {
			for i := range both {
				both[i] -= mean
			}
			p.joints = append(p.joints, joint{both[:len(p.tail)], both[len(p.tail):], gap})
		}
		if len(p.joints) == batchJoints {
			p.weigh()
		}
	}
}

// weigh predicts the first samples after each joint from those before it, once
// with the gap and once without, and compares the squared errors.
func (p *pauses) weigh() {
	if len(p.joints) == 0 {
		return
	}
	var edges [][]float64
	samples := 0
	for _, j := range p.joints {
		edges, samples = append(edges, j.before, j.after), samples+len(j.before)+len(j.after)
	}
	p.Model = fitPredictor(edges, min(edgeSamples/2, samples/len(edges)/2))
	// A fit to noise predicts noise, and less of it further on, which would favour a pause by this much.
	overfit := predictedSamples * float64(len(p.Model)) / float64(samples)
	p.Evidence *= batchMemory
	k := plainKernel()
	for _, j := range p.joints {
		gap := min(j.gap, maxPredicted)
		x := slices.Concat(make([]float64, k.half()), j.before)
		edge := len(x)
		x = p.Model.extend(x, int(gap)+predictedSamples+k.half())
		var without, with float64
		for i, v := range j.after[:predictedSamples] {
			skipped := k.at(x[edge+i+int(gap)-k.half()+1:][:2*k.half()], gap-math.Floor(gap))
			without, with = without+(v-x[edge+i])*(v-x[edge+i]), with+(v-skipped)*(v-skipped)
		}
		if without > 0 && with > 0 {
			p.Evidence += min(max(predictedSamples/2*math.Log(without/with)-overfit, -maxJointEvidence), maxJointEvidence)
		}
	}
	if math.Abs(p.Evidence) >= 2*decisive {
		p.Evidence, p.rest = math.Copysign(2*decisive, p.Evidence), restJoints
	}
	p.joints, p.changed = nil, true
}

func (p *pauses) decide(evidence float64) {
	p.Found = evidence > decisive || p.Found && evidence > -decisive
}

// survey studies the blocks with which a run begins.
func (p *pauses) survey(blocks []block) {
	p.size, p.rest, p.joints = 0, 0, nil
	for _, b := range blocks {
		p.observe(b)
	}
	if len(p.joints) >= batchJoints/4 {
		p.weigh()
	}
	p.decide(p.Evidence)
	// They are not counted again as they are placed.
	p.size, p.rest, p.joints = 0, max(p.rest, len(blocks)), nil
}

// decidePauses adds up the evidence of channels that share their timestamps, and so a board.
func (a *Aligner) decidePauses(c *channel) {
	if !c.Pauses.changed {
		return
	}
	sum := 0.0
	for i := range a.Channels {
		if other := &a.Channels[i]; other.LastStart == c.LastStart && other.LastSize == c.LastSize {
			sum += other.Pauses.Evidence
		}
	}
	c.Pauses.changed = false
	c.Pauses.decide(sum)
}

// pausedClock returns the clock of a channel that pauses. It has the stated rate,
// or the grid's if that is near, and is not fitted: each block is moved onto it.
func (a *Aligner) pausedClock(statedHz float64) clock {
	epoch, period := a.First, 1/statedHz
	if g := &a.Grid; a.Started {
		if epoch = g.Epoch + nanoseconds(g.Fix.Time); nearRate(g.Fix.Period, statedHz) {
			period = g.Fix.Period
		}
	}
	return newClock(epoch, survey{period: period, weight: 1})
}

// followsPause tells whether b comes after no more than the usual pause, so that no block is missing before it.
func (c *channel) followsPause(b block) bool {
	usual := max(0, min(c.Pauses.Gaps[0], c.Pauses.Gaps[1]))
	return seconds(b.Start-c.Reach)*b.RateHz < usual+float64(c.LastSize)/2
}

// placePaused puts a block where its own timestamp says.
func (a *Aligner) placePaused(c *channel, b block) {
	period := c.Clock.Slow.period()
	position, ratio := c.Clock.since(b.Start)/period, period*b.RateHz
	first, values := math.Round(position), b.Values
	if int64(first)+int64(float64(len(values))/ratio) <= c.Next {
		a.dropLate(c, b)
		return
	}
	if math.Abs(position-first)+math.Abs(ratio-1)*float64(len(values)) > fineSamples {
		values = c.Pauses.Model.resample(values, (first-position)*ratio, ratio)
	}
	a.write(c, b, int64(first), values)
}
