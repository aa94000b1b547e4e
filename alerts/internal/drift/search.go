package drift

import "math"

const (
	// modePenalty is what one more mode must add to the log likelihood ratio, doubled.
	modePenalty = 5.0
	// tailDegrees makes the contrasts Student's t: when what no drop explains is
	// unusual, the weather is, and all evidence counts for less.
	tailDegrees = 10.0
)

// usualModes is the number of modes for which the limits are set.
const usualModes = 5

// finding is the drop that best explains a contrast.
type finding struct {
	sigmas float64
	// drop holds each mode's drop in percent, and 0 for a mode that has none.
	drop []float64
}

// search weighs drops of a few modes, and of all alike, against no drop, for a
// contrast c of inverse covariance P. A drop along d explains (d'Pc)² / d'Pd of c'Pc.
func search(contrast []float64, precision matrix) finding {
	pull := precision.times(contrast)
	whole := dot(pull, contrast)
	judge := func(explained float64, free int) float64 {
		unusual := (tailDegrees + whole - explained) / (tailDegrees + float64(len(contrast)-free))
		return math.Sqrt(max(0, explained/max(1, unusual)-modePenalty*float64(free-1)))
	}
	best := finding{drop: make([]float64, len(contrast))}
	if along, information := total(pull), together(precision); along < 0 {
		best.sigmas = judge(along*along/information, 1)
		for i := range best.drop {
			best.drop[i] = -along / information
		}
	}
	// Forward selection: sweeping a mode in this bordered matrix frees its drop.
	n := len(contrast)
	m := precision.copyInto(newMatrix(n + 1))
	for i, p := range pull {
		m[i][n], m[n][i] = p, p
	}
	// Among many modes some are low by chance (Bonferroni's correction).
	choice := 2 * math.Log(max(1, float64(n)/usualModes))
	for free := 1; free <= n; free++ {
		next := steepest(m, n)
		if next < 0 {
			break
		}
		m.sweep(next)
		if sigmas := judge(-m[n][n]-choice*float64(free), free); sigmas > best.sigmas {
			best.sigmas = sigmas
			for i := range best.drop {
				best.drop[i] = 0
				if m[i][i] < 0 {
					best.drop[i] = max(0, -m[i][n])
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
	sum := 0.0
	for _, row := range precision {
		sum += total(row)
	}
	return sum
}
