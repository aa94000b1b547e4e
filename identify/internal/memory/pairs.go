package memory

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A peak is faint up to faintContrast times the background. A window can part stronger ones by itself.
	faintContrast = 3
	// Nearly all that is known of a faint peak lies within peakSlices of its top.
	peakSlices = 3
	// A shape turns across its peak if that explains leastTurn, in nats, and one more for each channel.
	leastTurn = 6
	// No filter for the shape of one guide keeps out another that has over pairMAC with it.
	pairMAC = 0.25
	// The two shapes that it is split into start splitTangent either way, which is a MAC of 0.5.
	splitTangent = 0.4
)

// part looks closer at the band's tallest faint peak, which may be two modes with shapes that are not orthogonal.
//
// BCPF's prior penalises every slice of a component. That finds the rank, but over a whole band it gives most of
// two such modes to one component. So BCPF is run again on the peak's own slices.
func (m *Memory) part(b *band, components []component) []component {
	top, height := 0, 0.0
	for _, c := range components {
		if k := c.top(); c.strength[k] > height && b.answersFor(float64(k)) && b.faint(c) {
			top, height = k, c.strength[k]
		}
	}
	// Under ten standard deviations there is too little for two.
	if height*height < 100*b.variance() {
		return components
	}
	from, to := max(0, top-peakSlices), min(b.tensor.Rows, top+peakSlices+1)
	peak := b.tensor.Slice(from, to).Clone()
	var near, far [][]float64
	for _, c := range components {
		if k := c.top(); k >= from && k < to && b.faint(c) {
			near = append(near, c.direction)
			continue
		}
		far = append(far, c.direction)
		for k := range peak.Rows {
			dsp.Axpy(-c.strength[from+k], outer(c.direction), peak.Row(k))
		}
	}
	if pair := b.split(peak); pair != nil && len(near) < 3 {
		near = pair
	}
	if len(near) < 2 {
		return components
	}
	for _, c := range m.runBCPF(peak, near, b.variance(), MostSweeps) {
		far = append(far, c.direction)
	}
	return m.runBCPF(b.tensor.Clone(), far, b.variance(), 0)
}

// split returns two shapes on either side of a peak's leading one, v, if that turns from one flank to the other.
// With T_k the slices and s[k] = vᵀ·T_k·v, the turn is the part of Σ (s[k+1] − s[k−1])·T_k·v that lies across v.
func (b *band) split(peak dsp.Matrix) (pair [][]float64) {
	size := len(b.used)
	v, turn, moved := make([]float64, size), make([]float64, size), make([]float64, size)
	b.leading(v, peak.Row(peak.Rows/2))
	strength, weights := make([]float64, peak.Rows), 0.0
	peak.Apply(strength, outer(v))
	for k := 1; k < peak.Rows-1; k++ {
		b.slice.Unflatten(peak.Row(k))
		b.slice.Apply(moved, v)
		slope := strength[k+1] - strength[k-1]
		dsp.Axpy(slope, moved, turn)
		weights += slope * slope
	}
	dsp.Axpy(-dsp.Dot(turn, v), v, turn)
	// An entry off the diagonal has half the variance, and neighbouring slices share their errors.
	if !(dsp.Dot(turn, turn)/(weights*b.variance()*sliceBandwidth) > float64(leastTurn+size)) {
		return nil
	}
	for _, side := range [...]float64{-splitTangent, splitTangent} {
		shape := slices.Clone(v)
		dsp.Axpy(side/math.Sqrt(dsp.Dot(turn, turn)), turn, shape)
		dsp.Scale(1/math.Hypot(1, side), shape)
		pair = append(pair, shape)
	}
	return pair
}

func (c component) top() int { return slices.Index(c.strength, slices.Max(c.strength)) }

func (b *band) faint(c component) bool {
	power := b.power(c.direction)
	return slices.Max(power) < (1+faintContrast)*slices.Min(power)
}

// ownPower returns the power in the direction of component r, less what the other faint ones put there.
// overlap is the greatest MAC with one of those, times the cosine between their strengths.
func (b *band) ownPower(components []component, r int) (power []float64, overlap float64) {
	own := components[r]
	power = b.power(own.direction)
	for q, other := range components {
		if q == r || !b.faint(other) {
			continue
		}
		mac := dsp.MAC(own.direction, other.direction)
		overlap = max(overlap, mac*math.Sqrt(dsp.MAC(own.strength, other.strength)))
		for k, strength := range other.strength {
			power[k] -= mac * strength / b.scales[k]
		}
	}
	return power, overlap
}

// pairsWith tells whether two guides overlap in both frequency and shape, so that one window cannot part them.
func (g *guide) pairsWith(other *guide) bool {
	return other != nil && other != g && logDistance(g.hz, other.hz) < g.width+other.width && dsp.MAC(g.shape, other.shape) > pairMAC
}

// pullHz returns about how far a window's peak for g is drawn towards that of a guide that it pairs with.
func (m *Memory) pullHz(g *guide) (hz float64) {
	for _, other := range m.guides {
		if mac := dsp.MAC(g.shape, other.shape); g.pairsWith(other) {
			hz = max(hz, math.Abs(g.hz-other.hz)*mac/(1+mac))
		}
	}
	return hz
}

// blends tells whether a mode of the window's own fit is all that it has found of a pair of guides.
func (w *finder) blends(p Peak, known []Peak) bool {
	near := func(g *guide, p Peak) bool { return p.Shape != nil && logDistance(p.Hz, g.hz) < driftShare+g.width }
	for _, g := range w.guides {
		second := func(other Peak) bool { return other.Hz != p.Hz && near(g, other) }
		if near(g, p) && dsp.MAC(p.Shape, w.usedShape(g)) > SameModeMAC && slices.ContainsFunc(w.guides, g.pairsWith) && !slices.ContainsFunc(known, second) {
			return true
		}
	}
	return false
}
