package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

const (
	// modePenalty is what one more mode must add to the log likelihood ratio, doubled.
	modePenalty = 5.0
	// tailDegrees makes the contrasts Student's t. If much is left that no drop
	// explains, the weather is unusual, and all evidence counts for less.
	tailDegrees = 10.0
	// usualModes is the number of modes for which the limits are set.
	usualModes = 5
)

// finding is the change that best explains a contrast.
type finding struct {
	sigmas float64
	// change holds each mode's change in percent, all of one sign, and 0 for a mode that has none.
	change []float64
}

func (f finding) size() float64 { return math.Abs(f.change[largest(f.change)]) }

// largest returns the index of the value that is furthest from zero.
func largest(values []float64) int {
	at := 0
	for i, v := range values {
		if math.Abs(v) > math.Abs(values[at]) {
			at = i
		}
	}
	return at
}

// findDrop weighs drops of a few modes, and of all alike, against no drop. When few
// are low, the others tell how much of their change is weather. When most are,
// only what they have really lost counts: the rest is a rise of the others.
func findDrop(percent []float64, precision matrix) finding {
	found := search(percent, precision, true)
	if low := floats.Count(func(change float64) bool { return change < 0 }, found.change); 2*low > len(percent) {
		for k, p := range percent {
			found.change[k] = min(0, p)
		}
	}
	return found
}

// findRise weighs rises of a few modes against no rise.
func findRise(percent []float64, precision matrix) finding {
	mirrored := floats.ScaleTo(make([]float64, len(percent)), -1, percent)
	found := search(mirrored, precision, false)
	for k, change := range found.change {
		found.change[k] = max(0, min(-change, percent[k]))
	}
	return found
}

// search finds the likeliest drop for a contrast c of inverse covariance P. A drop
// along d explains (d'Pc)² / d'Pd of c'Pc. With alike, a drop of all modes is tried too.
func search(contrast []float64, precision matrix, alike bool) finding {
	pull := precision.times(contrast)
	whole := dsp.Dot(pull, contrast)
	evidence := func(explained float64, free int) float64 {
		unusual := (tailDegrees + whole - explained) / (tailDegrees + float64(len(contrast)-free))
		return math.Sqrt(max(0, explained/max(1, unusual)-modePenalty*float64(free-1)))
	}
	best := finding{change: make([]float64, len(contrast))}
	if along, information := floats.Sum(pull), together(precision); alike && along < 0 {
		best.sigmas = evidence(along*along/information, 1)
		floats.AddConst(along/information, best.change)
	}
	// Forward selection: sweeping a mode in this bordered matrix frees its drop.
	n := len(contrast)
	m := precision.grown(n + 1)
	for i, p := range pull {
		m[i][n], m[n][i] = p, p
	}
	// Among many modes some are low by chance (Bonferroni's correction).
	choice := 2 * math.Log(max(1, float64(n)/usualModes))
	for free := 1; free <= n; free++ {
		// Stop once even a perfect fit could not make up for the penalty of one more mode.
		next := steepest(m, n)
		if next < 0 || whole-modePenalty*float64(free-1) < best.sigmas*best.sigmas {
			break
		}
		m.sweep(next)
		if sigmas := evidence(-m[n][n]-choice*float64(free), free); sigmas > best.sigmas {
			best.sigmas = sigmas
			for i := range best.change {
				best.change[i] = 0
				if m[i][i] < 0 {
					best.change[i] = min(0, m[i][n])
				}
			}
		}
	}
	return best
}

// steepest returns the mode not yet swept whose drop would explain most, or -1.
func steepest(m matrix, n int) int {
	best, most := -1, 0.0
	for i := range n {
		if gain := m[i][n] * m[i][n] / m[i][i]; m[i][n] < 0 && gain > most {
			best, most = i, gain
		}
	}
	return best
}

// together returns 1'P1, the information on a drop of all modes alike.
func together(precision matrix) float64 {
	return floats.Sum(slices.Concat(precision...))
}
