package align

import (
	"math"
	"time"
)

const (
	// maxUnfolded is the largest delay, in seconds, that is left out of the queued blocks' times.
	maxUnfolded = 1
	// resyncTolerance is how nearly a step of a sensor's clock must undo its delay, as a share of it.
	resyncTolerance = 0.1
)

// Delay is how much later a channel's timestamps say that a motion happened
// than it did: Seconds at the time At, and growing by Rate seconds a second.
type Delay struct {
	At            time.Time
	Seconds, Rate float64
}

// slip corrects a channel's clock. The grid is steered by the delay. As that
// grows, it is folded into the timestamps, so that the channels' queues keep one time.
type slip struct {
	At          int64
	Delay, Rate float64
	// Shift is taken off each timestamp, and Folded is the part of the delay that it stands for.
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

// SetDelay corrects a channel from the next step on.
func (a *Aligner) SetDelay(channel int, d Delay) {
	c := &a.Channels[channel]
	c.Slip.At, c.Slip.Delay, c.Slip.Rate = d.At.UnixNano(), d.Seconds, d.Rate
	left := c.Slip.at(a.Done)
	if math.Abs(left) <= maxUnfolded {
		return
	}
	by := nanoseconds(left)
	c.Slip.Shift, c.Slip.Folded = c.Slip.Shift+by, c.Slip.Folded+by
	c.Clock.Epoch, c.Reach, c.LastStart, c.Latest = c.Clock.Epoch-by, c.Reach-by, c.LastStart-by, c.Latest-by
	for _, blocks := range [...][]block{c.Pending.all(), c.Strays.all()} {
		for i := range blocks {
			blocks[i].Start -= by
		}
	}
}

// Corrects tells whether any channel has a delay.
func (a *Aligner) Corrects() bool {
	for i := range a.Channels {
		if a.Channels[i].Slip.active() {
			return true
		}
	}
	return false
}
