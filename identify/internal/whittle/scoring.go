package whittle

import (
	"math"
	"slices"

	"modald/internal/dsp"
)

const (
	// A priori, a peak's tilt strays from the others' by slopeSD, and its tails from an oscillator's by tailSD.
	slopeSD     = 1.5
	tailSD      = 0.7
	maxHalvings = 4
	// The Fisher matrix is stale once the cost has fallen by staleGain for each entry of the shapes.
	staleGain = 1
	// A peak narrower than resolvedBins owes its tails to the window, and not to an oscillator.
	resolvedBins = 2
)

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
	power             dsp.Matrix
	gradient          []float64
	fisher, factor    dsp.Matrix
	left, right, pair dsp.Matrix
	pairPrecision     dsp.Matrix
	// informedAt holds the components for which fisher was computed, and gained the fall in cost since.
	informedAt []Component
	gained     float64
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
	for i, c := range m.cells {
		p, filters, overlaps := m.square(m.precision, i), block(s.filters, i, count), block(s.overlaps, i, count)
		filters.Mul(m.shapes, p)
		overlaps.Mul(filters, shapesT)
		heard.Mul(filters, m.square(m.data, i))
		back.Mul(*heard, p)
		for r, height := range m.heights.Row(i) {
			if height == 0 {
				continue
			}
			gradient, u := s.gradient[r*m.perComponent():][:m.perComponent()], filters.Row(r)
			weight, power := c.count*height, 0.0
			h, b := heard.Row(r), back.Row(r)
			for j, v := range u {
				power += v * h[j]
				gradient[j] += 2 * weight * (b[j] - v)
			}
			s.power.Set(i, r, power)
			for j, derivative := range &m.derivatives[r*len(m.cells)+i] {
				gradient[m.dims+j] += weight * (power - overlaps.At(r, r)) * derivative
			}
		}
	}
	for r, c := range m.Components {
		for j, stray := range m.strays(c) {
			s.gradient[r*m.perComponent()+m.dims+j] -= priorPrecision[j] * stray
		}
	}
}

// inform computes the lower triangle of the Fisher matrix, Σ n·tr(P·∂S·P·∂S),
// from what score left. It keeps the last one while the fit has moved little.
func (m *Model) inform() {
	s, size := &m.scoring, m.perComponent()
	unmoved := func(a, b Component) bool { return math.Abs(a.Bin-b.Bin) < m.HalfWidth(a)/4 }
	if s.gained < staleGain*float64(len(m.Components)*m.dims) && slices.EqualFunc(s.informedAt, m.Components, unmoved) {
		return
	}
	s.informedAt, s.gained = slices.Clone(m.Components), 0
	s.fisher.Reset(len(s.gradient), len(s.gradient))
	for r := range m.Components {
		for q := range r + 1 {
			if !m.informPair(r, q) {
				continue
			}
			for i := range size {
				copy(s.fisher.Row(r*size + i)[q*size:], s.pair.Row(i))
			}
		}
		for j, precision := range priorPrecision {
			s.fisher.Data[(r*size+m.dims+j)*(s.fisher.Stride+1)] += precision
		}
	}
}

