package whittle

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A priori, a peak's tilt strays from the others' by slopeSD, and its tails from an oscillator's by tailSD.
	slopeSD     = 1
	tailSD      = 0.5
	maxHalvings = 4
	// A peak narrower than resolvedBins owes its tails to the window, and not to an oscillator.
	resolvedBins = 2
)

// restraints are the shares by which the Fisher matrix's diagonal is raised in turn (Marquardt, 1963). Unlike
// halving the whole step, that checks the ill-determined parameters first, and still lets the frequencies move.
var restraints = [...]float64{1e-4, 0.05, 0.6, 5}

// priorPrecision holds the curvature of the priors. That of the width only
// steadies the step where the window cannot resolve it.
var priorPrecision = [peakParameters]float64{
	logWidth: 0.25, slope: 1 / (slopeSD * slopeSD), lowTail: 1 / (tailSD * tailSD), highTail: 1 / (tailSD * tailSD),
}

// strays returns how far a component's parameters are from their prior means.
func (m *Model) strays(c Component) [peakParameters]float64 {
	return [peakParameters]float64{slope: c.Slope - m.meanSlope, lowTail: c.Tails[0], highTail: c.Tails[1]}
}

// scoring is the scratch of a Fisher-scoring step on all peaks at once.
type scoring struct {
	// filters stacks, one block a cell, the rows u_r = P·φ_r; overlaps the
	// matrices G_rs = φ_rᵀ·P·φ_s.
	filters, overlaps dsp.Matrix
	// power holds u_rᵀ·Ĉ·u_r, one row a cell.
	power    dsp.Matrix
	gradient []float64
	// gains is what the function of that name returned, until the model changes.
	gains []float64
}

// perComponent is the number of parameters of one Component.
func (m *Model) perComponent() int { return m.dims + peakParameters }

// score computes the gradient of the log likelihood, Σ n·tr((PĈP − P)·∂S).
func (m *Model) score() {
	s, count := &m.scoring, len(m.Components)
	s.filters.Reset(len(m.cells)*dsp.Padded(count), m.dims)
	s.overlaps.Reset(len(m.cells)*dsp.Padded(count), count)
	s.power.Reset(len(m.cells), count)
	s.gradient = dsp.Zeros(s.gradient, count*m.perComponent())
	shapesT, heard, back := m.shapes.Transposed(), &m.work[1], &m.work[2]
	for i := range m.cells {
		p, filters, overlaps := m.square(m.precision, i), block(s.filters, i, count), block(s.overlaps, i, count)
		filters.AddMul(m.shapes, p)
		overlaps.AddMul(filters, shapesT)
		heard.Mul(filters, m.square(m.data, i))
		back.Mul(*heard, p)
		for r, height := range m.heights.Row(i) {
			if height == 0 {
				continue
			}
			gradient, u := s.gradient[r*m.perComponent():], filters.Row(r)
			weight, power := m.cells[i].count*height, 0.0
			turn, h, b := gradient[:len(u)], heard.Row(r)[:len(u)], back.Row(r)[:len(u)]
			for j, v := range u {
				power += v * h[j]
				turn[j] += 2 * weight * (b[j] - v)
			}
			s.power.Set(i, r, power)
			own, misfit := (*[peakParameters]float64)(gradient[m.dims:]), weight*(power-overlaps.At(r, r))
			for j, derivative := range &m.derivatives[r*len(m.cells)+i] {
				own[j] += misfit * derivative
			}
		}
	}
	for r, c := range m.Components {
		for j, stray := range m.strays(c) {
			s.gradient[r*m.perComponent()+m.dims+j] -= priorPrecision[j] * stray
		}
	}
}

