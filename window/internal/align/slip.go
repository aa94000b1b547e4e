package align

import (
	"math"
	"slices"
	"time"
)

const (
	// maxUnfolded is the largest delay, in seconds, that is left out of the queued blocks' times.
	maxUnfolded = 1
	// resyncTolerance is how nearly a step of a sensor's clock must undo its delay, as a share of it.
	resyncTolerance = 0.1
)

// slip corrects a channel's clock. A small delay only moves the positions at which
// the channel is interpolated. A larger one is taken off its timestamps ("folded"),
// so that the blocks of all channels can still be compared by their times.
type slip struct {
	At          int64
	Delay, Rate float64
	// Shift is taken off each timestamp. Folded is the part of Shift that Delay
	// includes, and the rest is a step of the sensor's clock that it does not yet.
	Shift, Folded int64
	// Follows is the uncorrected time at which the next block should start.
	Follows int64
}

func (s *slip) active() bool { return s.Delay != 0 || s.Rate != 0 || s.Folded != 0 }

// at returns the delay that is left in the queued blocks' times, in seconds.
func (s *slip) at(t int64) float64 {
	if !s.active() {
		return 0
	}
	return s.Delay + s.Rate*seconds(t-s.At) - seconds(s.Folded)
}

// own returns the time t as the channel's blocks have it.
func (s *slip) own(t int64) int64 { return t + nanoseconds(s.at(t)) }

// correct returns the start of a block that has just come. A sensor that sets
// its clock right steps by just the delay that it had, and that is no gap.
func (s *slip) correct(b block) int64 {
	span := float64(len(b.Values)) / b.RateHz
	if s.active() {
		step, delay := seconds(b.Start-s.Follows), seconds(s.Shift)+s.at(b.Start-s.Shift)
		wholeBlocks := math.Abs(math.Remainder(step, span)) < 0.25/b.RateHz
		if !wholeBlocks && math.Abs(step+delay) < resyncTolerance*math.Abs(delay) {
			s.Shift += b.Start - s.Follows
		}
	}
	s.Follows = b.Start + nanoseconds(span)
	return b.Start - s.Shift
}

// TakeClockStep returns the seconds by which a slipping sensor has set its clock since
// the last call. The next SetDelay must include them.
func (a *Aligner) TakeClockStep(channel int) float64 {
	s := &a.Channels[channel].Slip
	step := seconds(s.Shift - s.Folded)
	s.Folded, s.Delay = s.Shift, s.Delay+step
	return step
}

// SetDelay corrects a channel from the next step on. Its timestamps say that a motion
// at the time at happened later than it did, by delay seconds that grow by rate each second.
func (a *Aligner) SetDelay(channel int, at time.Time, delay, rate float64) {
	c := a.Channels[channel]
	c.Slip.At, c.Slip.Delay, c.Slip.Rate = at.UnixNano(), delay, rate
	left := c.Slip.at(a.Done)
	by := nanoseconds(left)
	if delay == 0 && rate == 0 {
		by = -c.Slip.Folded
	} else if math.Abs(left) <= maxUnfolded {
		return
	}
	if by == 0 {
		return
	}
	c.Slip.Shift, c.Slip.Folded = c.Slip.Shift+by, c.Slip.Folded+by
	c.Clock.Epoch, c.Reach, c.LastStart, c.Latest = c.Clock.Epoch-by, c.Reach-by, c.LastStart-by, c.Latest-by
	for _, blocks := range [...][]block{c.queue.all(), c.Strays.all()} {
		for i := range blocks {
			blocks[i].Start -= by
		}
	}
}

// Corrects tells whether any channel has a delay.
func (a *Aligner) Corrects() bool {
	return slices.ContainsFunc(a.Channels, func(c *channel) bool { return c.Slip.active() })
}
