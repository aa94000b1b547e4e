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
	Modes   []int   `json:"modes"`
	Percent numbers `json:"percent"`
	// Noise is the variance that the scatter of single slots gives Percent.
	Noise numbers `json:"noise"`
	// Alone is each mode's contrast given the others', and Together that of all alike, in standard deviations.
	Alone    numbers `json:"alone"`
	Together float64 `json:"together"`
	// regressionSD is the error that the regression gives Percent. It is not learnt from.
	regressionSD []float64
}

// spread learns how one test's contrast varies in the sound structure.
type spread struct {
	Covariance matrix `json:"covariance"`
	// By mode: the contrasts learnt since it appeared, those that held it, and their mean Noise.
	Updates numbers `json:"updates"`
	Samples numbers `json:"samples"`
	Noise   numbers `json:"noise"`
	Tails   tails   `json:"tails"`
	// Waiting holds contrasts not yet learnt, so that a change does not widen
	// the limits that are about to reveal it. The last was Sampled at that hour.
	Waiting []contrast `json:"waiting,omitempty"`
	Sampled float64    `json:"sampled,omitzero"`
	// Score is the latest evidence of a change, as a share of the limit, and
	// Calm is the last time that there was next to none.
	Score float64 `json:"score,omitzero"`
	Calm  float64 `json:"calm,omitzero"`
	// Passed is the hour since which the score has been over the limit, or 0.
	Passed float64 `json:"passed,omitzero"`
}

func (g *spread) byMode() []*numbers { return []*numbers{&g.Updates, &g.Samples, &g.Noise} }

func (g *spread) grow(modes int) {
	g.Covariance = g.Covariance.grown(modes)
	for _, list := range g.byMode() {
		*list = padded(*list, modes)
	}
	for _, list := range g.Tails.lists() {
		*list = padded(*list, 1)
		*list = slices.Insert(*list, len(*list)-1, make(numbers, modes+1-len(*list))...)
	}
}

func (g spread) clone() spread {
	g.Covariance, g.Waiting = g.Covariance.clone(), nil
	for _, list := range slices.Concat(g.byMode(), g.Tails.lists()) {
		*list = slices.Clone(*list)
	}
	return g
}

// jitterShare of an interval counts as the whole, since slots do not come on the dot.
const jitterShare = 0.95

// offer queues a contrast, at most once an interval, and learns the one whose quarantine is over.
func (g *spread) offer(now, interval float64, c contrast) {
	if now-g.Sampled < jitterShare*interval {
		return
	}
	if g.Sampled = now; len(g.Waiting) >= quarantine {
		g.learn(g.Waiting[0], interval/spreadMemory)
		g.Waiting = slices.Delete(g.Waiting, 0, 1)
	}
	g.Waiting = append(g.Waiting, c)
}

// learn updates the covariance by one step of online expectation-maximisation:
// a missing mode enters with its conditional mean and covariance. Scaling rows
// and columns alike keeps the matrix positive though modes learn at different rates.
func (g *spread) learn(c contrast, leastRate float64) {
	filled, unexplained := g.fill(c)
	for k, i := range c.Modes {
		g.Samples[i]++
		g.Noise[i] += max(1/g.Samples[i], leastRate) * (c.Noise[k] - g.Noise[i])
		g.Tails.learn(i, c.Alone[k], leastRate)
	}
	g.Tails.learn(len(g.Samples), c.Together, leastRate)
	keep, take := make([]float64, len(filled)), make([]float64, len(filled))
	for i, samples := range g.Samples {
		if samples > 0 {
			g.Updates[i]++
			rate := clamp(leastRate, 1/g.Updates[i], 1)
			keep[i], take[i] = math.Sqrt(1-rate), math.Sqrt(rate)
		}
	}
	for i, row := range g.Covariance {
		for j := range row[:i+1] {
			row[j] = keep[i]*keep[j]*row[j] + take[i]*take[j]*(filled[i]*filled[j]+unexplained[i][j])
			g.Covariance[j][i] = row[j]
		}
	}
}

// fill returns the contrast of every mode, and the covariance of those it had to predict.
func (g *spread) fill(c contrast) ([]float64, matrix) {
	filled := make([]float64, len(g.Samples))
	if len(c.Modes) == len(filled) {
		copy(filled, c.Percent)
		return filled, newMatrix(len(filled))
	}
	swept := g.Covariance.clone()
	for k, i := range c.Modes {
		// While little is learnt the covariance is singular and its predictions wild.
		swept[i][i] += (c.Noise[k] + g.Covariance[i][i]) * float64(len(c.Modes)) / (g.Samples[i] + 1)
	}
	for _, i := range c.Modes {
		swept.sweep(i)
	}
	for j := range filled {
		for k, i := range c.Modes {
			filled[j] += swept[j][i] * c.Percent[k]
		}
	}
	for k, i := range c.Modes {
		filled[i] = c.Percent[k]
		for j := range filled {
			swept[i][j], swept[j][i] = 0, 0
		}
	}
	return filled, swept
}

// learnt returns the covariance learnt for some modes.
func (g *spread) learnt(modes []int) matrix {
	covariance := newMatrix(len(modes))
	for k, i := range modes {
		for l, j := range modes {
			covariance[k][l] = g.Covariance[i][j]
		}
	}
	return covariance
}
