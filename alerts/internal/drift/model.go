package drift

import (
	"math"
	"slices"
)

// model learns and tests the modes with one set of regressors.
type model struct {
	// thermal tells that the temperature is among them.
	thermal bool
	// freezing tells that there may be ice, and thawing that frozen ground may be thawing.
	freezing, thawing bool
	// now is the time of the latest slot and x its regressors.
	now float64
	x   []float64
	// step is the usual time between slots, and spacing the mean, which regular pauses lengthen.
	step, spacing float64
	learnt        float64 // hours
	// restarted is the hour at which the running means were last emptied.
	restarted     float64
	modes         []mode
	steps, creeps [scales]spread
	tested        [scales]float64 // hours
	// work is nil except during Take and Expect.
	work *workspace
}

// slot is what a model is told of one slot.
type slot struct {
	now, covered      float64
	step, spacing     float64
	x, priorSD        []float64
	levels, sds       []float64 // as in Input
	learn, armed      bool
	freezing, thawing bool
	// unfamiliar tells that a cause lies far outside the range learnt, and onTrial that one is in a new operating state.
	unfamiliar, onTrial bool
	// The rest is for the blind model. standsIn tells that the informed one has had most of the latest
	// days, and answers for slow changes. idle tells that it also tests this slot.
	standsIn, idle bool
}

func (m *model) spread(t test) *spread {
	if t.creep {
		return &m.creeps[t.scale]
	}
	return &m.steps[t.scale]
}

func (m *model) spreads(yield func(*spread) bool) {
	for scale := range scales {
		if !yield(&m.steps[scale]) || !yield(&m.creeps[scale]) {
			return
		}
	}
}

// mild tells whether a thermometer rules out ice.
func (m *model) mild() bool { return m.thermal && !m.freezing && !m.thawing }

// resolvedShare is the shortest scale, as a share of the step, that differs from single slots.
const resolvedShare = 0.6

// finest returns the shortest scale that the slots resolve.
func (m *model) finest() int {
	scale := 0
	for scale < scales-1 && scaleHours[scale] < resolvedShare*m.step {
		scale++
	}
	return scale
}

// medianSlots returns the odd number of slots in a running median.
func (m *model) medianSlots() int {
	return int(clamp(2*math.Floor(medianHours/m.step/2)+1, shortestMedian, longestMedian))
}

func (m *model) grow(modes int) {
	if len(m.modes) < modes {
		m.modes = padded(m.modes, modes)
		for g := range m.spreads {
			g.grow(modes)
		}
	}
}

func (m *model) forget(index int) {
	if index >= len(m.modes) {
		return
	}
	m.modes[index] = mode{}
	for g := range m.spreads {
		g.modes[index], g.waiting = modeSpread{}, nil
		for i := range g.covariance {
			g.covariance[i][index], g.covariance[index][i] = 0, 0
		}
	}
}

// restart forgets the running means and the contrasts that wait to be learnt,
// which hold a change that has been dealt with. The step tests begin again from
// the level that follows, the shortest of them within a few slots.
func (m *model) restart() {
	m.restarted = m.now
	for i := range m.modes {
		m.modes[i].present, m.modes[i].past = [scales]mean{}, [scales]mean{}
	}
	for g := range m.spreads {
		g.waiting, g.score, g.calm, g.passed = nil, 0, m.now, 0
	}
}

// take lets time pass and takes in the slot's levels. It returns them clipped.
func (m *model) take(s slot) (clipped []float64) {
	m.grow(len(s.levels))
	elapsed := s.now - m.now
	m.now, m.step, m.spacing, m.x = s.now, s.step, s.spacing, s.x
	m.freezing, m.thawing = s.freezing, s.thawing
	for scale, hours := range scaleHours {
		past := math.Exp(-elapsed / (pastScales * hours))
		present := math.Exp(-elapsed / hours)
		for i := range m.modes {
			m.modes[i].age(scale, present, past)
		}
	}
	if s.learn {
		m.learnt += s.covered
	}
	clipped = slices.Clone(s.levels)
	for i, level := range s.levels {
		mode, seen := &m.modes[i], !math.IsNaN(level)
		if mode.slots == 0 && seen && s.learn {
			*mode = newMode(s.now, level, s.priorSD)
		} else if mode.slots == 0 {
			continue
		}
		if s.learn {
			mode.count(s, seen)
		}
		if seen {
			if i < len(s.sds) {
				mode.takeErrorBar(s.sds[i])
			}
			clipped[i] = m.takeLevel(s, mode, level)
		}
	}
	return clipped
}