// informPair leaves in pair the block of components r and q, or returns false
// if they share no cell. With w = 2n·d_r·d_q, G = G_rq and l = ∂ln d, it is
//
//	Σ w·( [u_q; G·l_r]·[u_r; G·l_q]ᵀ + [G·P 0; 0 −G²·l_r·l_qᵀ/2] ).
func (m *Model) informPair(r, q int) bool {
	s, count, size := &m.scoring, len(m.Components), m.perComponent()
	if s.left.Rows < len(m.cells) || s.left.Cols != size {
		s.left.Reset(len(m.cells), size)
		s.right.Reset(len(m.cells), size)
	}
	s.pairPrecision.Reset(m.dims, m.dims)
	used := 0
	for i := range m.cells {
		weight := 2 * m.cells[i].count * m.heights.At(i, r) * m.heights.At(i, q)
		if weight == 0 {
			continue
		}
		filters := s.filters.Data[i*dsp.Padded(count)*s.filters.Stride:]
		overlap := s.overlaps.At(i*dsp.Padded(count)+r, q)
		left, right := s.left.Row(used), s.right.Row(used)
		for j, v := range filters[q*s.filters.Stride:][:m.dims] {
			left[j] = weight * v
		}
		copy(right[:m.dims], filters[r*s.filters.Stride:])
		lr, lq := &m.derivatives[r*len(m.cells)+i], &m.derivatives[q*len(m.cells)+i]
		for j := range peakParameters {
			left[m.dims+j], right[m.dims+j] = weight*overlap*lr[j], overlap*lq[j]
		}
		dsp.Axpy(weight*overlap, m.square(m.precision, i).Data, s.pairPrecision.Data)
		used++
	}
	if used == 0 {
		return false
	}
	s.pair.MulT(s.left.Slice(0, used), s.right.Slice(0, used))
	for i := range m.dims {
		dsp.Axpy(1, s.pairPrecision.Row(i), s.pair.Row(i))
	}
	for i := m.dims; i < size; i++ {
		dsp.Scale(0.5, s.pair.Row(i)[m.dims:])
	}
	return true
}

// factorise leaves in factor the Cholesky factor of the Fisher matrix, its
// diagonal raised by the given share and the parameters for which held is true
// fixed in place.
func (m *Model) factorise(share float64, held func(parameter int) bool) bool {
	s := &m.scoring
	for ; share < 1e3; share *= 30 {
		s.factor.Reset(s.fisher.Rows, s.fisher.Cols)
		copy(s.factor.Data, s.fisher.Data)
		for i := range s.factor.Rows {
			diagonal := s.factor.At(i, i)*(1+share) + 1e-200
			if held(i) {
				diagonal = 1e200
			}
			s.factor.Set(i, i, diagonal)
		}
		if s.factor.Cholesky() {
			return true
		}
	}
	return false
}

// stepPeaks takes one step of Fisher scoring, halved until it lowers the cost.
func (m *Model) stepPeaks(freeTails bool) {
	if len(m.Components) == 0 {
		return
	}
	m.score()
	m.inform()
	s, size := &m.scoring, m.perComponent()
	held := func(i int) bool {
		c := m.Components[i/size]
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
	if !m.factorise(1e-4, held) {
		return
	}
	step := s.gradient
	s.factor.SolveLower(step)
	s.factor.SolveLowerT(step)
	start, before := m.Components, m.cost
	for try := range maxHalvings {
		m.Components = cloneComponents(start)
		for r := range m.Components {
			m.move(&m.Components[r], step[r*size:][:size], math.Ldexp(1, -try))
		}
		m.evaluatePeaks()
		if m.evaluate(); m.cost <= before {
			return
		}
		s.informedAt = nil
	}
	m.Components = start
	m.evaluatePeaks()
	m.evaluate()
}

func (m *Model) leastDamping(c Component) float64 {
	return leastDampingShare * m.spectrum.BlurBins / c.Bin
}

// move applies a share of a step to one component, shortened to where the
// quadratic model of the cost can hold. The part along the shape acts on its
// logarithm, since strengths span decades.
func (m *Model) move(c *Component, step []float64, share float64) {
	turn, own := step[:m.dims], step[m.dims:]
	length := dsp.Dot(c.Shape, c.Shape)
	along := dsp.Dot(turn, c.Shape) / length
	across := math.Sqrt(max(0, dsp.Dot(turn, turn)/length-along*along))
	width := m.HalfWidth(*c)
	share /= max(1, math.Abs(along), 2*across, math.Abs(own[logFrequency])*c.Bin/width,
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
func (m *Model) fit(tolerance float64, maxRounds int) {
	for round := range maxRounds {
		if m.coupling.active && round > 0 {
			m.decouple(0)
		}
		before := m.cost
		// Tails that are freed early give way to the background, and stay there.
		m.stepPeaks(tolerance < roughTolerance)
		between := m.cost
		m.stepBackground()
		m.scoring.gained += before - m.cost
		if !(before-between > tolerance || between-m.cost > max(tolerance, float64(m.background.count*m.dims)/2)) {
			return
		}
	}
}
