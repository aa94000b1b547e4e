package memory

import (
	"math"
	"slices"
)

const (
	// markSamples at each end of a record are enough to know it again.
	markSamples = 48
	// markTolerance, as a share of a mark's range, allows for the rounding after another offset.
	markTolerance = 1e-3
)

// ends holds the first and last samples of the last record. Records carry no times, and
// samples that were added twice would make their noise look like lasting peaks.
type ends struct{ first, last []float32 }

// overlap returns the share of a record that the last one held too, and remembers the record's ends.
func (e *ends) overlap(samples []float32) float64 {
	shared := 0
	if at := findMark(samples, e.last); at >= 0 {
		shared = at + len(e.last)
	}
	if at := findMark(samples, e.first); at >= 0 {
		shared = max(shared, len(samples)-at)
	}
	size := min(markSamples, len(samples))
	e.first, e.last = slices.Clone(samples[:size]), slices.Clone(samples[len(samples)-size:])
	return float64(shared) / float64(len(samples))
}

// findMark returns where samples hold mark, but for a constant offset, or -1. A flat mark, or one with a gap, is never found.
func findMark(samples, mark []float32) int {
	if len(mark) == 0 {
		return -1
	}
	tolerance := markTolerance * float64(slices.Max(mark)-slices.Min(mark))
	for at := 0; at+len(mark) <= len(samples); at++ {
		t, offset := 1, samples[at]-mark[0]
		for t < len(mark) && math.Abs(float64(samples[at+t]-mark[t]-offset)) < tolerance {
			t++
		}
		if t == len(mark) {
			return at
		}
	}
	return -1
}
