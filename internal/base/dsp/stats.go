package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Median returns the middle value, or the mean of the middle two, and NaN if
// there is none. It leaves values as they are.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

// SmallerMedian is Median, but between the middle two it returns what is nearest
// to zero: the move that more than half of the values share. There must be a value.
func SmallerMedian(values []float64) float64 {
	var stack [16]float64
	sorted := append(stack[:0], values...)
	slices.Sort(sorted)
	return min(max(0, sorted[(len(sorted)-1)/2]), sorted[len(sorted)/2])
}

// Quantile returns the value below which a share p of the values lie,
// interpolating between neighbours (Hyndman and Fan 1996, type 7), and NaN if
// there is none. It leaves values as they are.
func Quantile(values []float64, p float64) float64 {
	var stack [64]float64
	return QuantileInPlace(append(stack[:0], values...), p)
}

// QuantileInPlace is Quantile for a caller that does not mind its values being sorted.
func QuantileInPlace(values []float64, p float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	below, share := math.Modf(p * float64(len(values)-1))
	if share == 0 {
		return values[int(below)]
	}
	return (1-share)*values[int(below)] + share*values[int(below)+1]
}

// FitLine returns the least-squares line y = intercept + slope·x. The slope is
// zero if all x are equal, and the intercept NaN if there is no point.
func FitLine(x, y []float64) (intercept, slope float64) {
	if intercept, slope = stat.LinearRegression(x, y, nil, false); math.IsNaN(slope) {
		return stat.Mean(y, nil), 0
	}
	return intercept, slope
}

// Select returns the value that sorting would put at position k, in linear time
// (Hoare's selection). It reorders values, which must hold no NaN.
func Select(values []float64, k int) float64 {
	for len(values) > 1 {
		last := len(values) - 1
		values[k], values[last] = values[last], values[k]
		// Swapping always and counting without a branch is twice as fast on random data.
		pivot, below, equal := values[last], 0, 0
		for i, v := range values[:last] {
			values[i], values[below] = values[below], v
			below += Count(v < pivot)
			equal += Count(v == pivot)
		}
		values[below], values[last] = pivot, values[below]
		switch {
		case k < below:
			values = values[:below]
		case k <= below+equal:
			return pivot
		default:
			values, k = values[below+1:], k-below-1
		}
	}
	return values[0]
}

// Count returns 1 if something holds, and else 0.
func Count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// negligible is a difference of logs beyond which the smaller term does not show.
const negligible = 20

// LogSum returns ln Σ exp(logs). There must be a term.
func LogSum(logs []float64) float64 {
	best, sum := slices.Max(logs), 0.0
	for _, v := range logs {
		if v > best-negligible {
			sum += math.Exp(v - best)
		}
	}
	return best + math.Log(sum)
}

// LogAdd returns ln(exp a + exp b).
func LogAdd(a, b float64) float64 {
	if apart := math.Abs(a - b); apart < negligible {
		return max(a, b) + math.Log1p(math.Exp(-apart))
	}
	return max(a, b)
}
