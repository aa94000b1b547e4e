package spectrum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

// predictorOrders rise step by step, each learnt from the work of the last. Regular gaps give every peak
// side bands, which a long predictor would learn and put back, and a short one cannot resolve.
// The last is enough for a few dozen modes to ring on across a gap.
var predictorOrders = [...]int{8, 16, 16, 24, 24, 32, 32, 64, 128}

// Gap is a run of missing samples, from Lo up to Hi.
type Gap struct{ Lo, Hi int }

// fillGaps replaces each run of NaN by what the signal on both sides predicts
// for it. Zeros would spread each peak's power into a false hump around it; a
// prediction adds nothing that the samples around the gap do not show, and the
// missing share is taken off the spectrum's weight.
func fillGaps(x []float64) {
	gaps := Gaps(x)
	if len(gaps) == 1 && gaps[0].Hi-gaps[0].Lo == len(x) {
		clear(x)
		return
	}
	for _, g := range gaps {
		bridge(x, g)
	}
	floats.AddConst(-floats.Sum(x)/float64(len(x)), x)
	for _, order := range predictorOrders {
		backward := predictor(x, min(order, len(x)/20))
		forward := slices.Clone(backward)
		slices.Reverse(forward)
		for _, g := range gaps {
			predict(x, g, forward, backward)
		}
	}
}

// Gaps returns the runs of NaN.
func Gaps[T float32 | float64](x []T) (gaps []Gap) {
	for t := 0; t < len(x); t++ {
		if lo := t; x[t] != x[t] {
			for t < len(x) && x[t] != x[t] {
				t++
			}
			gaps = append(gaps, Gap{lo, t})
		}
	}
	return gaps
}

// bridge draws a line between the mean levels on the two sides of a gap, each
// taken over as many samples as the gap lacks, so that a wandering zero makes no step.
func bridge(x []float64, g Gap) {
	level := func(side []float64) float64 {
		var sum, count float64
		for _, v := range side {
			if !math.IsNaN(v) {
				sum, count = sum+v, count+1
			}
		}
		return sum / count
	}
	length := g.Hi - g.Lo
	before, after := level(x[max(0, g.Lo-length):g.Lo]), level(x[g.Hi:min(len(x), g.Hi+length)])
	if math.IsNaN(before) {
		before = after
	} else if math.IsNaN(after) {
		after = before
	}
	for t := g.Lo; t < g.Hi; t++ {
		x[t] = before + (after-before)*float64(t-g.Lo+1)/float64(length+1)
	}
}

// predictor returns the a_j of x[t] ≈ Σ a_j·x[t−1−j], from the Yule-Walker equations, whose predictions always die away.
func predictor(x []float64, order int) []float64 {
	covariance, toeplitz := make([]float64, order+1), dsp.NewMatrix(order, order)
	for lag := range covariance {
		covariance[lag] = dsp.Dot(x[lag:], x)
		for i := lag; i < order; i++ {
			toeplitz.Set(i, i-lag, covariance[lag])
		}
	}
	if toeplitz.AddDiagonal(1e-9 * covariance[0]); !toeplitz.Solve(covariance[1:]) {
		clear(covariance)
	}
	return covariance[1:]
}

// predict fills a gap with a cross-fade from the prediction made forwards to
// the one made backwards.
func predict(x []float64, g Gap, forward, backward []float64) {
	order := len(forward)
	for t := g.Lo; t < g.Hi; t++ {
		known := min(t, order)
		x[t] = dsp.Dot(forward[order-known:], x[t-known:])
	}
	ahead := slices.Clone(x[g.Lo:g.Hi])
	for t := g.Hi - 1; t >= g.Lo; t-- {
		x[t] = dsp.Dot(backward[:min(order, len(x)-1-t)], x[t+1:])
	}
	for i, v := range ahead {
		share := (1 + math.Cos(math.Pi*(float64(i)+0.5)/float64(len(ahead)))) / 2
		x[g.Lo+i] += share * (v - x[g.Lo+i])
	}
}
