package sensing

import (
	"iter"
	"math"
	"slices"
)

// IsFillCode reports whether a value is one that loggers and programs write for a missing sample.
func IsFillCode(v float64) bool {
	const beyondAnyUnit = 1e15 // as are 1e20 of NumPy and 9.9e37 of instruments
	codes := [...]float64{999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 99999, 999999, 1<<15 - 1, 1 << 15, 1<<16 - 1, 1<<31 - 1, 1 << 31}
	return math.Abs(v) >= beyondAnyUnit || slices.Contains(codes[:], math.Abs(v))
}

// Fills yields the bounds of each run of one value that stands for missing samples. Such a run lies far
// outside the signal around it, and is of zeros, of a code, or of an extreme that comes again exactly.
// Left in, it would be a step far larger than any vibration.
func Fills(x []float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		low, high := Range(x)
		// A caller may have blanked the earlier runs, so a value that has been a fill stays one.
		fill := math.NaN()
		for from, to := 0, 0; from < len(x); from = to {
			if to++; x[from] != 0 && x[from] != low && x[from] != high {
				continue
			}
			v := x[from]
			for to < len(x) && x[to] == v {
				to++
			}
			// If most samples have some other value, the sensor is stuck, which is a fault of its own.
			if liesFarOutside(x, from, to) && (v == 0 || IsFillCode(v) || v == fill || 2*(to-from) <= len(x) && slices.Contains(x[from+1:], v)) {
				if fill = v; !yield(from, to) {
					return
				}
			}
		}
	}
}

// liesFarOutside reports whether the other values around x[from:to] vary, and by less than their distance from it.
func liesFarOutside(x []float64, from, to int) bool {
	// With fewer than fewestLevels, the value is just another level of a coarse converter.
	const reach, fewestLevels = 256, 3
	fill, margin := x[from], 3.0
	if fill == 0 {
		margin = 0
	}
	low, high, levels := math.Inf(1), math.Inf(-1), 0
	for _, side := range [...][]float64{x[to:min(len(x), to+reach)], x[max(0, from-reach):from]} {
		for _, v := range side {
			if v == fill || !(v < low || v > high) {
				continue
			}
			if low, high, levels = min(low, v), max(high, v), levels+1; max(low-fill, fill-high) <= (1+margin)*(high-low) {
				return false
			}
		}
	}
	return levels >= fewestLevels
}
