package report

import (
	"cmp"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/base/dsp"
	"modald/internal/plot"
	"modald/internal/store"
)

// beat is a result's time, and whether it showed any mode.
type beat struct {
	at     time.Time
	usable bool
}

// coverage is how much of a period was monitored.
type coverage struct {
	MonitoredRatio float64
	// Outages are the stretches that were not, in order of time.
	Outages []plot.Span
	// Interval is the usual time between results of sensors that record at intervals, and zero for a steady stream.
	Interval time.Duration
}

const (
	// A result is on time until this many usual intervals have passed, which is halfway to a missed one.
	lateFactor = 1.5
	// The rhythm at a result is read from up to so many intervals on each side, and needs leastIntervals.
	neighbours, leastIntervals = 12, 5
)

// cover counts the time before each usable result as monitored, as far back as the rhythm of the results around it
// reaches. So a battery sensor's regular pauses count, and a missed recording does not. Nor does a pause that raised an alarm.
func cover(beats []beat, span store.Span, window, every time.Duration, alarms []alerts.Alarm) (c coverage) {
	var lost time.Duration
	lose := func(from, to time.Time) {
		if n := len(c.Outages); n > 0 && c.Outages[n-1].To.Equal(from) {
			c.Outages[n-1].To = to
		} else if to.After(from) {
			c.Outages = append(c.Outages, plot.Span{From: from, To: to})
		}
		lost += to.Sub(from)
	}
	// reach returns how much of the pause before beat i a result accounts for.
	reach := func(i int, from, to time.Time) time.Duration {
		pause := to.Sub(from)
		if pause <= max(window, time.Duration(lateFactor*float64(every))) {
			return pause
		}
		usual, longest := rhythm(beats[max(0, i-neighbours):min(len(beats), i+neighbours)])
		if slices.ContainsFunc(alarms, func(a alerts.Alarm) bool {
			return a.Kind == alerts.KindSilent && a.Start.After(from) && a.Start.Before(to)
		}) {
			usual, longest = min(usual, pause/2), 0
		}
		if pause <= longest {
			return pause
		}
		return min(pause, max(usual, window))
	}
	from := span.From
	for i, b := range beats {
		if b.usable {
			lose(from, b.at.Add(-reach(i, from, b.at)))
		} else {
			lose(from, b.at)
		}
		from = b.at
	}
	// The next result, which would account for the period's last moments, is not due yet.
	if n := len(beats); n == 0 || !beats[n-1].usable || reach(n, from, span.To) < span.To.Sub(from) {
		lose(from, span.To)
	}
	c.MonitoredRatio = 1 - float64(lost)/float64(max(1, span.To.Sub(span.From)))
	return c
}

// rhythm returns the usual interval between beats, and the longest that is on time. Recordings that
// passing trains trigger have no steady interval, so for them that is three times a long one.
func rhythm(beats []beat) (usual, longest time.Duration) {
	if len(beats) <= leastIntervals {
		return 0, 0
	}
	intervals := make([]float64, len(beats)-1)
	for i := range intervals {
		intervals[i] = float64(beats[i+1].at.Sub(beats[i].at))
	}
	short, median, long := dsp.QuantileInPlace(intervals, 0.1), dsp.QuantileInPlace(intervals, 0.5), dsp.QuantileInPlace(intervals, 0.9)
	if median > lateFactor*short && long > lateFactor*median {
		return time.Duration(median), time.Duration(3 * long)
	}
	return time.Duration(median), time.Duration(lateFactor * median)
}

// LongestOutages returns a few, the longest first.
func (c coverage) LongestOutages() []plot.Span {
	const listed = 5
	longest := slices.SortedStableFunc(slices.Values(c.Outages), func(a, b plot.Span) int { return cmp.Compare(b.Length(), a.Length()) })
	return longest[:min(listed, len(longest))]
}
