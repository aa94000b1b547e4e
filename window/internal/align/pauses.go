package align

import (
	"math"

	"modald/internal/base/dsp"
	"modald/internal/base/input/timing"
)

const (
	// minPausedBlock is the fewest samples in a block whose edges can be studied.
	minPausedBlock = 8
	// minPause, in samples, is 14° at 0.4 of the rate. A shorter one is not looked for.
	minPause = 0.1
	// lossTolerance is how near to whole blocks, as a share of one, a gap is taken for lost blocks.
	lossTolerance = 0.15
	// batchJoints are studied together, and once the answer is plain, restJoints are passed over.
	batchJoints, restJoints = 16, 160
	// batchMemory is what is left of the evidence after a batch, and jointMemory
	// after a joint with no pause, so that a rare gap adds up to nothing.
	batchMemory, jointMemory = 0.9, 0.98
	// overlapEvidence is the log odds against pauses when two blocks overlap, which no pause can make them do.
	overlapEvidence = 3
	// plainEvidence bounds the log odds, so that a verdict can still change.
	plainEvidence = 2 * timing.Decisive
)

// pauses gathers the evidence on whether a sensor stops sampling between its blocks.
type pauses struct {
	// Evidence is the log odds for pauses as long as the timestamps claim, and Found the verdict.
	Evidence float64
	Found    bool
	// Model predicts the signal beyond a block's edges.
	Model timing.Predictor
	// Gaps holds the last two gaps, in samples.
	Gaps [2]float64

	// tail is the end of the last block, which was stamped start and had size samples.
	tail  []float64
	start int64
	size  int
	// claimed holds joints at which the timestamps claim a pause, and all holds those at which no block is lost.
	claimed, all batch
	changed      bool
	// skipEvidence is the log odds that samples are missing at every joint, whatever the timestamps claim.
	skipEvidence float64
	// bendAt and bendAfter are running means of the size of a second difference, over bends joints.
	bendAt, bendAfter float64
	bends             int
}

// batch collects joints to be weighed together.
type batch struct {
	joints []timing.Joint
	// rest counts the joints that are yet to be passed over.
	rest int
}

// add reports whether the batch is full.
func (b *batch) add(before, after []float64, gap float64) bool {
	if b.rest > 0 {
		b.rest--
		return false
	}
	b.joints = timing.AddJoint(b.joints, before, after, dsp.Mean(before), gap)
	return len(b.joints) == batchJoints
}

// observe takes the next block.
func (p *pauses) observe(b block) {
	if min(len(b.Values), p.size) >= minPausedBlock {
		p.observeJoint(b, seconds(b.Start-p.start)*b.RateHz-float64(p.size))
	}
	p.start, p.size = b.Start, len(b.Values)
	if p.size >= minPausedBlock {
		p.tail = append(p.tail[:0], b.Values[max(0, p.size-timing.EdgeSamples):]...)
	}
}

func (p *pauses) observeJoint(b block, gap float64) {
	size := float64(p.size)
	p.Gaps = [2]float64{p.Gaps[1], gap}
	if math.Abs(gap) < size/2 && p.isRough(b.Values) && p.all.add(p.tail, b.Values, 0) {
		p.weighSkips()
	}
	switch {
	case gap < -max(2*minPause, timing.RoundingSeconds*b.RateHz):
		// The timestamps jitter, or the clock is fast.
		p.claimed = batch{rest: 2 * batchJoints}
		p.Evidence, p.changed = max(p.Evidence-overlapEvidence, -plainEvidence), true
	case gap < minPause:
		p.Evidence *= jointMemory
	case gap > size/2 && math.Abs(math.Remainder(gap, size)) < lossTolerance*size:
	case p.claimed.add(p.tail, b.Values, gap):
		p.weigh()
	}
}

