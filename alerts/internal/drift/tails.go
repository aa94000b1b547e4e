package drift

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	varianceMemory = 20.0  // contrasts
	chanceVariance = 1.3   // the mean of so many squares is up to this high by chance
	tailPrior      = 200.0 // Gaussian contrasts that the tail starts from
	tailClip       = 6.0   // standard deviations
	gaussianTail   = 7.5   // the mean of z⁶ over a Gaussian's lower half
)

// tails records how a standardised contrast z departs from a steady Gaussian, so
// that limits can be widened. Real structures have unsettled seasons and heavy tails.
// Its lists are by mode, with one more entry for all modes together.
type tails struct {
	Samples numbers `json:"samples"`
	// ExcessVariance is the recent mean of z², less 1.
	ExcessVariance numbers `json:"excess_variance"`
	// ExcessTail is the mean of z⁶ on the side of a drop as a multiple of a Gaussian's, less 1.
	ExcessTail numbers `json:"excess_tail"`
}

func (h *tails) lists() []*numbers { return []*numbers{&h.Samples, &h.ExcessVariance, &h.ExcessTail} }

func (h *tails) learn(i int, z, leastRate float64) {
	z = clamp(z, -tailClip, tailClip)
	cube := min(z*z*z, 0)
	h.Samples[i]++
	h.ExcessVariance[i] += (z*z - 1 - h.ExcessVariance[i]) / varianceMemory
	h.ExcessTail[i] += max(1/(h.Samples[i]+tailPrior), leastRate) * (cube*cube/gaussianTail - 1 - h.ExcessTail[i])
}

// excess returns the share by which the contrast's variance is to be widened.
func (h *tails) excess(i int) float64 {
	return max(1, (1+h.ExcessVariance[i])/chanceVariance, math.Cbrt(1+h.ExcessTail[i])) - 1
}

// widen applies the tails to a covariance, and notes in c how each mode stands given the others.
func (g *spread) widen(c *contrast, covariance matrix) {
	precision := covariance.clone().invert()
	pull, information := precision.times(c.Percent), together(precision)
	c.Together = floats.Sum(pull) / math.Sqrt(information)
	common := g.Tails.excess(len(g.Samples)) / information
	for k, i := range c.Modes {
		covariance[k][k] += g.Tails.excess(i) / precision[k][k]
		floats.AddConst(common, covariance[k])
		pull[k] /= math.Sqrt(precision[k][k])
	}
	c.Alone = pull
}