// The errors of neighbouring slots are not independent, so the regression is
// told that they are larger: by a factor, and by a part that lasts about an hour.
const noiseWidening, hourlySD = 2.0, 0.1

func (m *model) takeLevel(s slot, mode *mode, level float64) (clipped float64) {
	clipped, wild := mode.clip(s.now, s.x, level, m.medianSlots())
	one := mean{x: s.x, level: clipped, hour: s.now, weight: 1}
	for scale := m.finest(); scale < scales; scale++ {
		mode.present[scale].merge(&one, 1, mode.doubt)
	}
	if mode.measuring {
		mode.after.merge(&one, 1, mode.doubt)
	}
	if !s.learn {
		return clipped
	}
	mode.learnScatter(m.medianSlots())
	// A clipped level leans to the regression's own prediction, and would confirm a wrong slope.
	if !wild {
		mode.regress(s, level)
	}
	return clipped
}

func (m *mode) regress(s slot, level float64) {
	m.regression.learn(s.now, s.x, level, noiseWidening*m.variance*m.doubt+hourlySD*hourlySD/min(1, s.step))
}

// learnState teaches the regression a new operating state's effect, and keeps the slot out of all else.
// It refuses if a mode has moved further than a state may be trusted to move it.
func (m *model) learnState(s slot) bool {
	known := func(i int) bool { return i < len(m.modes) && m.modes[i].slots > 0 && !math.IsNaN(s.levels[i]) }
	for i, level := range s.levels {
		if known(i) && math.Abs(level-m.modes[i].regression.effect(m.x)-m.modes[i].median(m.medianSlots())) > largestState {
			return false
		}
	}
	for i, level := range s.levels {
		if known(i) && s.learn {
			m.modes[i].regress(s, level)
		}
	}
	return true
}

// largestState is the change, in percent, that is tested even in a new operating state. It is a tenth of the stiffness.
const largestState = 5.0

// learnBaseline takes the slot's levels into the baseline, unless there is a sign that they are not normal.
func (m *model) learnBaseline(s slot, levels []float64, incidents []*Incident) {
	if !s.learn || (s.armed && !s.idle && (m.creeping() || m.highestScore() >= 1)) || slices.ContainsFunc(incidents, m.watches) {
		return
	}
	for i, level := range levels {
		// Once every season is in the baseline it is fixed, or it would follow slow damage.
		if mode := &m.modes[i]; mode.slots > 0 && !math.IsNaN(level) && !mode.measuring && (!s.armed || mode.unseenSeasons() > 0) {
			mode.baseline.merge(&mean{x: m.x, level: level - mode.shift, hour: s.now, weight: 1}, 1, 1)
			if !s.armed || mode.origin.weight < originSlots {
				mode.followBaseline()
			}
		}
	}
}

// watches tells whether the mode that an incident changed most is still found, and not ignored.
func (m *model) watches(in *Incident) bool {
	return len(in.Changes) > 0 && in.Changes[0].Mode < len(m.modes) && m.now-m.modes[in.Changes[0].Mode].recentHours[0] < seenMemory
}

// creeping tells whether there is enough sign of creep to keep data out of the baseline.
func (m *model) creeping() bool {
	for scale := m.finest(); scale < scales; scale++ {
		if m.creeps[scale].score > suspicious {
			return true
		}
	}
	return false
}

// seasoned tells whether all the modes have lived through a year.
func (m *model) seasoned(modes []int) bool {
	for _, i := range modes {
		if m.modes[i].unseenSeasons() > 0 {
			return false
		}
	}
	return true
}
