package align

import (
	"math"
	"slices"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
)

const (
	// lookAheadBlocks and lookAheadSeconds bound the search for a block that is
	// back on time after one that was not; the longer of them holds.
	lookAheadBlocks, lookAheadSeconds = 4, 2
	// minRateChange is the least change of rate that is worth a new clock.
	minRateChange = 1e-3
)

// channel puts one sensor's blocks in order and numbers their samples.
type channel struct {
	queue queue
	// Pending holds the queue's blocks in a saved channel, and is nil in a live one.
	Pending []block
	// BlockSpan is the length of the latest block. Lag is how far behind the
	// others the channel has been seen to come.
	BlockSpan, Lag int64
	// Reach is the time up to which blocks have been placed, once Placed is true.
	Reach  int64
	Placed bool
	Run
	// Paused tells that the sensor stops sampling between the blocks of the Run, so that counting cannot number them.
	Paused bool

	// The rest outlasts a restart of the stream.
	Strays strays
	Seen   history
	// Latest is the end of the newest block that was not set aside, and Advanced that block's Arrival, or 0.
	Latest   int64
	Advanced uint64
	// Absent tells that the stream has gone on without the channel, so that no upload is expected of it.
	Absent  bool
	LateRun lateRun
	Pauses  pauses
	Slip    slip

	upload
	// recent holds the last samples that were not missing.
	recent     []float64
	lateBlocks uint64
}

func (c *channel) endRun() { c.Run, c.Paused = Run{}, false }

// Run is a stretch of a channel's samples that one clock numbers.
type Run struct {
	Running  bool
	StatedHz float64
	Clock    clock
	// Surveyed is the time up to which the timestamps have been studied for their rate.
	Surveyed int64
	// Next is the number of the sample after the last placed block, which
	// was stamped LastStart and had LastSize samples.
	Next, LastStart int64
	LastSize        int
	Tape            tape
	Mapping         mapping
}

func (c *channel) endOf(b block) int64 {
	period := 1 / b.RateHz
	if c.Running && !c.Paused && nearRate(1/c.StatedHz, b.RateHz) {
		period = c.Clock.Slow.Period()
	}
	return b.Start + nanoseconds(period*float64(len(b.Values)))
}

// reaches tells whether c's samples are placed up to the time t, within the error of its clock.
func (c *channel) reaches(t int64) bool {
	if !c.Running {
		return false
	}
	f := c.Clock.at(float64(c.Next))
	return f.Time+f.Period/4+min(likelySDs*f.TimeSD, c.Clock.Jitter*likelySDs) >= c.Clock.since(t)
}

// nearlyReaches tells whether c could have reached t but for the error of its timestamps.
func (c *channel) nearlyReaches(t int64) bool {
	return c.Running && c.reaches(c.Slip.own(t)-nanoseconds(c.Clock.Slow.Period()/2+c.Clock.Jitter))
}

// advance places c's blocks as far as until, and tells whether there is nothing to wait for. A block that
// follows on from the last is placed at once. Any other must wait until what is missing before it is overdue.
func (a *Aligner) advance(c *channel, until int64) bool {
	for !c.reaches(until) {
		if c.Running && c.queue.len() > 0 && (c.Paused != c.Pauses.Found || c.Paused && !nearRate(1/c.StatedHz, c.queue.first().RateHz)) {
			c.endRun()
		}
		if c.Paused && c.queue.len() > 0 && c.followsPause(c.queue.first()) {
			a.placePaused(c, c.queue.remove(0))
			continue
		}
		if i := a.continuation(c); i >= 0 {
			a.placeOnTime(c, c.queue.remove(i))
			continue
		}
		overdue := a.overdue(c)
		switch {
		case c.queue.len() == 0:
			return c.Placed && c.Reach <= overdue || !c.Placed && a.First <= overdue
		case c.queue.first().Start >= until:
			return until <= overdue
		case !c.Running:
			if !a.startRun(c, until, overdue) {
				return false
			}
		case c.queue.first().Start > overdue:
			return false
		case c.Paused:
			a.placePaused(c, c.queue.remove(0))
		default:
			a.bridge(c)
		}
	}
	return true
}

