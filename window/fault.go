package window

import (
	"math"
	"slices"

	"modald/internal/base/input/sensing"
	"modald/window/internal/health"
)

// The faults that a channel can have. Each completes "the channel is ...".
const (
	// FaultMissing is a channel that lacks most of the samples that others have.
	FaultMissing Fault = "mostly missing"
	// FaultFlat is a channel that is stuck at one value.
	FaultFlat Fault = "flat"
	// FaultClipped is a channel that often sits at the end of its range.
	FaultClipped Fault = "clipped"
	// FaultNoisy is a channel that has become far louder than it used to be,
	// while the others have not.
	FaultNoisy Fault = "wildly noisy"
	// FaultRepeating is a channel that sends the same samples again under new times.
	FaultRepeating Fault = "repeating the same samples"
	// FaultRate is a channel whose timestamps imply a rate well over 5% from the nominal one.
	FaultRate Fault = "sampled at a rate that disagrees with its timestamps"
	// FaultClock is a channel whose timestamps are minutes or more from the others'.
	FaultClock Fault = "stamped with a different time than the other channels"
	// FaultSwapped is a channel that suddenly takes another's level, or gives its own to another.
	FaultSwapped Fault = "changing places with another axis"
	// FaultSkipping is a channel that loses samples between its blocks while its timestamps show no gap.
	FaultSkipping Fault = "skipping samples between its messages"
)

// deadShare is the part of a window for which a channel may have been silent, to its end.
const deadShare = 0.25

// markFaults gives each channel the first fault that it has. s begins at the
// sample numbered first, and is fresh windows' worth of new samples.
func (w *Window) markFaults(s *Snapshot, first int64, fresh float64) {
	w.markTimingFaults(s)
	jumps := make([][]sensing.Jump, len(s.Channels))
	for c, channel := range s.Channels {
		jumps[c] = sensing.Jumps(channel.Samples, w.Offsets[c])
	}
	for c, swapped := range sensing.Swapped(jumps) {
		switch channel := &s.Channels[c]; {
		case channel.Fault != "":
		case w.repeats[c].Repeats(first):
			channel.Fault = FaultRepeating
		case swapped:
			channel.Fault = FaultSwapped
		}
	}
	s.markSensorFaults(w.Monitor, fresh)
}

func (w *Window) markTimingFaults(s *Snapshot) {
	silences := make([]int, len(s.Channels))
	for c, channel := range s.Channels {
		silences[c] = trailingGap(channel.Samples)
	}
	shared := slices.Min(silences)
	for c := range s.Channels {
		channel, timing := &s.Channels[c], w.aligner.Timing(c)
		dead := float64(silences[c]-shared) > deadShare*float64(len(channel.Samples))
		if dead {
			channel.Fault = FaultMissing
		}
		switch {
		case timing.WrongClock && channel.Fault == FaultMissing:
			channel.Fault = FaultClock
		case timing.WrongRate && (channel.Fault == "" || channel.Fault == FaultMissing && !dead):
			// Until a slow rate is recognised it passes for lost blocks, so it is their cause.
			channel.Fault = FaultRate
		case timing.Skips && channel.Fault == "":
			channel.Fault = FaultSkipping
		}
	}
}

func trailingGap(samples []float32) (n int) {
	for n < len(samples) && math.IsNaN(float64(samples[len(samples)-1-n])) {
		n++
	}
	return n
}

// markSensorFaults marks the faults that show in the samples of the channels not yet marked.
func (s *Snapshot) markSensorFaults(monitor *health.Monitor, fresh float64) {
	evidence := make([]health.Evidence, len(s.Channels))
	for c, channel := range s.Channels {
		if channel.Fault == "" {
			evidence[c] = health.Evidence{Samples: channel.Samples, Autocovariance: s.Covariances[0].Pairs[c][c]}
		}
	}
	faults := [...]Fault{health.Flat: FaultFlat, health.Clipped: FaultClipped, health.Noisy: FaultNoisy}
	for c, condition := range monitor.Check(evidence, fresh) {
		if condition != health.Sound {
			s.Channels[c].Fault = faults[condition]
		}
	}
}
