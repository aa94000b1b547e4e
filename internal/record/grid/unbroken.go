package grid

import (
	"math"
	"slices"

	"modald/internal/base/input/sensing"
)

const (
	// jumpSteps is the shortest step, in usual steps, that claims a lost row beyond doubt.
	jumpSteps = 1.9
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
			claims[i] = int(min(max(1, math.Round(math.Abs(change/step-1))), sensing.LongestClaim))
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
	order := max(2, min(len(t)/len(sizes)/2, sensing.MaxOrder))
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
	even, _ := r.snap(fit) // It fails only for want of points.
	return even
}

// runsOn reports whether a channel shows beyond doubt that nothing is missing at the jumps.
func runsOn(x []float64, claims []int, order int) bool {
	const decisive = 20 // High, since the odds are an estimate too, and closing up lost rows would shift every frequency.
	joins := sensing.TestJoins(x, claims, order)
	return joins.Count >= minPattern && joins.LogOdds > decisive && joins.Smooth
}
