package whittle

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// ClearProminence is more than the ripples of even a single burst reach.
	ClearProminence = 12
	// A tight group of peaks is about groupWidths times as wide as one of them.
	groupWidths = 4
)

// Evidence is what the fit knows about one component beyond its parameters.
type Evidence struct {
	// Index is the position in Components.
	Index int
	// Surplus is what the peak gains in the whole fit, in penalties.
	Surplus float64
	// Gain is what the peak gains on its own surroundings. It is not computed for one with ClearContrast.
	Gain float64
	// Prominence is the peak's height over everything else that its filter lets through.
	Prominence float64
	// Contrast is the power at the peak over that on its higher flank.
	Contrast float64
	// Dispersion is the variance of the spectrum about the fit, over that of a steady random load.
	Dispersion float64
	// The standard deviations of ln(frequency) and ln(half width), under a steady random load.
	LogFrequencySD, LogWidthSD float64
	// ShapeCovariance is that of the errors of Component.Shape. It is empty if the fit does not determine them.
	ShapeCovariance dsp.Matrix
}

// Evidence returns one entry for each component that is wanted.
func (m *Model) Evidence(wanted func(Component) bool) (evidence []Evidence) {
	if !slices.ContainsFunc(m.Components, wanted) {
		return nil
	}
	gains := m.gains()
	m.inform()
	for k := range m.fisher.clusters {
		c := &m.fisher.clusters[k]
		factored := c.factorise(1e-9, func(int) bool { return false })
		for a, r := range c.members {
			if !wanted(m.Components[r]) {
				continue
			}
			e := Evidence{Index: r, Surplus: gains[r] / m.penalty(), LogFrequencySD: math.Inf(1), LogWidthSD: math.Inf(1)}
			if m.survey(&e); factored {
				m.deviations(&e, c, a)
			}
			evidence = append(evidence, e)
		}
	}
	return evidence
}

// survey compares a component with the spectrum around it.
func (m *Model) survey(e *Evidence) {
	c := m.Components[e.Index]
	width := m.HalfWidth(c)
	p := m.profile(c.Shape, e.Index, c.Bin, width)
	var rest, count float64
	for _, g := range p.groups {
		if math.Abs(g.bin-c.Bin) <= max(1, width) {
			rest, count = rest+g.rest, count+1
		}
	}
	e.Prominence = c.Bin * c.Bin / (width * width) * count / max(rest, math.SmallestNonzeroFloat64)
	e.Dispersion = m.dispersion.at(c.Bin)
	if e.Contrast = p.contrast(c.Bin, width); e.Prominence >= ClearProminence && e.Contrast < ClearContrast {
		// One peak of a tight group has the others on its flank, or even sits in the valley between two.
		e.Contrast = max(e.Contrast, m.profile(c.Shape, e.Index, c.Bin, groupWidths*width).contrast(c.Bin, groupWidths*width))
	}
	if e.Contrast < ClearContrast {
		e.Gain = p.standsOut(curve{curveLogArea: 2 * math.Log(c.Bin), curveCentre: c.Bin, curveLogWidth: math.Log(width)})
	}
}

// Motion holds the Fourier coefficients of one component's own motion in a band.
type Motion struct {
	// Bins starts at bin First.
	Bins  []complex128
	First int
	// Rest holds the power that the model expects in each bin without the component.
	Rest []float64
	// Noise is the mean power of all else that the bins hold.
	Noise float64
}

// Motion filters component r out of the bins within span of centre. They are taken from
// source, which is the spectrum's Bins or Unweighted.
func (m *Model) Motion(source func(lo, hi int) dsp.Matrix, r int, centre, span float64) Motion {
	lo, hi := m.around(centre, span)
	motion := Motion{First: lo, Bins: make([]complex128, 0, hi-lo), Rest: make([]float64, 0, hi-lo)}
	m.listen(source, m.Components[r].Shape, r, lo, hi, func(_ int, z []complex128, ridge, rest float64) {
		motion.Bins = append(motion.Bins, z...)
		for range z {
			motion.Rest = append(motion.Rest, rest)
		}
		motion.Noise += (rest - ridge) * float64(len(z)) / float64(hi-lo)
	})
	return motion
}
