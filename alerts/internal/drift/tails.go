package drift

import "math"

const (
	varianceMemory = 20.0  // contrasts
	chanceVariance = 1.3   // the mean of so many squares is up to this high by chance
	tailPrior      = 200.0 // Gaussian contrasts that the tail starts from
	tailClip       = 6.0   // standard deviations
	gaussianTail   = 7.5   // the mean of z⁶ over a Gaussian's lower half
)

// tails records how a standardised contrast z departs from a steady Gaussian, so
// that limits can be widened. Real structures have unsettled seasons and heavy tails.
type tails struct {
	samples float64
	// excessVariance is the recent mean of z², less 1.
	excessVariance float64
	// excessTail is the mean of z⁶ on the side of a drop as a multiple of a Gaussian's, less 1.
	excessTail float64
}

func (h *tails) learn(z, leastRate float64) {
	z = clamp(z, -tailClip, tailClip)
	cube := min(z*z*z, 0)
	h.samples++
	h.excessVariance += (z*z - 1 - h.excessVariance) / varianceMemory
	h.excessTail += max(1/(h.samples+tailPrior), leastRate) * (cube*cube/gaussianTail - 1 - h.excessTail)
}

// excess returns the share by which the contrast's variance is to be widened.
func (h *tails) excess() float64 {
	widening := max(1, (1+h.excessVariance)/chanceVariance)
	if h.excessTail > 0 {
		widening = max(widening, math.Cbrt(1+h.excessTail))
	}
	return widening - 1
}

// widen applies the tails to a covariance, and notes in c how each mode stands given the others.
func (g *spread) widen(w *workspace, c *contrast, covariance matrix) {
	precision := covariance.copyInto(w.matrix(len(covariance))).invert()
	pull, information := w.product(precision, c.percent), together(precision)
	c.together = total(pull) / math.Sqrt(information)
	common := g.together.excess() / information
	for k, i := range c.modes {
		covariance[k][k] += g.modes[i].tails.excess() / precision[k][k]
		for l := range covariance[k] {
			covariance[k][l] += common
		}
		pull[k] /= math.Sqrt(precision[k][k])
	}
	c.alone = pull
}
