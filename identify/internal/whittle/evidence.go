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
	Contrast          float64
	Dispersion, Total float64
	StandsOut         bool
	// The standard deviations of ln(frequency), ln(damping) and ln(strength), under a steady random load.
	LogFrequencySD, LogDampingSD, LogStrengthSD float64
}

// Evidence returns one entry for each of Components.
func (m *Model) Evidence() []Evidence {
	evidence := make([]Evidence, len(m.Components))
	if len(evidence) == 0 {
		return nil
	}
	gains := m.gains()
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
		e.Total = gains[r] / m.penalty() / e.Dispersion * 10
		e.StandsOut = e.Contrast >= ClearContrast || e.Gain >= LeastLocalGain || e.Prominence > 50 && e.Contrast > 2.5
		e.LogFrequencySD, e.LogDampingSD, e.LogStrengthSD = math.Inf(1), math.Inf(1), math.Inf(1)
		if factored {
			at := r * m.perComponent()
			e.LogFrequencySD = m.deviation(at+m.dims+logFrequency, []float64{1})
			e.LogDampingSD = m.deviation(at+m.dims+logDamping, []float64{1})
			e.LogStrengthSD = 2 * m.deviation(at, c.Shape) / dsp.Dot(c.Shape, c.Shape)
		}
	}
	return evidence
}

// deviation returns the standard deviation of a weighted sum of the parameters
// from position at on: √(wᵀ·F⁻¹·w), F being the factorised Fisher matrix.
func (m *Model) deviation(at int, weights []float64) float64 {
	x := make([]float64, m.scoring.factor.Rows)
	copy(x[at:], weights)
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
