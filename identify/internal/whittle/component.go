package whittle

import (
	"math"
	"slices"
)

const (
	// reach is how far a peak extends either way, in ln(frequency). It fades out
	// smoothly on the way, so that the background can take over its far tails,
	// where load colour and filters make an oscillator's law untrue.
	reach = 1.4
	// A tail counts as far from about this many half widths plus farBins on.
	farHalfWidths = 25
	farBins       = 20
	// Beyond mostFar, in ln(frequency), the colour of a load shapes the tail of even a broad peak.
	mostFar = 0.5
	// maxDamping bounds the fit. Anything wider is left to the background.
	maxDamping = 0.2
	// leastDampingShare bounds damping below, as a share of what the window resolves.
	leastDampingShare = 0.02
)

// Component is one peak of the spectrum: a mode, a harmonic or an artefact.
type Component struct {
	// Shape carries the peak's strength in its length.
	Shape   []float64
	Bin     float64
	Damping float64
	// Slope tilts the peak by (f/f₀)^Slope: under white load it is -2 for
	// displacement, 0 for velocity and 2 for acceleration.
	Slope float64
	// Tails holds the logs of the factors by which the far tails, below and
	// above, depart from an oscillator's. Neighbours that share a load add to
	// them or cancel them, and with so many bins they would otherwise decide the damping.
	Tails [2]float64
	// contrast is the power at the peak over that on its higher flank, when it was found.
	contrast float64
}

// towers tells whether the peak stood far above both its flanks when it was found.
func (c Component) towers() bool { return c.contrast >= ClearContrast }

func cloneComponents(components []Component) []Component {
	out := slices.Clone(components)
	for r := range out {
		out[r].Shape = slices.Clone(out[r].Shape)
	}
	return out
}

// HalfWidth returns the peak's half width at half power, in bins, as the window shows it.
func (m *Model) HalfWidth(c Component) float64 { return c.Damping*c.Bin + m.spectrum.BlurBins }

// peak is a Component made ready for evaluation. Widths are shares of its frequency.
type peak struct {
	Component
	logBin, perBin, width, perFar float64
	// The tail begins at 1/perFar: the sum of these two, unless that exceeds mostFar.
	// One goes with the width, and one against the frequency.
	farByWidth, farByBins float64
}

func (m *Model) peakOf(c Component) peak {
	width := m.HalfWidth(c)
	p := peak{Component: c, logBin: math.Log(c.Bin), width: width / c.Bin, perBin: 1 / c.Bin, perFar: 1 / mostFar}
	if byWidth, byBins := farHalfWidths*p.width, farBins/c.Bin; byWidth+byBins < mostFar {
		p.perFar, p.farByWidth, p.farByBins = 1/(byWidth+byBins), byWidth, byBins
	}
	return p
}

// Positions of a peak's own parameters, which follow its shape's entries.
const (
	logFrequency = iota
	logWidth
	slope
	lowTail
	highTail
	// pedestal is the background's level under the peak. It takes no step, but
	// not knowing it widens the error bars.
	pedestal
	peakParameters
)

// at returns the peak's mean height d over a cell, and the derivatives of ln d.
// With v = ln(f/f₀), an oscillator's velocity spectrum is ∝ 1/(sinh²v + ζ²).
// A window of T seconds widens ζ by 1/(2πf₀T).
// The rest of the law varies slowly, and is taken at the cell's centre.
func (p *peak) at(c *cell, derivative *[peakParameters]float64) (height float64) {
	v := c.logCentre - p.logBin
	fade := 1 - v*v*(1/(reach*reach))
	if fade <= 0 {
		*derivative = [peakParameters]float64{}
		return 0
	}
	var resonance, byFrequency, byWidth float64
	for _, node := range c.nodes {
		ratio, inverse := node.bin*p.perBin, p.Bin*node.perBin
		sinh, cosh := (ratio-inverse)/2, (ratio+inverse)/2
		d := 1 / (sinh*sinh + p.width*p.width)
		resonance, byFrequency, byWidth = resonance+d, byFrequency+2*sinh*cosh*d*d, byWidth+2*p.width*p.width*d*d
	}
	// far = x⁴/(1+x⁴) turns from 0 to 1 where the tail begins; bend is ∂(tail·far)/∂v.
	side, x := 0, v*p.perFar
	if v > 0 {
		side = 1
	}
	near, share, faded := 1/(1+x*x*x*x), 1/resonance, fade*fade*fade*fade
	far, bend := 1-near, 4*p.Tails[side]*x*x*x*near*near*p.perFar
	derivative[logFrequency] = byFrequency*share - p.Slope - bend*(1-x*p.farByBins) + 8*v/(reach*reach*fade)
	derivative[logWidth] = -byWidth*share - bend*x*p.farByWidth
	derivative[slope] = v
	derivative[lowTail+side], derivative[highTail-side] = far, 0
	derivative[pedestal] = 2 * faded * share
	return faded * math.Exp(p.Slope*v+p.Tails[side]*far) * resonance / 2
}
