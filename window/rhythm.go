package window

import (
	"math"
	"slices"
	"time"

	"modald/internal/base/dsp"
	"modald/internal/base/units"
)

const (
	// minRhythmPause is the shortest gap that counts as the pause between two recordings.
	minRhythmPause = 10 * time.Second
	// The usual cycle is taken from the last recentCycles, and two are the fewest that show one.
	recentCycles, minCycles = 16, 2
	// longCycles of those that were far longer than usual are remembered for
	// longMemory, which holds two weekends.
	longCycles, longMemory = 32, 16 * units.Day
	// A schedule is kept if most intervals are within onSchedule of the usual one,
	// and the sensors rest for minRest of it.
	onSchedule, minRest = 0.1, 0.1
	// A scheduled recording is missed missedAfter intervals after the last.
	missedAfter = 1.5
	// Between triggers that come at random, a wait of the median and randomSpreads
	// times its distance to the upper quartile is passed once in 8,000.
	// A few intervals say little of that distance, so leastTriggered medians are always allowed.
	randomSpreads, leastTriggered = 12, 3
	// A stream that runs for outlasts times the longest recording has become continuous.
	outlasts = 3
	// sameHour is how near in the day a long pause must begin to one seen before, as the nightly one does.
	sameHour = 2 * time.Hour
)

// rhythm learns when a site records.
type rhythm struct {
	// Began is the start of the latest recording, or zero.
	Began        time.Time
	Recent, Long []cycle
	// usual has no Next, and its MaxSilence knows of no long pause. It is zero without a rhythm.
	usual     Rhythm
	scheduled bool
}

// cycle is a recording and the pause after it.
type cycle struct {
	Start            time.Time
	Length, Interval time.Duration
}

// pause takes a gap in all channels, and tells whether the rhythm expected it.
func (r *rhythm) pause(gap Gap) (expected bool) {
	if gap.End.Before(gap.Start) {
		*r = rhythm{Began: gap.End}
	}
	if gap.End.Sub(gap.Start) < minRhythmPause {
		return false
	}
	c := cycle{r.Began, gap.Start.Sub(r.Began), gap.End.Sub(r.Began)}
	now := r.at(gap.Start)
	switch {
	case r.Began.IsZero() || c.Length > units.Day || r.usual != (Rhythm{}) && now == (Rhythm{}):
		*r = rhythm{}
	case c.Interval > r.usual.MaxSilence && r.usual != (Rhythm{}):
		r.Long = appendRecent(r.Long, c, longCycles)
		fallthrough
	default:
		r.Recent = appendRecent(r.Recent, c, recentCycles)
	}
	r.Began = gap.End
	r.learn()
	return c.Interval <= now.MaxSilence
}

func (r *rhythm) learn() {
	if r.usual, r.scheduled = (Rhythm{}), false; len(r.Recent) < minCycles {
		return
	}
	var lengths, intervals, departures []float64
	for _, c := range r.Recent {
		lengths, intervals = append(lengths, float64(c.Length)), append(intervals, float64(c.Interval))
	}
	length, interval := dsp.Median(lengths), dsp.Median(intervals)
	for _, v := range intervals {
		departures = append(departures, math.Abs(v-interval))
	}
	var silence float64
	switch r.scheduled = dsp.Quantile(departures, 2.0/3) <= onSchedule/2*interval; {
	case r.scheduled && interval-length >= minRest*interval:
		silence = missedAfter * interval
	case interval >= 2*length:
		silence = max(leastTriggered*interval, interval+randomSpreads*(dsp.Quantile(intervals, 0.75)-interval))
	default:
		// These are the outages of a continuous stream.
		r.scheduled = false
		return
	}
	round := func(ns float64) time.Duration {
		return time.Duration(min(ns, float64(365*units.Day))).Round(time.Second)
	}
	r.usual = Rhythm{Recording: round(length), Interval: round(interval), MaxSilence: round(silence)}
}

// at returns the rhythm for a stream that has got to latest.
func (r *rhythm) at(latest time.Time) Rhythm {
	now, running := r.usual, latest.Sub(r.Began)
	if now == (Rhythm{}) || running > now.Interval && !slices.ContainsFunc(r.Recent, func(c cycle) bool { return running <= outlasts*c.Length }) {
		return Rhythm{}
	}
	// The second longest pause at this hour is one that recurs.
	var longest, recurring time.Duration
	for _, c := range r.Long {
		ago := r.Began.Sub(c.Start)
		if ago < longMemory && (ago-ago.Round(units.Day)).Abs() <= r.hourTolerance() {
			longest, recurring = max(longest, c.Interval), max(recurring, min(longest, c.Interval))
		}
	}
	if r.scheduled {
		now.Next = r.Began.Add(max(now.Interval, recurring) + now.Recording).Round(time.Second)
	}
	if recurring > 0 {
		now.MaxSilence += recurring - now.Interval
	}
	return now
}

func (r *rhythm) hourTolerance() time.Duration {
	if r.scheduled {
		return min(sameHour, r.usual.Interval/2)
	}
	return sameHour
}
