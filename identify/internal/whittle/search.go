package whittle

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/dsp"
)

const (
	maxComponents = 64
	// A fit ends when a round gains less than these: while peaks are still being sought, and at last for each peak.
	roughTolerance = 5
	finalTolerance = 0.03
	// The first guess of the background still holds the peaks' tails, so it is lowered, and moves before they do.
	firstBackgroundShare = 0.3
	firstBackgroundSteps = 3
	// It then hands the rest of them back too slowly for a tolerance to notice.
	settlingRounds = 3
	maxSearches    = 6
	// A search may double the peaks, or add leastRoom. In a long window one slight
	// misfit draws dozens of candidates, and the fit's work grows with their cube.
	leastRoom = 8
	// A box-shaped stretch and a rough peak catch only part of what the fitted peak will gain.
	scanShare  = 0.6
	probeShare = 0.75
	// A candidate that gains under glanceShare before it is fitted is left to the scan.
	glanceShare = 0.1
	// leastCycles is how many periods of a peak the window must hold.
	leastCycles = 10
	// ClearContrast over both flanks is more than chance or bursts make.
	ClearContrast = 6
	// LeastLocalGain is what a peak with less contrast must gain on its own surroundings.
	LeastLocalGain = 6
)

// Refusal is a candidate that was turned down, with the reason as a clause.
type Refusal struct {
	Bin    float64
	Reason string
}

const tooWeak = "it is no stronger than noise can be by chance"

// penalty is the gain that a peak must bring. Like BIC it has a part for the
// search, the log of the number of places tried, and a part for each dimension
// of the shape. Noise alone reaches it in about one window in a hundred.
func (m *Model) penalty() float64 {
	return 3 + math.Log(float64(m.last-m.first)*m.spectrum.Weight) + 1.3*float64(m.dims)
}

// Search fits the model to the spectrum. It starts from the components that it
// has and the candidates proposed, drops those that do not pay their penalty,
// and adds peaks from the residual until none is left. It returns false if the
// spectrum admits no model.
func (m *Model) Search(proposed []Candidate) bool {
	m.refresh()
	if math.IsInf(m.cost, 1) {
		return false
	}
	cold := !m.background.fitted
	dropped, shared := m.seek(proposed, false)
	if shared {
		m.Reset(m.spectrum, m.first, m.last)
		m.refresh()
		dropped, _ = m.seek(proposed, true)
	}
	if cold || shared {
		m.poolSlopes()
		m.refresh()
		m.fit(0, settlingRounds)
	}
	m.joinTwins()
	m.fit(finalTolerance*float64(len(m.Components)), 12)
	for m.prune(&dropped) {
		m.fit(finalTolerance*float64(len(m.Components)), 4)
	}
	return !math.IsInf(m.cost, 1)
}

// seek admits and prunes until no peak is left. It gives up, with true, on
// finding that the modes share their load: by then false peaks have spoilt the
// true ones. Missing modes look the same at first, so they get two searches to appear.
func (m *Model) seek(proposed []Candidate, decoupled bool) (dropped []Component, shared bool) {
	cold := !m.background.fitted
	if added := m.admissible(proposed, nil, maxComponents); len(added) > 0 {
		if cold {
			m.background.knots.Scale(firstBackgroundShare)
		}
		m.Components = append(m.Components, added...)
		m.refresh()
	}
	if cold {
		for range firstBackgroundSteps {
			m.stepBackground()
		}
		m.refresh()
	}
	for search := 0; ; search++ {
		if decoupled && !m.coupling.active {
			m.fit(roughTolerance, 1)
			m.decouple(0)
		}
		m.fit(roughTolerance, 8)
		for m.prune(&dropped) {
			m.fit(roughTolerance, 4)
		}
		var added []Component
		if search < maxSearches {
			added = m.admissible(m.residualCandidates(), dropped, max(leastRoom, len(m.Components)))
		}
		if !decoupled && !m.coupling.active && (len(added) == 0 || search >= 2) && m.loadIsShared() {
			return nil, true
		}
		if len(added) == 0 {
			return dropped, false
		}
		m.Components = append(m.Components, added...)
		m.poolSlopes()
		m.refresh()
	}
}

// poolSlopes centres the prior on the peaks' mean tilt, so that it favours no
// kind of sensor.
func (m *Model) poolSlopes() {
	sum := 0.0
	for _, c := range m.Components {
		sum += clamp(c.Slope, -4, 4)
	}
	m.meanSlope = sum / float64(max(1, len(m.Components)))
}

// residualCandidates returns the scan's findings, the highest above the model first.
func (m *Model) residualCandidates() []Candidate {
	found := m.scan(scanShare * m.penalty())
	slices.SortStableFunc(found, func(a, b excess) int { return cmp.Compare(b.ratio, a.ratio) })
	var candidates []Candidate
	for _, f := range found {
		overlaps := func(c Candidate) bool { return math.Abs(c.Bin-f.Bin) < c.HalfWidth+f.HalfWidth }
		if !slices.ContainsFunc(candidates, overlaps) {
			candidates = append(candidates, f.Candidate)
		}
	}
	return candidates
}