// stepPeaks takes one step of Fisher scoring, restrained until it lowers the cost.
func (m *Model) stepPeaks(freeTails bool) {
	if len(m.Components) == 0 {
		return
	}
	m.score()
	m.inform()
	s, size := &m.scoring, m.perComponent()
	start, before := m.Components, m.cost
	held := func(i int) bool {
		c := start[i/size]
		switch i%size - m.dims {
		case logWidth:
			return c.Damping >= maxDamping && s.gradient[i] > 0 || c.Damping <= m.leastDamping(c)*1.01 && s.gradient[i] < 0
		case lowTail, highTail:
			return !freeTails && m.HalfWidth(c) > resolvedBins
		case pedestal:
			return true
		}
		return false
	}
	for _, restraint := range restraints {
		step := slices.Clone(s.gradient)
		for i := range m.fisher.clusters {
			m.fisher.clusters[i].solve(step, size, restraint, held)
		}
		m.Components = cloneComponents(start)
		for r := range m.Components {
			m.move(&m.Components[r], step[r*size:][:size])
		}
		if m.setPeaks(m.Components); m.cost <= before {
			return
		}
		m.fisher.informedAt = nil
	}
	m.setPeaks(start)
}

func (m *Model) leastDamping(c Component) float64 {
	return leastDampingShare * m.spectrum.BlurBins / c.Bin
}

// move applies a step to one component, shortened to where the
// quadratic model of the cost can hold. The part along the shape acts on its
// logarithm, since strengths span decades.
func (m *Model) move(c *Component, step []float64) {
	turn, own := step[:m.dims], step[m.dims:]
	length := dsp.Dot(c.Shape, c.Shape)
	along := dsp.Dot(turn, c.Shape) / length
	across := math.Sqrt(max(0, dsp.Dot(turn, turn)/length-along*along))
	width := m.HalfWidth(*c)
	share := 1 / max(1, math.Abs(along), 2*across, math.Abs(own[logFrequency])*c.Bin/width,
		math.Abs(own[logWidth]), math.Abs(own[slope])/3, math.Abs(own[lowTail])/2, math.Abs(own[highTail])/2)
	for i, v := range c.Shape {
		c.Shape[i] = (v + share*(turn[i]-along*v)) * math.Exp(share*along)
	}
	relativeWidth := width / c.Bin * math.Exp(share*own[logWidth])
	c.Bin = clamp(c.Bin*math.Exp(share*own[logFrequency]), float64(m.first), float64(m.last-1))
	c.Damping = clamp(relativeWidth-m.spectrum.BlurBins/c.Bin, m.leastDamping(*c), maxDamping)
	c.Slope += share * own[slope]
	c.Tails[0] += share * own[lowTail]
	c.Tails[1] += share * own[highTail]
}

func clamp(v, least, most float64) float64 { return max(least, min(most, v)) }

// fit alternates between peaks and background until the peaks gain less than
// tolerance in a round. The background's many parameters creep on for long
// without moving the peaks, so it need only come within a nat for each knot and coordinate.
func (m *Model) fit(tolerance float64, maxRounds int, freeTails bool) {
	for range maxRounds {
		if m.coupling.active {
			m.decouple(0)
		}
		before := m.cost
		// If the tails are fitted from the start, the background takes their power and never returns it.
		m.stepPeaks(freeTails)
		between := m.cost
		m.stepBackground()
		m.fisher.gained += before - m.cost
		if !(before-between > tolerance || between-m.cost > max(tolerance, float64(m.background.count*m.dims)/2)) {
			return
		}
	}
}

// follow steps from a fit of the last window until the peaks have come to rest. A step
// leaves about a third of its own size undone, so one under restingDeviations is the last.
func (m *Model) follow() {
	const restingDeviations = 0.7
	misfit := max(1, m.dispersion.typical)
	resting := func(a, b Component) bool {
		// A clear peak's ln(width) has the standard deviation 1/√(π·width), and its centre that of √(width/2π) bins.
		// A faint one's are about thrice that, and a hump's do not matter.
		width := m.HalfWidth(a)
		allowed := restingDeviations * misfit / math.Sqrt(math.Pi*width)
		if !a.towers() {
			allowed *= 3
		}
		return a.contrast < summitContrast ||
			math.Abs(a.Bin-b.Bin) < allowed*width/math.Sqrt2 && math.Abs(math.Log(m.HalfWidth(b)/width)) < allowed
	}
	for range finalRounds {
		before, cost := m.Components, m.cost
		m.fit(0, 1, true)
		if cost-m.cost < m.tolerance(followingTolerance*float64(m.perComponent())) && slices.EqualFunc(before, m.Components, resting) {
			return
		}
	}
}
