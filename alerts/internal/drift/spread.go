package drift

import (
	"math"
	"slices"
)

const (
	quarantine   = 3        // contrasts wait this many time constants before they are learnt
	spreadMemory = 2 * year // hours
)

// contrast is how far some modes lie above their references.
type contrast struct {
	modes   []int
	percent []float64
	// noise is the variance that the scatter of single slots gives percent.
	noise []float64
	// alone is each mode's contrast given the others', and together that of all
	// alike, in standard deviations.
	alone    []float64
	together float64
	// regressionSD is the error that the regression gives percent. It is not learnt from.
	regressionSD []float64
}

// spread learns how one test's contrast varies in the sound structure.
type spread struct {
	covariance matrix
	modes      []modeSpread
	together   tails
	// waiting holds contrasts not yet learnt, so that a change does not widen
	// the limits that are about to reveal it. The last was sampled at that hour.
	waiting []contrast
	sampled float64
	// score is the latest evidence of a change, as a share of the limit, and
	// calm is the last time that there was next to none.
	score, calm float64
	// passed is the hour since which the score has been over the limit, or 0.
	passed float64
}

// modeSpread is a spread's record of one mode.
type modeSpread struct {
	updates, samples float64 // contrasts learnt since the mode appeared, and those that held it
	noise            float64 // the mean of contrast.noise
	tails            tails
}

func (g *spread) grow(modes int) {
	g.covariance, g.modes = g.covariance.grown(modes), padded(g.modes, modes)
}

func (g *spread) clone() spread {
	return spread{covariance: g.covariance.clone(), modes: slices.Clone(g.modes), together: g.together, sampled: g.sampled, calm: g.calm}
}

// jitterShare of an interval counts as the whole, since slots do not come on the dot.
const jitterShare = 0.95

// offer queues a contrast, at most once an interval, and learns the one whose quarantine is over.
func (g *spread) offer(w *workspace, now, interval float64, c contrast) {
	if now-g.sampled < jitterShare*interval {
		return
	}
	var old contrast
	if g.sampled = now; len(g.waiting) >= quarantine {
		old = g.waiting[0]
		g.learn(w, old, interval/spreadMemory)
		g.waiting = slices.Delete(g.waiting, 0, 1)
	}
	// c lies in the workspace, so it is copied, into the memory of the one that was learnt.
	g.waiting = append(g.waiting, contrast{
		modes: append(old.modes[:0], c.modes...), percent: append(old.percent[:0], c.percent...),
		noise: append(old.noise[:0], c.noise...), alone: append(old.alone[:0], c.alone...), together: c.together,
	})
}

// learn updates the covariance by one step of online expectation-maximisation:
// a missing mode enters with its conditional mean and covariance. Scaling rows
// and columns alike keeps the matrix positive though modes learn at different rates.
func (g *spread) learn(w *workspace, c contrast, leastRate float64) {
	filled, unexplained := g.fill(w, c)
	for k, i := range c.modes {
		mode := &g.modes[i]
		mode.samples++
		mode.tails.learn(c.alone[k], leastRate)
		mode.noise += max(1/mode.samples, leastRate) * (c.noise[k] - mode.noise)
	}
	g.together.learn(c.together, leastRate)
	keep, take := w.vector(len(filled)), w.vector(len(filled))
	for i := range g.modes {
		if mode := &g.modes[i]; mode.samples > 0 {
			mode.updates++
			rate := clamp(leastRate, 1/mode.updates, 1)
			keep[i], take[i] = math.Sqrt(1-rate), math.Sqrt(rate)
		}
	}
	for i, row := range g.covariance {
		for j := range row[:i+1] {
			row[j] = keep[i]*keep[j]*row[j] + take[i]*take[j]*(filled[i]*filled[j]+unexplained[i][j])
			g.covariance[j][i] = row[j]
		}
	}
}

// fill returns the contrast of every mode, and the covariance of those it had to predict.
func (g *spread) fill(w *workspace, c contrast) ([]float64, matrix) {
	filled := w.vector(len(g.modes))
	if len(c.modes) == len(filled) {
		copy(filled, c.percent)
		return filled, w.matrix(len(filled))
	}
	swept := g.covariance.copyInto(w.matrix(len(filled)))
	for k, i := range c.modes {
		// While little is learnt the covariance is singular and its predictions wild.
		swept[i][i] += (c.noise[k] + g.covariance[i][i]) * float64(len(c.modes)) / (g.modes[i].samples + 1)
	}
	for _, i := range c.modes {
		swept.sweep(i)
	}
	for j := range filled {
		for k, i := range c.modes {
			filled[j] += swept[j][i] * c.percent[k]
		}
	}
	for k, i := range c.modes {
		filled[i] = c.percent[k]
		for j := range filled {
			swept[i][j], swept[j][i] = 0, 0
		}
	}
	return filled, swept
}

// learnt returns the covariance learnt for some modes.
func (g *spread) learnt(w *workspace, modes []int) matrix {
	covariance := w.matrix(len(modes))
	for k, i := range modes {
		for l, j := range modes {
			covariance[k][l] = g.covariance[i][j]
		}
	}
	return covariance
}
