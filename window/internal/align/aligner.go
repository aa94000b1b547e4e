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
//
// A block goes through four stations:
//
//   - admit.go drops it as a duplicate, sets it aside as stamped far from the
//     stream's time (timeline.go), or queues it in order of time.
//   - channel.go "places" it: gives its samples their numbers, and writes them to the channel's tape.
//   - grid.go finds where the grid's samples lie on that tape.
//   - resample.go copies or interpolates them.
//
// phase.go has the states of the stream as a whole. waiting.go and uploads.go
// decide, by the wall clock, how long a missing block is waited for.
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
	// minBudget and maxBudget bound the number of values that wait in queues, and
	// the limited ones do once the caller has set a limit.
	minBudget, maxBudget               = 2 << 20, 32 << 20
	minLimitedBudget, maxLimitedBudget = 128 << 10, 1 << 30
)

// Drops counts dropped blocks by cause.
type Drops struct{ Duplicate, Late, Overlap, Time, Overflow, Invalid uint64 }

// Aligner aligns one structure's channels.
type Aligner struct {
	Saved
	Drops Drops
	// Accepted counts the blocks that brought new samples.
	Accepted, Restarts uint64

	rateHz                      float64
	length, every, step, warmUp int64
	// patience is how far the stream may move on while a block is waited for.
	patience int64
	budget   int
	maxWait  time.Duration

	request request
	round   round
	// front is the end of the newest data, set aside or not. A channel that is more than margin
	// short of it counts as behind. waitedFor is the front for which uploads were last waited for.
	front, margin, waitedFor int64

	wall  wallClock
	spare pool
	out   Step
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
	// Last tells that the rows, if any, end a recording. Resumes is the start of the next, if that has come.
	Last    bool
	Resumes time.Time
}

// New returns an Aligner for windows of a length. Steps end on each multiple of every, among other times.
func New(channels int, rateHz float64, length, every time.Duration) *Aligner {
	a := &Aligner{rateHz: rateHz, length: int64(length), every: int64(every), maxWait: defaultUploadWait}
	valuesPerSecond := rateHz * float64(channels)
	a.budget = int(min(max(1.2*seconds(maxLag)*valuesPerSecond, minBudget), maxBudget))
	a.step = min(max(usualStep, nanoseconds(minStepSamples/rateHz)), a.length/4)
	a.warmUp = min(a.length, maxWarmUp, nanoseconds(float64(a.budget)/4/valuesPerSecond))
	a.patience = min(max(a.length, minPatience), maxPatience)
	for range channels {
		a.Channels = append(a.Channels, &channel{})
	}
	a.out.Rows, a.out.Raw = make([][]float64, channels), make([][]float64, channels)
	return a
}

// Next returns the next step, or nil if it must wait for more blocks.
func (a *Aligner) Next() *Step {
	if a.Phase == unheard {
		return nil
	}
	for {
		// The last step of the old time has been handed out, with the time at which the stream resumes.
		if a.Leaving && a.Phase == drained && !a.out.Resumes.IsZero() {
			a.restart()
		}
		a.watchFront()
		a.weighStrays()
		a.out.Last, a.out.Resumes = false, time.Time{}
		if step := a.nextStep(); step != nil {
			return step
		}
		if !a.Leaving {
			a.request = goOn
			return nil
		}
		a.restart()
	}
}

func (a *Aligner) nextStep() *Step {
	until := a.horizon()
	if !a.hasGrid() && !a.warmedUp(until) {
		return nil
	}
	// settled: no channel is waited for. reached: one has samples up to until. clocked: one has a clock.
	settled, reached, clocked := true, false, false
	for _, c := range a.Channels {
		settled = a.advance(c, c.Slip.own(until)) && settled
		reached = reached || c.nearlyReaches(until) || c.queue.len() > 0 && c.queue.last().Start >= until
		clocked = clocked || c.Running
	}
	last := !reached && a.ending() && (a.hasGrid() || clocked) && (a.Phase != drained || a.Leaving)
	if !settled || !reached && !last {
		return nil
	}
	a.out.Restart = !a.hasGrid()
	if !a.hasGrid() {
		a.Phase, a.WarmUpEnd = running, until
		a.layGrid()
		a.Done = a.boundaryBefore(a.Origin)
	}
	before := a.Done
	a.Done = a.boundaryAfter(a.Done)
	if end := a.endOfSamples(); last && end < a.Done {
		a.Phase = drained
		a.Done, a.WarmUpEnd, a.out.Last = max(before, end), before, true
		if a.Leaving {
			a.out.Resumes = instant(a.Target)
		}
	}
	a.render()
	a.out.EndsWindow = a.out.EndsWindow && a.Done > before
	return &a.out
}

// endOfSamples returns the time up to which some channel's samples are placed.
func (a *Aligner) endOfSamples() int64 {
	end := int64(math.MinInt64)
	for _, c := range a.Channels {
		if c.Running {
			end = max(end, c.Clock.Epoch+nanoseconds(c.Clock.at(float64(c.Next)).Time-c.Slip.at(a.Done)))
		}
	}
	return end
}

// warmedUp tells whether the stream has got to until, and its start is known.
func (a *Aligner) warmedUp(until int64) bool {
	for _, c := range a.Channels {
		if c.BlockSpan == 0 && a.First > a.overdue(c) || !a.Leaving && a.awaitsNext(c) {
			return false
		}
	}
	return a.Lead+int64(maxRateError*float64(a.longestBlock())) >= until || a.Full() || a.ending()
}

// horizon returns the time that the channels must reach for the next step.
func (a *Aligner) horizon() int64 {
	if a.hasGrid() {
		return max(a.WarmUpEnd, a.boundaryAfter(a.Done))
	}
	end := a.First + a.warmUp
	if a.Full() || a.ending() {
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
	for _, c := range a.Channels {
		cost += c.queue.cost + c.Strays.cost + len(c.Tape.Values)
	}
	return cost
}

// Progress returns the time that the stream has reached, and how long it has run.
func (a *Aligner) Progress() (latest time.Time, span time.Duration) {
	if a.Phase == unheard {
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
	// Pauses tells that it stops sampling between blocks, and Awaited that its upload is waited for.
	Pauses, Awaited bool
	// Skips tells that it loses samples between blocks, and that its timestamps hide this.
	Skips bool
	// Late counts the blocks that came too late. While all do, Behind tells by how much.
	Late   uint64
	Behind time.Duration
}

// Timing returns what is known of one channel.
func (a *Aligner) Timing(channel int) Timing {
	c := a.Channels[channel]
	timing := Timing{WrongClock: a.wrongClock(c), Pauses: c.Pauses.Found, Skips: c.Pauses.skips(), Awaited: a.awaited(c), Late: c.lateBlocks}
	if a.lasts(c.LateRun.Span) {
		timing.Behind = time.Duration(max(c.LateRun.Behind, 0))
	}
	if c.Paused {
		timing.RateHz = c.StatedHz
	} else if c.Running {
		timing.RateHz = c.Clock.rateHz(c.StatedHz)
		timing.WrongRate = !nearRate(c.Clock.Slow.Period(), c.StatedHz)
	}
	return timing
}

func modulo(a, b int64) int64     { return (a%b + b) % b }
func seconds(ns int64) float64    { return float64(ns) / 1e9 }
func nanoseconds(s float64) int64 { return int64(math.Round(s * 1e9)) }
func instant(ns int64) time.Time  { return time.Unix(0, ns).UTC() }