// continuation returns the pending block that follows on from the last placed, or -1.
// Of several that could, as with much jitter, it is the one that came first.
func (a *Aligner) continuation(c *channel) int {
	if !c.Running || c.Paused || c.queue.len() == 0 {
		return -1
	}
	expected, tolerance := c.Clock.expect(float64(c.Next))
	for c.queue.len() > 0 && c.covered(c.queue.first(), expected, tolerance) && (c.queue.first().Start <= c.LastStart || c.Clock.loose()) {
		a.dropLate(c, c.queue.remove(0))
	}
	found, pending := -1, c.queue.all()
	for i, b := range pending {
		late := c.Clock.since(b.Start) - expected
		if late > tolerance {
			break
		}
		if late < -tolerance || !nearRate(1/c.StatedHz, b.RateHz) {
			// At twice the rate every other block looks on time, so an early one must not be passed over.
			return -1
		}
		if found < 0 || b.Arrival < pending[found].Arrival {
			found = i
		}
	}
	return found
}

// covered tells whether the samples already placed reach to b's end.
func (c *channel) covered(b block, expected, tolerance float64) bool {
	return c.Clock.since(b.Start) < expected-tolerance && c.Clock.since(c.endOf(b)) <= expected+tolerance
}

// startRun gives c a clock, once there are blocks enough to study.
func (a *Aligner) startRun(c *channel, until, overdue int64) bool {
	if a.hasGrid() {
		until = max(until, c.queue.first().Start+a.patience)
	}
	reaches := func(b block) bool { return c.endOf(b) >= until-nanoseconds(0.25/a.rateHz) }
	if last := c.queue.last(); !reaches(last) && c.endOf(last) > overdue {
		return false
	}
	// What has come beyond until depends on the interleaving, so it is not studied.
	pending := c.queue.all()
	if i := slices.IndexFunc(pending, reaches); i >= 0 {
		pending = pending[:i+1]
	}
	if c.Pauses.survey(pending); c.Pauses.Found {
		b := c.queue.remove(0)
		c.Paused, c.Run = true, Run{Running: true, StatedHz: b.RateHz, Clock: a.pausedClock(b.RateHz)}
		a.placePaused(c, b)
		return true
	}
	clock, first := newClock(pending[0].Start, a.fitClock(pending)), 0
	// Under heavy jitter the run begins with the block that came first, not with the one stamped first.
	for i := 1; i < len(pending) && clock.loose() && clock.since(pending[i].Start) <= sureSDs*clock.Jitter; i++ {
		if pending[i].Arrival < pending[first].Arrival {
			first = i
		}
	}
	b := c.queue.remove(first)
	c.Run = Run{Running: true, StatedHz: b.RateHz, Clock: clock, Surveyed: until}
	a.place(c, b, 0, true)
	return true
}

// bridge places the first pending block when it does not follow on and nothing more is waited for.
// The cause is a change of rate, one bad timestamp, a block already covered, or else a gap or an overlap.
func (a *Aligner) bridge(c *channel) {
	if a.rateChanged(c) {
		c.endRun()
		return
	}
	if a.continuation(c) >= 0 || c.queue.len() == 0 {
		return
	}
	expected, tolerance := c.Clock.expect(float64(c.Next))
	if c.returnsToTime(expected, tolerance) {
		c.Clock.noteError(tolerance)
		a.place(c, c.queue.remove(0), c.Next, false)
		return
	}
	b := c.queue.remove(0)
	if c.covered(b, expected, tolerance) {
		a.dropLate(c, b)
		return
	}
	jump, seamless := c.measureJump(b)
	if jump < 0 {
		a.Drops.Overlap++
		if late := c.Clock.since(b.Start) - expected; -late < maxRateError*seconds(c.BlockSpan) {
			// Lost samples never make a block early, so this is jitter.
			c.Clock.noteError(late)
		}
	}
	if n, t := float64(c.Next+jump), c.Clock.since(b.Start); !seamless {
		c.Clock.Fast.BreakOff(n, t)
		c.Clock.Slow.BreakOff(n, t)
	}
	a.place(c, b, c.Next+jump, true)
}

