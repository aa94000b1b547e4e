// Package align turns blocks of samples, as a network delivers them, into rows
// of samples on one grid that all channels share.
//
// Each channel numbers its samples by counting them, and fits a clock to its
// timestamps, so that jitter never moves a sample. The grid is the samples of
// one channel. A channel in step with it is copied, and any other interpolated.
//
// The grid advances in steps that end on fixed times. A step uses only the
// blocks that it needs, and waits for them, so that its result does not depend
// on how fast they come or on how the channels take turns.
package align

import (
	"math"
	"time"
)

const (
	// MaxMagnitude keeps samples well inside the range of a float32. A larger one is missing.
	MaxMagnitude = 1e30

	// Times are Unix nanoseconds. These bounds, 1938 and 2191, keep differences from overflowing.
	minUnixSeconds, maxUnixSeconds = -1e9, 7e9
	second                         = int64(time.Second)

	usualStep      = 5 * second
	minStepSamples = 16
	// maxWarmUp is how much of a stream is studied before the first step.
	maxWarmUp = 120 * second
	// maxRateRatio bounds how far a channel's rate may be from the grid's.
	maxRateRatio = 64
	// minBudget and maxBudget bound the number of values that wait in queues.
	minBudget, maxBudget = 2 << 20, 32 << 20
)

// Config describes a stream. Steps end on every multiple of Every, among other times.
type Config struct {
	Channels      int
	RateHz        float64
	Length, Every time.Duration
}

// Drops counts dropped blocks by cause.
type Drops struct{ Duplicate, Late, Overlap, Time, Overflow, Invalid uint64 }

// Aligner aligns one structure's channels.
type Aligner struct {
	State
	Drops    Drops
	Restarts uint64

	rateHz                      float64
	length, every, step, warmUp int64
	// patience is how far the stream may move on while a block is waited for.
	patience int64
	budget   int

	wall  wallClock
	spare pool
	out   Step
}

// State is what an Aligner must keep to carry on after a restart of the program.
type State struct {
	Channels []channel
	Arrivals uint64
	Timeline
	Grid grid
}

// Step is the next stretch of the grid. It is valid until the next call of Next.
type Step struct {
	// Rows holds each channel's samples. A missing one is NaN.
	Rows [][]float64
	// Raw holds the same stretch as each sensor sampled it, before any interpolation.
	Raw [][]float64
	// Start is the time of the first sample, and RateHz the true rate.
	Start  time.Time
	RateHz float64
	// End is the time that the step was made for. The rows stop at most a few samples short of it.
	End time.Time
	// Restart tells that the rows do not follow on from those before.
	Restart bool
	// EndsWindow tells that End is a multiple of Every, and a whole window has passed.
	EndsWindow bool
}

// New returns an Aligner for a valid Config.
func New(config Config) *Aligner {
	a := &Aligner{rateHz: config.RateHz, length: int64(config.Length), every: int64(config.Every)}
	valuesPerSecond := config.RateHz * float64(config.Channels)
	a.budget = int(min(max(1.2*seconds(maxLag)*valuesPerSecond, minBudget), maxBudget))
	a.step = min(max(usualStep, nanoseconds(minStepSamples/config.RateHz)), a.length/4)
	a.warmUp = min(a.length, maxWarmUp, nanoseconds(float64(a.budget)/4/valuesPerSecond))
	a.patience = min(max(a.length, minPatience), maxPatience)
	a.Channels = make([]channel, config.Channels)
	a.out.Rows, a.out.Raw = make([][]float64, config.Channels), make([][]float64, config.Channels)
	return a
}

// Add takes a block whose first sample was taken at start. rateHz is the rate
// that the block states, or 0.
func (a *Aligner) Add(channel int, start time.Time, rateHz float64, values []float64) {
	a.wall.hear()
	if rateHz == 0 {
		rateHz = a.rateHz
	}
	switch unix := float64(start.Unix()); {
	case len(values) == 0 || !(rateHz >= a.rateHz/maxRateRatio && rateHz <= a.rateHz*maxRateRatio):
		a.Drops.Invalid++
	case unix < minUnixSeconds || unix+maxRateRatio*float64(len(values))/a.rateHz > maxUnixSeconds:
		a.Drops.Time++
	case a.queued() > 2*a.budget:
		a.Drops.Overflow++
	default:
		a.Arrivals++
		a.admit(&a.Channels[channel], block{Start: start.UnixNano(), RateHz: rateHz, Arrival: a.Arrivals, Values: a.spare.copyOf(values)})
	}
}

