package record

import (
	"math"

	"modald/internal/record/table"
)

// blankZeros makes gaps of the zeros that a logger writes before its sensor's first reading, or for
// a failed one. Beside an offset, such as gravity, they would be a step far larger than any vibration.
func blankZeros(t *table.Table, channels [][]float64) {
	rows := 0
	for _, x := range channels {
		for from := 0; from < len(x); from++ {
			to := from
			for to < len(x) && x[to] == 0 {
				to++
			}
			if to > from && 2*(to-from) <= len(x) && liesFarFromZero(x, from, to) {
				rows += to - from
				for _, other := range channels {
					blankZerosIn(other[from:to])
				}
			}
			from = to
		}
	}
	if rows > 0 {
		t.Notef("took the zeros in %d rows as missing, since the signal lies far from zero", rows)
	}
}

func blankZerosIn(x []float64) {
	for i, v := range x {
		if v == 0 {
			x[i] = math.NaN()
		}
	}
}

// liesFarFromZero reports whether the other values around x[from:to] vary, and by less than their distance from zero.
func liesFarFromZero(x []float64, from, to int) bool {
	const reach, fewestLevels = 256, 3 // With fewer, zero is just another level of a coarse converter.
	low, high, levels := math.Inf(1), math.Inf(-1), 0
	for _, side := range [...][]float64{x[to:min(len(x), to+reach)], x[max(0, from-reach):from]} {
		for _, v := range side {
			if v == 0 || !(v < low || v > high) {
				continue
			}
			if low, high, levels = min(low, v), max(high, v), levels+1; max(low, -high) <= high-low {
				return false
			}
		}
	}
	return levels >= fewestLevels
}