func (p *pauses) weigh() {
	verdict := timing.WeighJoints(p.claimed.joints)
	p.Model, p.Evidence, p.claimed, p.changed = verdict.Model, batchMemory*p.Evidence+verdict.GapOdds, batch{}, true
	if math.Abs(p.Evidence) >= plainEvidence {
		p.Evidence, p.claimed.rest = math.Copysign(plainEvidence, p.Evidence), restJoints
	}
}

// isRough reports whether the signal has lately bent more at the joints than just after
// them. It spares a sound stream the cost of weighSkips. next is the block after a joint.
func (p *pauses) isRough(next []float64) bool {
	const memory, rougher = 64, 1.3
	n := len(p.tail)
	at, after := p.tail[n-2]-2*p.tail[n-1]+next[0], next[0]-2*next[1]+next[2]
	if !math.IsNaN(at + after) {
		p.bendAt, p.bendAfter = p.bendAt+(math.Abs(at)-p.bendAt)/memory, p.bendAfter+(math.Abs(after)-p.bendAfter)/memory
		p.bends = min(p.bends+1, memory)
	}
	return p.bends == memory && p.bendAt > rougher*p.bendAfter || p.skipEvidence > 0
}

// weighSkips charges each batch half of Decisive, since the best of several skips is favoured by chance.
func (p *pauses) weighSkips() {
	_, odds := timing.WeighJoints(p.all.joints).Skip(float64(p.size))
	p.skipEvidence, p.all = min(max(p.skipEvidence+odds-timing.Decisive/2, 0), 2*plainEvidence), batch{}
	if p.skipEvidence == 0 || p.skipEvidence == 2*plainEvidence {
		p.all.rest = restJoints
	}
}

// skips tells that samples are missing between the blocks, and that the timestamps do not show how many.
func (p *pauses) skips() bool { return !p.Found && p.skipEvidence > plainEvidence }

func (p *pauses) decide(evidence float64) {
	p.Found = evidence > timing.Decisive || p.Found && evidence > -timing.Decisive
}

// survey studies the blocks with which a run begins.
func (p *pauses) survey(blocks []block) {
	p.size, p.claimed, p.all = 0, batch{}, batch{}
	for _, b := range blocks {
		p.observe(b)
	}
	if len(p.claimed.joints) >= batchJoints/4 {
		p.weigh()
	}
	p.decide(p.Evidence)
	// They are not counted again as they are placed.
	p.size, p.claimed, p.all = 0, batch{rest: max(p.claimed.rest, len(blocks))}, batch{rest: max(p.all.rest, len(blocks))}
}

// decidePauses adds up the evidence of channels that share their timestamps, and so a board.
func (a *Aligner) decidePauses(c *channel) {
	if !c.Pauses.changed {
		return
	}
	sum := 0.0
	for _, other := range a.Channels {
		if other.LastStart == c.LastStart && other.LastSize == c.LastSize {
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
	if g := &a.Grid; a.hasGrid() {
		if epoch = g.Epoch + nanoseconds(g.Fix.Time); nearRate(g.Fix.Period, statedHz) {
			period = g.Fix.Period
		}
	}
	return newClock(epoch, timing.Clock{Period: period, Weight: 1})
}

// followsPause tells whether b comes after no more than the usual pause, so that no block is missing before it.
func (c *channel) followsPause(b block) bool {
	usual := max(0, min(c.Pauses.Gaps[0], c.Pauses.Gaps[1]))
	return seconds(b.Start-c.Reach)*b.RateHz < usual+float64(c.LastSize)/2
}

// placePaused puts a block where its own timestamp says.
func (a *Aligner) placePaused(c *channel, b block) {
	period := c.Clock.Slow.Period()
	position, ratio := c.Clock.since(b.Start)/period, period*b.RateHz
	first, values := math.Round(position), b.Values
	if int64(first)+int64(float64(len(values))/ratio) <= c.Next {
		a.dropLate(c, b)
		return
	}
	if math.Abs(position-first)+math.Abs(ratio-1)*float64(len(values)) > fineSamples {
		values = resampleBlock(c.Pauses.Model, values, (first-position)*ratio, ratio)
	}
	a.write(c, b, int64(first), values)
}
