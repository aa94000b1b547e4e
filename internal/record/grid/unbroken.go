package grid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// jumpSteps is the shortest step, in usual steps, that claims a lost row beyond doubt.
	jumpSteps = 1.9
	// judgedRows is how many rows of a long record are enough to judge its jumps by.
	judgedRows = 50_000
	maxOrder   = 8
	// truePause marks a jump far longer than the usual ones, which stays a gap.
	truePause = math.MaxInt
)

// layUnbroken handles stamps that keep jumping forward or back while the samples run on: those of
// a program that empties a sensor's buffer and stamps the rows itself, and those with too few
// digits. It returns nil unless the samples show that nothing is missing at the jumps.
func (r *rows) layUnbroken() *Even {
	t, step := r.times, typicalStep(r.times)
	// claims[i] is the number of rows by which the stamp of row i is out.
	claims := make([]int, len(t))
	var sizes []float64
	for i := 1; i < len(t); i++ {
		if change := t[i] - t[i-1]; change < 0 || change > jumpSteps*step {
			claims[i] = int(min(max(1, math.Round(math.Abs(change/step-1))), 50))
			sizes = append(sizes, math.Abs(change))
		}
	}
	if len(sizes) < minPattern || !(step > 0) {
		return nil
	}
	slices.Sort(sizes)
	pause := 1.5*sizes[len(sizes)*9/10] + step
	fit := &lattice{index: make([]int, len(t)), starts: []int{0}}
	for i := 1; i < len(t); i++ {
		if fit.index[i] = i; t[i]-t[i-1] > pause {
			fit.starts, claims[i] = append(fit.starts, i), truePause
		}
	}
	order := max(2, min(len(t)/len(sizes)/2, maxOrder))
	if !slices.ContainsFunc(r.samples, func(x []float64) bool { return runsOn(x, claims, order) }) {
		return nil
	}
	if fit.solve(t, t); !(fit.step > 0 && fit.worst*fit.step <= 2*pause) {
		return nil
	}
	if _, ok := fit.points(); !ok {
		return nil
	}
	if !fit.isRounded(t) {
		r.notef("the time stamps jump but the samples run on, so the sampling is taken as even")
	}
	even, _ := r.place(fit) // It fails only for want of points.
	return even
}

// runsOn reports whether a channel is as predictable across the jumps as elsewhere.
//
// It sums the squared errors of a linear prediction from the rows before each jump: for the row
// after it (seen), for the row as far on as the jump claims (lost), and one row earlier (usual).
// For n normal errors, the log-likelihood ratio of "nothing is missing" to "rows are missing" is
// n/2 (ln R - S (1 - 1/R)), where R = lost/usual and S = seen/usual.
func runsOn(x []float64, claims []int, order int) bool {
	isClear := func(from, to int) bool { return from > 0 && slices.Max(claims[from:to]) == 0 }
	weights, ok := fitPredictor(x[:min(len(x), judgedRows)], order, isClear)
	if !ok {
		return false
	}
	var seen, lost, usual, n float64
	for i, claim := range claims {
		if claim == 0 || claim >= len(x)-i || !isClear(i-order, i) {
			continue
		}
		next := predict(x, i, weights)
		a, b, c := x[i]-next, x[i+claim]-next, x[i-1]-predict(x, i-1, weights)
		if !math.IsNaN(a + b + c) {
			seen, lost, usual, n = seen+a*a, lost+b*b, usual+c*c, n+1
		}
	}
	const decisive = 20 // High, since R is an estimate too, and closing up lost rows would shift every frequency.
	s, ratio := seen/usual, lost/usual
	return n >= minPattern && ratio > 1 && n/2*(math.Log(ratio)-s*(1-1/ratio)) > decisive && s < 1+(ratio-1)/5
}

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
	gram, moments, past := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for i := order; i < len(x); i++ {
		if !isClear(i-order+1, i+1) || slices.ContainsFunc(x[i-order:i+1], math.IsNaN) {
			continue
		}
		for j := range past {
			past[j] = x[i-2-j] - x[i-1]
			moments[j] += past[j] * (x[i] - x[i-1])
			for k := range j + 1 {
				gram[k*n+j] += past[j] * past[k]
			}
		}
	}
	var cholesky mat.Cholesky
	weights = make([]float64, n)
	ok = cholesky.Factorize(mat.NewSymDense(n, gram)) && cholesky.SolveVecTo(mat.NewVecDense(n, weights), mat.NewVecDense(n, moments)) == nil
	return weights, ok
}
