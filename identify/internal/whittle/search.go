package whittle

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// maxComponents bounds the work on one band.
	maxComponents = 48
	// A fit ends when a round gains less than these for each peak: while peaks are still being sought, and at last.
	roughTolerance = 2
	finalTolerance = 0.03
	// When following the last window, it ends at followingTolerance for each parameter.
	followingTolerance = 0.5
	// These bound the rounds of a fit. Where the model is wrong it creeps on for long, to no purpose.
	roughRounds = 3
	finalRounds = 8
	// The first guess of the background still holds the peaks' tails, so it is lowered, and moves before they do.
	firstBackgroundShare = 0.03
	firstBackgroundSteps = 2
	// The background gives the rest of the tails to the peaks so slowly that a fit would stop early, so settlingRounds are always run.
	settlingRounds = 3
	maxSearches    = 4
	// If all modes share one load, allowing for that (see coupling) gains tens of times what chance does. Misfit on measured
	// records reaches a few times. A shared load is looked for only in a band with under mostSharingPeaks.
	sharedLoadGain   = 10
	mostSharingPeaks = 12
	// In the next window a peak need only gain keptShare of its price, so that one at the limit does not come and go.
	keptShare = 0.8
	// A peak whose half width is under sharpBins lies in one or two bins.
	sharpBins = 0.6
	// A fit is a poor start for a spectrum whose power differs from it by over mostLevelRatio.
	mostLevelRatio = 2
)

// penalty is the gain that a peak must bring. Like BIC it has a part for the
// search, the log of the number of places tried, and a part for each free
// dimension of the shape. Noise alone reaches it in about one window in a hundred.
func (m *Model) penalty() float64 {
	return 3 + math.Log(float64(m.last-m.first)*m.spectrum.Weight) + 1.8*float64(m.dims-1)
}

// price is the gain that a peak must bring: the penalty times the dispersion. For a peak far above its flanks the
// factor is at most 2, since in a crowded band the dispersion comes from similar peaks that are not fitted yet.
// If such a peak is also as narrow as the record allows, misfit cannot have made it, and the factor is 1.
func (m *Model) price(c Component) float64 {
	scatter := m.dispersion.at(c.Bin)
	switch {
	case c.towers() && m.HalfWidth(c) < sharpBins:
		scatter = 1
	case c.towers():
		scatter = min(2, scatter)
	}
	// Where K peaks are known, the odds on one more are K times as high. That holds only in a good fit, since misfit makes peaks too.
	discount := 0.0
	if m.dispersion.typical < chanceDispersion {
		discount = math.Log(float64(max(1, len(m.Components))))
	}
	return (m.penalty() - discount) * scatter
}

// Outcome is how a search has ended.
type Outcome int

const (
	Fitted Outcome = iota
	// NoFit tells that the spectrum admits no model.
	NoFit
	// SharedLoad tells that the search was given up on finding that the modes share
	// their load, since by then false peaks have spoilt the true ones.
	SharedLoad
)

// Search fits the model to the spectrum. It drops the components that gain less than their
// price, and adds peaks from the residual until none is left. shared makes a search
// from nothing allow for a load that the modes share.
func (m *Model) Search(shared bool) Outcome {
	m.refresh()
	switch {
	case math.IsInf(m.cost, 1):
	case m.background.fitted:
		m.update()
	case !m.build(shared):
		return SharedLoad
	}
	if math.IsInf(m.cost, 1) {
		return NoFit
	}
	return Fitted
}

// Shared tells whether the fit allows for a load that the modes share.
func (m *Model) Shared() bool { return m.coupling.active }

// update follows a fit of the last window to this one. Most windows need a step or two and no new peak.
func (m *Model) update() {
	m.jolt = math.Abs(math.Log(m.usualRatio()))
	settle := func() {
		m.poolSlopes()
		m.follow()
		for m.prune(keptShare) {
			m.follow()
		}
	}
	settle()
	if m.admit(m.newExcesses(), m.dispersion.typical > misfitDispersion) {
		m.refresh()
		m.fit(m.tolerance(roughTolerance), roughRounds, false)
		settle()
	}
}

// Jolted tells whether the spectrum's level was far from that of the fit that was resumed.
func (m *Model) Jolted() bool { return m.jolt > math.Log(mostLevelRatio) }

// usualRatio returns the median over the cells of the power seen over the power expected, tr(P·Ĉ)/dims.
func (m *Model) usualRatio() float64 {
	ratios := make([]float64, len(m.cells))
	for i := range ratios {
		ratios[i] = dsp.Dot(m.square(m.precision, i).Data, m.square(m.data, i).Data) / float64(m.dims)
	}
	return dsp.Median(ratios)
}

