package whittle

import (
	"math"
	"slices"

	"modald/internal/dsp"
)

const (
	// Two overlapping peaks whose shapes have this MAC may be one.
	twinMAC = 0.7
	// mostTwinTrials bounds the work on a spectrum that is full of them.
	mostTwinTrials = 3
)

// joinTwins tries one peak in the place of two that overlap, and keeps it unless
// the second paid its penalty. Pruning cannot find these: while the two share a
// mode's power, each looks indispensable.
func (m *Model) joinTwins() {
	trials := 0
	for r := 0; r < len(m.Components); r++ {
		for s := r + 1; s < len(m.Components) && trials < mostTwinTrials; s++ {
			a, b := m.Components[r], m.Components[s]
			if math.Abs(a.Bin-b.Bin) > m.HalfWidth(a)+m.HalfWidth(b) || MAC(a.Shape, b.Shape) < twinMAC {
				continue
			}
			trials++
			both, allowed := m.Components, m.cost+m.penalty()*m.dispersion.at(a.Bin)
			m.Components = slices.Delete(slices.Clone(both), s, s+1)
			m.Components[r] = m.joined(a, b)
			m.evaluatePeaks()
			m.evaluate()
			for step := 0; step < 3 && m.cost > allowed && !math.IsInf(m.cost, 1); step++ {
				m.stepPeaks(true)
			}
			if m.cost <= allowed {
				s = r
				continue
			}
			m.Components = both
			m.evaluatePeaks()
			m.evaluate()
		}
	}
}

// joined returns a peak with the area, the centre and the far tails of two together.
func (m *Model) joined(a, b Component) Component {
	lengthA, lengthB := dsp.Dot(a.Shape, a.Shape), dsp.Dot(b.Shape, b.Shape)
	areaA, areaB := lengthA/m.HalfWidth(a), lengthB/m.HalfWidth(b)
	if areaA < areaB {
		return m.joined(b, a)
	}
	share := areaB / (areaA + areaB)
	one := a
	one.Bin += share * (b.Bin - a.Bin)
	one.Damping += share * (b.Damping - a.Damping)
	one.Shape = slices.Clone(a.Shape)
	dsp.Axpy(math.Copysign(areaB/areaA*math.Sqrt(lengthA/lengthB), dsp.Dot(a.Shape, b.Shape)), b.Shape, one.Shape)
	dsp.Scale(math.Sqrt((lengthA+lengthB)/dsp.Dot(one.Shape, one.Shape)), one.Shape)
	return one
}
