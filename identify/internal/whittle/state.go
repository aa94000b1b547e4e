package whittle

import (
	"math"

	"modald/identify/internal/spectrum"
	"modald/internal/base/dsp"
)

// State is a fitted model without its spectrum: small, and enough to start the next window from.
type State struct {
	components []Component
	knots      dsp.Matrix
	basis      spectrum.Basis
	binHz      float64
	coupled    bool
	tried      []excess
	dispersion dispersion
	ridgeShare float64
}

// State returns a copy of what has been fitted.
func (m *Model) State() State {
	return State{cloneComponents(m.Components), m.background.knots.Clone(), m.spectrum.Basis, m.spectrum.BinHz,
		m.coupling.active, m.tried, m.dispersion, m.ridgeShare}
}

// Resume takes over a state, fitted to the same channels and bins, in place of what the model holds.
// It returns false if gaps have changed the background's knots, and the model must start afresh.
func (m *Model) Resume(s State) bool {
	if s.knots.Rows != m.background.knots.Rows {
		return false
	}
	m.Components, m.tried, m.dispersion, m.ridgeShare = nil, s.tried, s.dispersion, s.ridgeShare
	m.relaxRidge()
	for _, c := range s.components {
		c.Shape = m.spectrum.FromChannels(s.basis.ToChannels(c.Shape))
		c.Bin *= s.binHz / m.spectrum.BinHz
		if length := dsp.Dot(c.Shape, c.Shape); c.Bin >= float64(m.first) && c.Bin < float64(m.last-1) && length > 0 && !math.IsInf(length, 1) {
			m.Components = append(m.Components, c)
		}
	}
	m.poolSlopes()
	// Row i of change is the old coordinate i in the new ones.
	change := dsp.NewMatrix(m.dims, m.dims)
	for i := range m.dims {
		unit := make([]float64, m.dims)
		unit[i] = 1
		copy(change.Row(i), m.spectrum.FromChannels(s.basis.ToChannels(unit)))
	}
	for j := range m.background.count {
		knot := m.square(m.background.knots, j)
		m.work[0].Mul(m.square(s.knots, j), change)
		knot.MulT(change, m.work[0])
		// Steps are multiplicative, so a direction that has shrunk to nothing needs a floor to grow from.
		knot.AddDiagonal(1e-4 * knot.Trace() / float64(m.dims))
	}
	m.background.blend()
	m.background.fitted, m.coupling.active = true, s.coupled
	return true
}

// Advantage returns by how many penalties the model fits its spectrum better
// than another fit to it does, after each has paid for its components. Both are
// judged on the model's cells.
func (m *Model) Advantage(other State) float64 {
	own := m.State()
	cost := func(s State) float64 {
		m.Components = cloneComponents(s.components)
		copy(m.background.knots.Data, s.knots.Data)
		m.poolSlopes()
		m.setPeaks(m.Components)
		return m.cost/(m.penalty()*max(1, m.dispersion.typical)) + float64(len(m.Components))
	}
	theirs := cost(other)
	return theirs - cost(own)
}
