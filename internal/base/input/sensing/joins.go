package sensing

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// fittedRows is how many rows of a long record are enough to fit a predictor to.
	fittedRows = 50_000
	// MaxOrder is enough past samples to predict a few modes.
	MaxOrder = 8
	// LongestClaim is the most samples worth claiming as missing. After a longer pause the signal is no easier to tell.
	LongestClaim = 50
	// With earlierStarts, what a join is compared with scatters far less than the join itself.
	earlierStarts = 16
)

// Joins is the evidence on whether samples are missing where their stamps claim so.
type Joins struct {
	Count int
	// LogOdds is the log-likelihood ratio of "nothing is missing" to "the stamps are right".
	LogOdds float64
	// Smooth is set if the joins are hardly rougher than the rest of the signal.
	Smooth bool
}

// TestJoins asks whether a channel is as predictable across its joins as elsewhere. claims[i] is
// the number of samples said to be missing before x[i], and order how many make a prediction.
//
// It sums the squared errors of a linear prediction from the samples before each join: for the sample
// after it (seen), and, on average over a few earlier starts, for the next sample (usual) and the one as far on as is claimed (lost).
// For n normal errors the log odds are n/2 (ln R - S (1 - 1/R)), where R = lost/usual and S = seen/usual.
func TestJoins(x []float64, claims []int, order int) Joins {
	isClear := func(from, to int) bool { return from > 0 && slices.Max(claims[from:to]) == 0 }
	weights, ok := fitPredictor(x[:min(len(x), fittedRows)], order, isClear)
	if !ok {
		return Joins{}
	}
	var seen, lost, usual, n float64
	for i, claim := range claims {
		if claim == 0 || claim >= len(x)-i || !isClear(i-order, i) {
			continue
		}
		var far, near, starts float64
		for k := i - 1; k >= i-earlierStarts && isClear(k-order+1, i); k-- {
			next := predict(x, k, weights)
			far, near, starts = far+square(x[k+claim]-next), near+square(x[k]-next), starts+1
		}
		if across := square(x[i] - predict(x, i, weights)); !math.IsNaN(across + far + near) {
			seen, lost, usual, n = seen+across, lost+far/starts, usual+near/starts, n+1
		}
	}
	s, ratio := seen/usual, lost/usual
	if !(ratio > 1) {
		return Joins{}
	}
	return Joins{int(n), n / 2 * (math.Log(ratio) - s*(1-1/ratio)), s < 1+(ratio-1)/5}
}

func square(v float64) float64 { return v * v }

// predict returns the estimate of x[i] from the rows before it. It works on differences, so an offset does not matter.
func predict(x []float64, i int, weights []float64) float64 {
	sum := x[i-1]
	for j, w := range weights {
		sum += w * (x[i-2-j] - x[i-1])
	}
	return sum
}

// fitPredictor finds the weights for predict by least squares, over the stretches that hold no jump.
func fitPredictor(x []float64, order int, isClear func(from, to int) bool) (weights []float64, ok bool) {
	n := order - 1
	gram, moments, past := dsp.NewMatrix(n, n), make([]float64, n), make([]float64, n)
	for i := order; i < len(x); i++ {
		if !isClear(i-order+1, i+1) || slices.ContainsFunc(x[i-order:i+1], math.IsNaN) {
			continue
		}
		for j := range past {
			past[j] = x[i-2-j] - x[i-1]
			moments[j] += past[j] * (x[i] - x[i-1])
			for k := range j + 1 {
				gram.Row(j)[k] += past[j] * past[k]
			}
		}
	}
	if !gram.Cholesky() {
		return nil, false
	}
	gram.SolveLower(moments)
	gram.SolveLowerT(moments)
	return moments, true
}
