package whittle

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A search may double the peaks, or add leastRoom. In a long window one slight
	// misfit draws dozens of candidates, and the fit's work grows with their square.
	leastRoom = 8
	// The scan's box and the probe's rough peak gain less than the fitted peak will, so they need only these shares of the penalty.
	scanShare  = 0.6
	probeShare = 0.75
	// A candidate that gains under glanceShare of the penalty before it is fitted is left to the next scan.
	glanceShare = 0.1
	// leastCycles is how many periods of a peak the window must hold.
	leastCycles = 10
	// ClearContrast over both flanks is more than chance or bursts make.
	ClearContrast = 6
	// LeastLocalGain is what a peak with less contrast must gain on its own surroundings.
	LeastLocalGain = 4.5
	// An excess that was tried in an earlier window is tried again once it has grown by regrowth.
	regrowth = 1.3
)

// Refusal is a candidate that was turned down, with the reason as a clause.
type Refusal struct {
	Bin    float64
	Reason string
}

// The reasons for which a peak is refused.
const (
	tooWeak = "it is no stronger than noise can be by chance"
	TooFlat = "it does not stand clear of the spectrum on both sides"
)

// excesses returns the scan's findings, the highest above the model first.
func (m *Model) excesses() (kept []excess) {
	found := m.scan(scanShare * m.penalty())
	slices.SortStableFunc(found, func(a, b excess) int { return cmp.Compare(b.ratio, a.ratio) })
	for _, f := range found {
		if !slices.ContainsFunc(kept, f.overlaps) {
			kept = append(kept, f)
		}
	}
	return kept
}

// newExcesses leaves out those that the last call saw, in this window or the one before. On a
// measured record the same misfit shows in every window, and trying it again would be most of the work.
func (m *Model) newExcesses() (fresh []excess) {
	earlier := m.tried
	m.tried = nil
	for _, e := range m.excesses() {
		i := slices.IndexFunc(earlier, func(old excess) bool { return old.overlaps(e) && e.gain < regrowth*old.gain })
		if i < 0 {
			fresh = append(fresh, e)
		} else {
			e.gain = earlier[i].gain
		}
		e.direction = nil
		m.tried = append(m.tried, e)
	}
	return fresh
}

// admit adds the excesses that look like peaks, and tells whether there were any. They are all tried against
// the model as it stands, so one that an earlier one would explain is left to the next search.
func (m *Model) admit(excesses []excess, onlyTowering bool) bool {
	var added []Component
	room := min(max(leastRoom, len(m.Components)), maxComponents-len(m.Components))
	for _, e := range excesses {
		if len(added) >= room {
			break
		}
		c, refusal := m.probe(e)
		if refusal != "" {
			m.Refusals = append(m.Refusals, Refusal{e.bin, refusal})
			continue
		}
		if (c.towers() || !onlyTowering) && !slices.ContainsFunc(added, func(a Component) bool { return m.explains(a, c) }) {
			added = append(added, c)
		}
	}
	if len(added) == 0 {
		return false
	}
	m.Components = append(m.Components, added...)
	m.poolSlopes()
	return true
}

// explains tells whether a lies on the peak c, or accounts for a third of its height.
func (m *Model) explains(a, c Component) bool {
	height := func(p Component, bin float64) float64 {
		width := m.HalfWidth(p)
		return dsp.Dot(p.Shape, p.Shape) * p.Bin * p.Bin / ((bin-p.Bin)*(bin-p.Bin) + width*width)
	}
	mac := dsp.MAC(a.Shape, c.Shape)
	return math.Abs(a.Bin-c.Bin) < m.HalfWidth(a) || 3*mac*mac*height(a, c.Bin) > height(c, c.Bin)
}

// probe fits a rough peak to a candidate's profile, or says why there is none.
func (m *Model) probe(candidate excess) (_ Component, refusal string) {
	centre, width := candidate.bin, max(candidate.halfWidth, m.spectrum.BlurBins)
	if centre*m.spectrum.Weight < leastCycles || centre < float64(m.first) || centre >= float64(m.last-1) {
		return Component{}, "it is too near the edge of the spectrum: the record holds too few of its periods, or it is outside the band"
	}
	shape := m.unwhitened(candidate)
	var p profile
	var c curve
	var cost float64
	for range 3 {
		p = m.profile(shape, noComponent, centre, width)
		start, ok := p.firstCurve(width)
		if !ok || p.cost(flatCurve, nil, nil)-p.cost(start, nil, nil) < glanceShare*m.penalty() {
			return Component{}, tooWeak
		}
		c, cost = p.fit(start, curveLogArea, curveParameters)
		was := width
		centre, width = clamp(c[curveCentre], float64(m.first), float64(m.last-1)), math.Exp(c[curveLogWidth])
		if width < 2*was && was < 2*width {
			break
		}
	}
	component := Component{Bin: centre, Slope: m.meanSlope, contrast: p.contrast(centre, width)}
	component.Damping = max(width-m.spectrum.BlurBins, m.spectrum.BlurBins/2) / centre
	if p.cost(flatCurve, nil, nil)-cost < probeShare*m.price(component) || width > maxDamping*centre {
		return Component{}, tooWeak
	}
	// The background may have swallowed the peak's skirts, and then it is wider than it looks.
	if !p.mayStandOut(c, width) && !m.profile(shape, noComponent, centre, 2*width).mayStandOut(c, 2*width) {
		return Component{}, TooFlat
	}
	component.Shape = shape
	dsp.Scale(math.Exp(c[curveLogArea]/2)/centre, component.Shape)
	return component, ""
}

// mayStandOut is a lenient form of the test that a fitted peak must pass.
func (p profile) mayStandOut(c curve, halfWidth float64) bool {
	if p.contrast(c[curveCentre], halfWidth) >= ClearContrast {
		return true
	}
	c[curveLogArea] += math.Log(halfWidth) - c[curveLogWidth]
	c[curveLogWidth] = math.Log(halfWidth)
	return p.standsOut(c) >= scanShare*LeastLocalGain
}
