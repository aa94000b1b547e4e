package whittle

import (
	"math"

	"modald/internal/dsp"
)

// Evidence is what the fit knows about one component beyond its parameters.
type Evidence struct {
	// Gain is what the peak gains on its own surroundings.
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

// Evidence returns one entry for each of Components.
func (m *Model) Evidence() []Evidence {
	evidence := make([]Evidence, len(m.Components))
	if len(evidence) == 0 {
		return nil
	}
	m.score()
	m.inform()
	factored := m.factorise(1e-9, func(int) bool { return false })
	for r, c := range m.Components {
		e, width := &evidence[r], m.HalfWidth(c)
		p := m.profile(c.Shape, r, c.Bin, width)
		e.Gain = p.standsOut(curve{curveLogArea: 2 * math.Log(c.Bin), curveCentre: c.Bin, curveLogWidth: math.Log(width)})
		var rest, count float64
		for _, g := range p.groups {
			if math.Abs(g.bin-c.Bin) <= max(1, width) {
				rest, count = rest+g.rest, count+1
			}
		}
		e.Prominence = c.Bin * c.Bin / (width * width) * count / max(rest, math.SmallestNonzeroFloat64)
		e.Dispersion = m.dispersion.at(c.Bin)
		e.Contrast = p.contrast(c.Bin, width)
		e.LogFrequencySD, e.LogWidthSD = math.Inf(1), math.Inf(1)
		if factored {
			at := r*m.perComponent() + m.dims
			e.LogFrequencySD, e.LogWidthSD = m.deviation(at+logFrequency), m.deviation(at+logWidth)
		}
	}
	return evidence
}

// deviation returns a parameter's standard deviation, √(F⁻¹)ᵢᵢ, F being the factorised Fisher matrix.
func (m *Model) deviation(parameter int) float64 {
	x := make([]float64, m.scoring.factor.Rows)
	x[parameter] = 1
	m.scoring.factor.SolveLower(x)
	return math.Sqrt(dsp.Dot(x, x))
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
	m.listen(m.Components[r].Shape, r, lo, hi, func(_ int, z complex128, ridge, rest float64) {
		motion.Bins = append(motion.Bins, z)
		motion.Noise += (rest - ridge) / float64(hi-lo)
	})
	return motion
}