// build fits a spectrum from nothing. It returns false if seek gives up.
func (m *Model) build(decoupled bool) bool {
	if !m.seek(decoupled) {
		return false
	}
	m.poolSlopes()
	m.relaxRidge()
	m.refresh()
	for range settlingRounds {
		m.fit(0, 1, true)
		m.poolSlopes()
		m.evaluate()
	}
	// A weak peak may show only once the background has settled. In a poor fit, such late candidates are only its errors.
	if excesses := m.newExcesses(); m.dispersion.typical < misfitDispersion && m.admit(excesses, false) {
		m.refresh()
		m.fit(m.tolerance(roughTolerance), roughRounds, true)
	}
	m.splitDoublets()
	m.fit(m.tolerance(finalTolerance), finalRounds, true)
	for m.prune(1) {
		m.fit(m.tolerance(finalTolerance), 2, true)
	}
	return true
}

// seek admits and prunes until no peak is left. It gives up, with false, on
// finding that the modes share their load.
func (m *Model) seek(decoupled bool) bool {
	m.stepBackgrounds()
	if !m.admit(m.excesses(), false) {
		return true
	}
	m.layout()
	m.guessBackground()
	m.background.knots.Scale(firstBackgroundShare)
	m.setPeaks(m.Components)
	m.stepBackgrounds()
	for search := 1; ; search++ {
		if decoupled && !m.coupling.active {
			m.fit(0, 1, false)
			m.decouple(0)
		}
		m.fit(m.tolerance(roughTolerance), roughRounds, false)
		for m.prune(1) {
			m.fit(0, 1, false)
		}
		// Peaks that are still missing look like a shared load too, and a crowded band always lacks some.
		crowded := len(m.Components) >= mostSharingPeaks || search == 1 && len(m.Components) >= leastRoom-1
		if !decoupled && !crowded && m.sharing() > sharedLoadGain {
			return false
		}
		if !decoupled && m.raiseRidge() {
			m.refresh()
		}
		if search == maxSearches || !m.admit(m.excesses(), false) {
			return true
		}
		m.refresh()
	}
}

func (m *Model) stepBackgrounds() {
	for range firstBackgroundSteps {
		m.stepBackground()
	}
	m.refresh()
}

// tolerance returns the gain at which a fit ends, given that for each peak where the model fits well.
func (m *Model) tolerance(each float64) float64 {
	misfit := max(1, m.dispersion.typical)
	return each * float64(max(2, len(m.Components))) * misfit * misfit
}

// poolSlopes centres the prior on the peaks' mean tilt, so that it favours no
// kind of sensor. It stays between a displacement's and an acceleration's, or a lone peak's tilt would be free to drift.
func (m *Model) poolSlopes() {
	sum := 0.0
	for _, c := range m.Components {
		sum += clamp(c.Slope, -4, 4)
	}
	m.meanSlope = clamp(sum/float64(max(1, len(m.Components))), -2, 2)
}

// prune drops the components that gain less than a share of their price, and tells
// whether there were any. Of two that overlap it drops only the weaker, since
// the other may then be needed.
func (m *Model) prune(share float64) bool {
	if len(m.Components) == 0 || math.IsInf(m.cost, 1) {
		return false
	}
	gains := m.gains()
	m.measureDispersion()
	var kept []Component
	for r, c := range m.Components {
		drop := gains[r] < share*m.price(c)
		for q, other := range m.Components {
			near := math.Abs(c.Bin-other.Bin) < 3*(m.HalfWidth(c)+m.HalfWidth(other))
			drop = drop && !(near && gains[q] < gains[r])
		}
		if drop {
			m.Refusals = append(m.Refusals, Refusal{c.Bin, tooWeak})
		} else {
			kept = append(kept, c)
		}
	}
	if len(kept) == len(m.Components) {
		return false
	}
	m.setPeaks(slices.Clip(kept))
	return true
}

// gains returns by how much the cost would rise without each component, the
// rest staying as they are: Σ n·(ln(1 − dG) + d·uᵀĈu/(1 − dG)), by the
// Sherman-Morrison formula.
func (m *Model) gains() []float64 {
	s, count := &m.scoring, len(m.Components)
	if s.gains != nil {
		return s.gains
	}
	m.score()
	s.gains = make([]float64, count)
	for i, c := range m.cells {
		overlaps := block(s.overlaps, i, count)
		for r, height := range m.heights.Row(i) {
			if height > 0 {
				rest := max(1e-12, 1-height*overlaps.At(r, r))
				s.gains[r] += c.count * (math.Log(rest) + height*s.power.At(i, r)/rest)
			}
		}
	}
	return s.gains
}
