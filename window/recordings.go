package window

import (
	"slices"
	"time"

	"modald/internal/base/units"
	"modald/window/internal/lagcov"
)

const (
	// enoughCycles of the lowest mode are 16 decay times at 1% damping, and give its frequency to 0.25%.
	enoughCycles = 250
	// As shares of a window, a result needs from leastEnough to mostEnough, and
	// usualEnough while no mode is known. Each is a little under a round share,
	// which recordings are often set to and just miss.
	leastEnough, usualEnough, mostEnough = 0.09, 0.45, 0.9
	// lowestModes is the number of results over which the lowest mode is remembered, since some miss it.
	lowestModes = 8
	// A stretch under shortestStretch of a window blurs the peaks more than it adds.
	shortestStretch = 0.005
	// A gap of splitSeconds, and at least splitSamples, ends a stretch. Shorter ones are bridged.
	splitSeconds, splitSamples = 2, 16
	// maxPoolAge is the longest that a stretch waits for others.
	maxPoolAge = 30 * units.Day
)

// EndRecording tells that all blocks up to now have been added, so that nothing
// more is waited for. A live stream does not need it.
func (w *Window) EndRecording() {
	w.aligner.Flush()
	w.advance()
}

// SetLowestMode tells the frequency of the lowest mode in the latest result. It
// decides how long a recording must be to give a result of its own.
func (w *Window) SetLowestMode(hz float64) {
	if hz > 0 && hz < w.RateHz {
		w.lowestHz = appendRecent(w.lowestHz, hz, lowestModes)
	}
}

// appendRecent appends to s, and keeps only the last most.
func appendRecent[T any](s []T, next T, most int) []T { return append(s[max(0, len(s)+1-most):], next) }

// enough returns how much data a result needs.
func (w *Window) enough() time.Duration {
	share := usualEnough
	if len(w.lowestHz) > 0 {
		share = min(max(enoughCycles/slices.Min(w.lowestHz)/w.config.Length.Seconds(), leastEnough), mostEnough)
	}
	return max(time.Duration(share*float64(w.config.Length)), w.duration(MinSamples))
}

// collectStretches pools the samples that no result has used, and makes a result
// due if they are enough. Unless the recording has ended, its last stretch may still grow.
func (w *Window) collectStretches(ended bool) {
	first := max(w.used, w.cascade.Start())
	if w.sliding && w.duration(w.cascade.End()-first) < w.enough() {
		// The last window stands for the recording.
		return
	}
	rows := w.samples(first)
	var found pool
	for _, bounds := range unbroken(rows, max(splitSamples, int(splitSeconds*w.RateHz)), ended) {
		from, to := bounds[0], bounds[1]
		w.used = first + int64(to)
		if s, ok := w.newStretch(rows, first, from, to); ok {
			found = append(found, s)
		} else if ended {
			w.sparse++
		}
	}
	if len(found) == 0 {
		return
	}
	last := found[len(found)-1]
	end := last.Start.Add(last.duration()).Round(time.Millisecond)
	if !w.aligner.Claim(end) {
		w.skipped++
		return
	}
	alone := found.duration() >= w.enough()
	w.pool = append(slices.DeleteFunc(w.pool, func(s stretch) bool {
		stale := alone || end.Sub(s.Start) > maxPoolAge || s.Start.After(end)
		if stale {
			w.sparse++
		}
		return stale
	}), found...)
	if w.pool.duration() >= w.enough() {
		w.DueAt, w.poolIsDue = end, true
	}
}

// unbroken returns the bounds of the stretches of rows that gaps of at least split samples keep apart.
func unbroken(rows [][]float32, split int, ended bool) (bounds [][2]int) {
	for t := range rows[0] {
		switch n := len(bounds); {
		case !slices.ContainsFunc(rows, func(row []float32) bool { return row[t] == row[t] }):
		case n > 0 && t-bounds[n-1][1] < split:
			bounds[n-1][1] = t + 1
		default:
			bounds = append(bounds, [2]int{t, t + 1})
		}
	}
	if n := len(bounds); n > 0 && !ended && len(rows[0])-bounds[n-1][1] < split {
		return bounds[:n-1]
	}
	return bounds
}

// newStretch examines all[c][from:to], where all begins at the sample numbered
// first. It fails if that is too short, or mostly missing.
func (w *Window) newStretch(all [][]float32, first int64, from, to int) (stretch, bool) {
	if to-from < max(MinSamples, int(shortestStretch*float64(w.length()))) {
		return stretch{}, false
	}
	rows := make([][]float32, len(all))
	for c := range rows {
		rows[c] = slices.Clone(all[c][from:to])
	}
	start := w.Now.Add(-w.duration(w.cascade.End() - first - int64(from)))
	outOfStep := w.alignRecording(rows, start, start.Add(w.duration(int64(to-from))))
	if 2*mostPresent(rows) < to-from {
		return stretch{}, false
	}
	s := newSnapshot(w.config.Channels, w.RateHz, rows, w.Offsets, lagcov.Of(rows))
	w.markFaults(s, first+int64(from), float64(to-from)/float64(w.length()))
	for c, row := range rows {
		subtract(row, float32(s.Channels[c].Mean-w.Offsets[c]))
		s.Channels[c].OutOfStep = outOfStep[c]
	}
	return stretch{start, w.RateHz, s.Channels}, true
}