func (a *Aligner) admit(c *channel, b block) {
	switch {
	case c.Seen.repeats(b):
		a.drop(b, &a.Drops.Duplicate)
	case a.isStray(c, b):
		a.keepStray(c, b)
	default:
		a.enqueue(c, b)
		a.doubtStrays(c, b)
	}
}

func (a *Aligner) enqueue(c *channel, b block) {
	if !a.Heard {
		a.Heard, a.First, a.Lead = true, b.Start, b.Start
		a.wall.forgetLead()
	}
	end := c.endOf(b)
	a.First, a.Lead = min(a.First, b.Start), max(a.Lead, end)
	c.BlockSpan = end - b.Start
	c.Pending.insert(b)
}

func (a *Aligner) drop(b block, count *uint64) {
	*count++
	a.spare.release(b.Values)
}

// Next returns the next step, or nil if it must wait for more blocks.
func (a *Aligner) Next() *Step {
	if !a.Heard {
		return nil
	}
	a.weighStrays()
	step := a.nextStep()
	if step == nil && a.Leaving {
		a.restart()
		step = a.nextStep()
	}
	return step
}

func (a *Aligner) nextStep() *Step {
	until := a.horizon()
	if !a.Started && !a.warmedUp(until) {
		return nil
	}
	settled, reached := true, false
	for i := range a.Channels {
		c := &a.Channels[i]
		settled = a.advance(c, until) && settled
		reached = reached || c.nearlyReaches(until) || c.Pending.len() > 0 && c.Pending.last().Start >= until
	}
	if !settled || !reached {
		return nil
	}
	a.out.Restart = !a.Started
	if !a.Started {
		a.Started, a.WarmUpEnd = true, until
		a.layGrid()
		a.Done = a.boundaryBefore(a.Origin)
	}
	a.Done = a.boundaryAfter(a.Done)
	a.render()
	return &a.out
}

// warmedUp tells whether the stream has got to until, and its start is known.
func (a *Aligner) warmedUp(until int64) bool {
	for i := range a.Channels {
		if c := &a.Channels[i]; c.BlockSpan == 0 && a.First > a.overdue(c) {
			return false
		}
	}
	return a.Lead+int64(maxRateError*float64(a.longestBlock())) >= until || a.Full()
}

// horizon returns the time that the channels must reach for the next step.
func (a *Aligner) horizon() int64 {
	if a.Started {
		return max(a.WarmUpEnd, a.boundaryAfter(a.Done))
	}
	end := a.First + a.warmUp
	if a.Full() {
		end = min(end, a.Lead)
	}
	return max(a.boundaryBefore(end), a.boundaryAfter(a.First))
}

// boundaryBefore returns the last end of a step that is not after t.
func (a *Aligner) boundaryBefore(t int64) int64 {
	return t - modulo(t, a.every)%a.step
}

// boundaryAfter returns the first end of a step that is after t.
func (a *Aligner) boundaryAfter(t int64) int64 {
	return min(a.boundaryBefore(t)+a.step, t-modulo(t, a.every)+a.every)
}

// Step returns the longest time that a step covers.
func (a *Aligner) Step() time.Duration { return time.Duration(a.step) }

// Full tells that the queues are over their budget, so nothing more is waited for.
func (a *Aligner) Full() bool { return a.queued() > a.budget }

func (a *Aligner) queued() (cost int) {
	for i := range a.Channels {
		cost += a.Channels[i].Pending.Cost
	}
	return cost
}

// Progress returns the time that the stream has reached, and how long it has run.
func (a *Aligner) Progress() (latest time.Time, span time.Duration) {
	if !a.Heard {
		return time.Time{}, 0
	}
	return instant(a.Lead), time.Duration(a.Lead - a.First)
}

// Timing is what a channel's timestamps tell of it.
type Timing struct {
	// RateHz is the measured rate, or 0 while it is not known.
	RateHz float64
	// WrongRate tells that it is too far from the nominal or stated one to be believed.
	WrongRate bool
	// WrongClock tells that the channel keeps another time than the rest.
	WrongClock bool
}

// Timing returns what is known of one channel.
func (a *Aligner) Timing(channel int) Timing {
	c := &a.Channels[channel]
	timing := Timing{WrongClock: a.straysAreSteady(c)}
	if c.Running {
		timing.RateHz = c.Clock.rateHz(c.StatedHz)
		timing.WrongRate = !nearRate(c.Clock.Slow.period(), c.StatedHz)
	}
	return timing
}

func modulo(a, b int64) int64     { return (a%b + b) % b }
func seconds(ns int64) float64    { return float64(ns) / 1e9 }
func nanoseconds(s float64) int64 { return int64(math.Round(s * 1e9)) }
func instant(ns int64) time.Time  { return time.Unix(0, ns).UTC() }
