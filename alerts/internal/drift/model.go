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
	levels            []float64 // NaN for a mode not seen
	learn, armed      bool
	freezing, thawing bool
	// The rest is for the blind model. idle tells that the informed one tests this slot, so that the
	// blind one may learn creep as weather. standsIn tells that the informed one will soon test again.
	idle, standsIn bool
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
			clipped[i] = m.takeLevel(s, mode, level)
		}
	}
	return clipped
}

// The errors of neighbouring slots are not independent, so the regression is
// told that they are larger: by a factor, and by a part that lasts about an hour.
const noiseWidening, hourlySD = 2.0, 0.1

func (m *model) takeLevel(s slot, mode *mode, level float64) (clipped float64) {
	clipped, wild := mode.clip(s.x, level, m.medianSlots())
	one := mean{x: s.x, level: clipped, weight: 1}
	for scale := m.finest(); scale < scales; scale++ {
		mode.present[scale].merge(&one, 1)
	}
	if mode.measuring {
		mode.after.merge(&one, 1)
	}
	if !s.learn {
		return clipped
	}
	mode.learnScatter(m.medianSlots())
	// A clipped level leans to the regression's own prediction, and would confirm a wrong slope.
	if !wild {
		mode.regression.learn(s.now, s.x, level, noiseWidening*mode.variance+hourlySD*hourlySD/min(1, s.step))
	}
	return clipped
}

// learnBaseline takes the slot's levels into the baseline, unless the tests hint that they are not normal.
func (m *model) learnBaseline(s slot, levels []float64, incidents []*Incident) {
	for i := range m.modes {
		m.modes[i].keepOrigin(s)
	}
	if !s.learn || (s.armed && !s.idle && (m.creeping() || m.highestScore() >= 1)) || slices.ContainsFunc(incidents, m.seemsUndone) {
		return
	}
	for i, level := range levels {
		// Once every season is in the baseline it is fixed, or it would follow slow damage.
		if mode := &m.modes[i]; mode.slots > 0 && !math.IsNaN(level) && !mode.measuring && (!s.armed || mode.unseenSeasons() > 0) {
			mode.baseline.merge(&mean{x: m.x, level: level - mode.shift, weight: 1}, 1)
		}
	}
}

// seemsUndone tells whether the mode that an incident changed most has come half way back, so that its step no longer applies.
func (m *model) seemsUndone(in *Incident) bool {
	if len(in.Changes) == 0 || in.Changes[0].Mode >= len(m.modes) || m.modes[in.Changes[0].Mode].slots == 0 {
		return false
	}
	mode := &m.modes[in.Changes[0].Mode]
	return (mode.median(m.medianSlots())-mode.residual(&mode.baseline)-mode.shift)/in.Changes[0].Percent < -leftShare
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
