package health

import (
	"math"
	"slices"

	"modald/internal/base/input/sensing"
)

const (
	// maxChunk is the number of samples that are searched for a rail together.
	maxChunk = 512
	// A rail holds pileUp times the samples of the band just inside it, which is
	// 1/railBands of the range or one step of the converter. The top of a
	// quantised sine holds at most 1/(√2−1) = 2.4 times.
	pileUp, railBands = 3, 64
	// minSteps is the least range, in steps of the converter, in which a rail can be told.
	minSteps = 8
	// clippedShare is the share of a window's samples that may lie on the rails.
	clippedShare = 0.03
)

// rails counts the samples that sit at the end of a sensor's range.
type rails struct {
	ChunkSize int
	Chunk     []float64
	// Counts holds one entry for each chunk that ends in the window.
	Counts []railCount
}

type railCount struct {
	End    int64
	Pinned int
}

func (r *rails) observe(raw []float64, start, end int64) {
	for len(raw) > 0 {
		n := min(len(raw), r.ChunkSize-len(r.Chunk))
		r.Chunk, raw = append(r.Chunk, raw[:n]...), raw[n:]
		if len(r.Chunk) == r.ChunkSize {
			r.Counts, r.Chunk = append(r.Counts, railCount{end, pinned(r.Chunk)}), r.Chunk[:0]
		}
	}
	if gone := slices.IndexFunc(r.Counts, func(c railCount) bool { return c.End > start }); gone > 0 {
		r.Counts = slices.Delete(r.Counts, 0, gone)
	}
}

func (r *rails) clipped() bool {
	total := 0
	for _, c := range r.Counts {
		total += c.Pinned
	}
	return float64(total) > clippedShare*float64(len(r.Counts)*r.ChunkSize)
}

// pinned returns how many of x lie on a rail.
func pinned(x []float64) int {
	low, high := sensing.Range(x)
	return piledUp(x, high, high-low) + piledUp(x, low, high-low)
}

// piledUp returns the number of x at the extreme value rail, if they pile up there, or else 0.
func piledUp(x []float64, rail, span float64) int {
	count, step := 0, math.Inf(1)
	for _, v := range x {
		if d := math.Abs(v - rail); d == 0 {
			count++
		} else if d < step {
			step = d
		}
	}
	if count <= pileUp || span < minSteps*step {
		return 0
	}
	inside, band := 0, max(span/railBands, 1.5*step)
	for _, v := range x {
		if d := math.Abs(v - rail); d > 0 && d <= band {
			inside++
		}
	}
	if count <= pileUp*inside {
		return 0
	}
	return count
}
