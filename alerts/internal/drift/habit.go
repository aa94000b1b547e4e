package drift

import "math"

const (
	restlessMemory = 20.0  // contrasts
	tailPrior      = 200.0 // Gaussian contrasts that the tail starts from
	tailClip       = 6.0   // standard deviations
	restlessFree   = 1.3   // a variance up to this multiple of the usual is chance
)

// Habit records how a standardised contrast z departs from a steady Gaussian.
// Real structures have restless seasons and heavy tails.
type Habit struct {
	Samples float64
	// Restless is the recent mean of z², less 1.
	Restless float64
	// Tail is the mean of z⁶ on the side of a drop as a multiple of a Gaussian's, less 1.
	Tail float64
}

func (h *Habit) learn(z, leastRate float64) {
	z = clamp(z, -tailClip, tailClip)
	h.Samples++
	h.Restless += (z*z - 1 - h.Restless) / restlessMemory
	h.Tail += max(1/(h.Samples+tailPrior), leastRate) * (math.Pow(min(z, 0), 6)/7.5 - 1 - h.Tail)
}

// excess returns the share by which the contrast's variance is to be widened.
func (h *Habit) excess() float64 {
	return max(1, (1+h.Restless)/restlessFree, math.Cbrt(1+h.Tail)) - 1
}

// widen applies the habits to a covariance. It returns the inverse of the
// result, and notes in c how each mode stands given the others.
func (g *Gauge) widen(c *Contrast, covariance matrix) matrix {
	precision := covariance.inverse()
	pull, information := precision.times(c.Percent), together(precision)
	c.Together = total(pull) / math.Sqrt(information)
	common := g.Together.excess() / information
	for k, i := range c.Modes {
		covariance[k][k] += g.Modes[i].Habit.excess() / precision[k][k]
		for l := range covariance[k] {
			covariance[k][l] += common
		}
		pull[k] /= math.Sqrt(precision[k][k])
	}
	c.Alone = pull
	return covariance.inverse()
}
