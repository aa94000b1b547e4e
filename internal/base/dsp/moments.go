package dsp

import (
	"math"
	"slices"
)

// Moments returns how many of x are not NaN, their mean, and their RMS about it. Without any, all are 0.
func Moments[T float32 | float64](x []T) (present int, mean, rms float64) {
	from := slices.IndexFunc(x, func(v T) bool { return v == v })
	if from < 0 {
		return 0, 0, 0
	}
	// The sums are taken about the first value, which keeps their digits.
	first, sum, squares := float64(x[from]), 0.0, 0.0
	for _, v := range x {
		if d := float64(v) - first; d == d {
			present, sum, squares = present+1, sum+d, squares+d*d
		}
	}
	n := float64(present)
	return present, first + sum/n, math.Sqrt(max(0, squares-sum*sum/n) / n)
}

// Mean leaves out missing samples, which are NaN, and is NaN if all are. Of equal values it returns just that value.
func Mean[T float32 | float64](x []T) float64 {
	if present, mean, _ := Moments(x); present > 0 {
		return mean
	}
	return math.NaN()
}