// rateChanged fits a clock to the blocks that wait after a break, at most once in a.patience, and tells
// whether its rate differs from the channel's. If not, the channel's clock learns their jitter.
func (a *Aligner) rateChanged(c *channel) bool {
	head := c.queue.first()
	if !nearRate(1/c.StatedHz, head.RateHz) {
		return true
	}
	if head.Start < c.Surveyed || c.queue.len() < timing.MinMarks {
		return false
	}
	c.Surveyed = max(head.Start+a.patience, c.queue.all()[timing.MinMarks-1].Start+1)
	blocks := c.queue.before(c.Surveyed)
	found, now := a.fitClock(blocks), read(&c.Clock.Slow, 0, c.Clock.Jitter)
	if math.Abs(found.Period-now.Period) > minRateChange*now.Period+sureSDs*(found.PeriodSD()+now.PeriodSD) {
		return true
	}
	c.Clock.Jitter, c.Clock.Lattice = max(c.Clock.Jitter, found.Jitter), found.Lattice
	return false
}

// returnsToTime tells whether a later block is on time if no sample is missing
// before it. The first pending block then merely has a bad timestamp.
func (c *channel) returnsToTime(expected, tolerance float64) bool {
	limit, period := expected+lookAheadSeconds, c.Clock.Fast.Period()
	for i, b := range c.queue.all() {
		if i > lookAheadBlocks && expected > limit {
			break
		}
		if math.Abs(c.Clock.since(b.Start)-expected) <= tolerance/2 {
			return true
		}
		expected += period * float64(len(b.Values))
	}
	return false
}

// measureJump returns the number of samples missing before b, which is negative
// for an overlap, and whether the clock runs on through them undisturbed.
func (c *channel) measureJump(b block) (samples int64, seamless bool) {
	size := float64(len(b.Values))
	f := c.Clock.at(float64(c.Next))
	jump := (c.Clock.since(b.Start) - f.Time) / f.Period
	sd := math.Hypot(c.Clock.Jitter, c.Clock.at(float64(c.Next)+jump).TimeSD) / f.Period
	whole, certain := math.Round(jump), sureSDs*sd < 1
	// What gets lost is whole blocks, and that settles what jitter leaves open.
	if blocks := size * math.Round(jump/size); c.LastSize == len(b.Values) && blocks >= 0 && math.Abs(jump-blocks) <= sureSDs*sd {
		whole, certain = blocks, true
	}
	return int64(whole), certain && math.Abs(jump-whole) <= sureSDs*sd+fineSamples/10
}

func (a *Aligner) placeOnTime(c *channel, b block) {
	if c.Clock.Fast.Snn > 0 {
		expected, _ := c.Clock.expect(float64(c.Next))
		c.Clock.noteError(c.Clock.since(b.Start) - expected)
	}
	a.place(c, b, c.Next, true)
}

// place gives b's first sample the number n. A sample already placed is kept.
func (a *Aligner) place(c *channel, b block, n int64, trustStamp bool) {
	if trustStamp {
		c.Clock.observe(float64(n), c.Clock.since(b.Start), float64(len(b.Values)), seconds(max(a.length/2, maxWarmUp)))
	}
	a.write(c, b, n, b.Values)
}

// write puts b's samples, which are values, on the tape from the number n on.
func (a *Aligner) write(c *channel, b block, n int64, values []float64) {
	c.blankFills(values)
	c.Pauses.observe(b)
	c.Tape.write(n, values)
	c.Next, c.LastSize = max(c.Next, n+int64(len(values))), len(b.Values)
	c.LastStart, c.Reach, c.Placed = b.Start, c.endOf(b), true
	if a.hasGrid() && c.Reach+nanoseconds(sureSDs*c.Clock.Jitter) < a.Done-a.step {
		c.Lag = min(max(c.Lag, a.Lead-b.Start), maxLag)
		a.Drops.Late++
		c.lateBlocks++
	}
	a.spare.release(b.Values)
}

// blankFills makes NaN of the values that a sensor sends in place of a failed reading.
func (c *channel) blankFills(values []float64) {
	const context = 64
	known := len(c.recent)
	c.recent = append(c.recent, values...)
	for from, to := range sensing.Fills(c.recent) {
		fillMissing(values[max(from-known, 0):max(to-known, 0)])
		fillMissing(c.recent[from:to])
	}
	c.recent = slices.DeleteFunc(c.recent, math.IsNaN)
	c.recent = shrink(slices.Delete(c.recent, 0, max(0, len(c.recent)-context)), 2*(context+len(values)))
}
