package whittle

import (
	"math"
	"slices"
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
}

// Evidence returns one entry for each component that is wanted.
func (m *Model) Evidence(wanted func(Component) bool) (evidence []Evidence) {
	if !slices.ContainsFunc(m.Components, wanted) {
		return nil
	}
	gains := m.gains()
	m.inform()
	deviations := m.deviations()
	for r, c := range m.Components {
		if !wanted(c) {
			continue
		}
		e, width := Evidence{Index: r, Surplus: gains[r] / m.penalty()}, m.HalfWidth(c)
		p := m.profile(c.Shape, r, c.Bin, width)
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
			e.Contrast = max(e.Contrast, m.profile(c.Shape, r, c.Bin, groupWidths*width).contrast(c.Bin, groupWidths*width))
		}
		if e.Contrast < ClearContrast {
			e.Gain = p.standsOut(curve{curveLogArea: 2 * math.Log(c.Bin), curveCentre: c.Bin, curveLogWidth: math.Log(width)})
		}
		e.LogFrequencySD, e.LogWidthSD = deviations[r][0], deviations[r][1]
		evidence = append(evidence, e)
	}
	return evidence
}

// Motion holds the Fourier coefficients of one component's own motion in a band.
type Motion struct {
	// Bins starts at bin First.
	Bins  []complex128
	First int
	// Noise is the mean power of all else that they hold.
	Noise float64
}

// Motion filters out component r in the bins within span of centre.
func (m *Model) Motion(r int, centre, span float64) Motion {
	lo, hi := m.around(centre, span)
	motion := Motion{First: lo, Bins: make([]complex128, 0, hi-lo)}
	m.listen(m.Components[r].Shape, r, lo, hi, func(_ int, z []complex128, ridge, rest float64) {
		motion.Bins = append(motion.Bins, z...)
		motion.Noise += (rest - ridge) * float64(len(z)) / float64(hi-lo)
	})
	return motion
}