// admissible returns up to room candidates that look like peaks. They are all tried
// against the model as it stands, so one that an earlier one would explain is left to the next search.
func (m *Model) admissible(candidates []Candidate, dropped []Component, room int) (added []Component) {
	for _, candidate := range candidates {
		if len(added) >= min(room, maxComponents-len(m.Components)) {
			break
		}
		c, refusal := m.probe(candidate)
		if refusal != "" {
			m.Refusals = append(m.Refusals, Refusal{candidate.Bin, refusal})
			continue
		}
		if slices.ContainsFunc(added, func(a Component) bool { return m.explains(a, c) }) {
			continue
		}
		tries := 0
		for _, d := range dropped {
			if math.Abs(d.Bin-c.Bin) < m.HalfWidth(d)+m.HalfWidth(c) {
				tries++
			}
		}
		if tries < 2 {
			added = append(added, c)
		}
	}
	return added
}

// explains tells whether a accounts for a fair part of the peak c.
func (m *Model) explains(a, c Component) bool {
	height := func(p Component, bin float64) float64 {
		width := m.HalfWidth(p)
		return dsp.Dot(p.Shape, p.Shape) * p.Bin * p.Bin / ((bin-p.Bin)*(bin-p.Bin) + width*width)
	}
	mac := MAC(a.Shape, c.Shape)
	return math.Abs(a.Bin-c.Bin) < m.HalfWidth(a) || 3*mac*mac*height(a, c.Bin) > height(c, c.Bin)
}

// probe fits a rough peak to a candidate's profile, or says why there is none.
func (m *Model) probe(candidate Candidate) (_ Component, refusal string) {
	centre, width := candidate.Bin, max(candidate.HalfWidth, m.spectrum.BlurBins)
	if centre*m.spectrum.Weight < leastCycles || centre < float64(m.first) || centre >= float64(m.last-1) {
		return Component{}, "it is too near the edge of the spectrum: the record holds too few of its periods, or it is outside the band"
	}
	var p profile
	var c curve
	var cost float64
	for range 3 {
		p = m.profile(candidate.Shape, noComponent, centre, width)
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
	if p.cost(flatCurve, nil, nil)-cost < probeShare*m.penalty()*m.dispersion.at(centre) || width > maxDamping*centre {
		return Component{}, tooWeak
	}
	// The background may have swallowed the peak's skirts, and then it is wider than it looks.
	if !p.mayStandOut(c, width) && !m.profile(candidate.Shape, noComponent, centre, 2*width).mayStandOut(c, 2*width) {
		return Component{}, "it does not stand clear of the spectrum on both sides"
	}
	component := Component{Shape: slices.Clone(candidate.Shape), Bin: centre, Slope: m.meanSlope}
	component.Damping = max(width-m.spectrum.BlurBins, m.spectrum.BlurBins/2) / centre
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

// prune drops the components that gain less than their penalty, and tells
// whether there were any. Of two that overlap it drops only the weaker, since
// the other may then be needed.
func (m *Model) prune(dropped *[]Component) bool {
	if len(m.Components) == 0 || math.IsInf(m.cost, 1) {
		return false
	}
	gains := m.gains()
	m.measureDispersion()
	var kept []Component
	for r, c := range m.Components {
		drop := gains[r] < m.penalty()*m.dispersion.at(c.Bin)
		for q, other := range m.Components {
			near := math.Abs(c.Bin-other.Bin) < 3*(m.HalfWidth(c)+m.HalfWidth(other))
			drop = drop && !(near && gains[q] < gains[r])
		}
		if drop {
			*dropped, m.Refusals = append(*dropped, c), append(m.Refusals, Refusal{c.Bin, tooWeak})
		} else {
			kept = append(kept, c)
		}
	}
	if len(kept) == len(m.Components) {
		return false
	}
	m.Components = kept
	m.evaluatePeaks()
	m.evaluate()
	return true
}

// gains returns by how much the cost would rise without each component, the
// rest staying as they are: Σ n·(ln(1 − dG) + d·uᵀĈu/(1 − dG)), by the
// Sherman-Morrison formula.
func (m *Model) gains() []float64 {
	m.score()
	s, count := &m.scoring, len(m.Components)
	gains := make([]float64, count)
	for i, c := range m.cells {
		overlaps := block(s.overlaps, i, count)
		for r, height := range m.heights.Row(i) {
			if height > 0 {
				rest := max(1e-12, 1-height*overlaps.At(r, r))
				gains[r] += c.count * (math.Log(rest) + height*s.power.At(i, r)/rest)
			}
		}
	}
	return gains
}
