package drift

import (
	"math"
	"slices"
)

// model learns and tests the modes with one set of regressors.
type model struct {
	// Thermal tells that the temperature is among them.
	Thermal bool `json:"thermal"`
	// Freezing tells that there may be ice, and Thawing that frozen ground may be thawing.
	Freezing bool `json:"freezing,omitzero"`
	Thawing  bool `json:"thawing"`
	// Now is the time of the latest slot and X its regressors.
	Now float64 `json:"now"`
	X   numbers `json:"regressors"`
	// Step is the usual time between slots, and Spacing the mean, which regular pauses lengthen.
	Step    float64 `json:"step"`
	Spacing float64 `json:"spacing"`
	Learnt  float64 `json:"learnt"` // hours
	// Restarted is the hour at which the running means were last emptied.
	Restarted float64 `json:"restarted,omitzero"`
	Modes     []mode  `json:"modes"`
	// FarSlots counts the latest slots of a new operating state in which a mode had moved far.
	FarSlots int `json:"far_slots,omitzero"`
	// These are by scale. Tested holds the hours of the latest tests.
	Steps  [scales]spread `json:"steps"`
	Creeps [scales]spread `json:"creeps"`
	Tested numbers        `json:"tested"`
}

// slot is what a model is told of one slot.
type slot struct {
	Input
	step, spacing     float64
	x, priorSD        []float64
	freezing, thawing bool
	// unfamiliar tells that a cause lies far outside the range learnt, and onTrial that one is in a new operating state.
	unfamiliar, onTrial bool
	// The rest is for the blind model. standsIn tells that the informed one has had most of the latest
	// days, and answers for slow changes. idle tells that it also tests this slot.
	standsIn, idle bool
}

func (m *model) spread(t test) *spread {
	if t.Creep {
		return &m.Creeps[t.Scale]
	}
	return &m.Steps[t.Scale]
}

func (m *model) spreads(yield func(*spread) bool) {
	for scale := range scales {
		if !yield(&m.Steps[scale]) || !yield(&m.Creeps[scale]) {
			return
		}
	}
}

// mild tells whether a thermometer rules out ice.
func (m *model) mild() bool { return m.Thermal && !m.Freezing && !m.Thawing }

// resolvedShare is the shortest scale, as a share of the step, that differs from single slots.
const resolvedShare = 0.6

// finest returns the shortest scale that the slots resolve.
func (m *model) finest() int {
	scale := 0
	for scale < scales-1 && scaleHours[scale] < resolvedShare*m.Step {
		scale++
	}
	return scale
}

// medianSlots returns the odd number of slots in a running median.
func (m *model) medianSlots() int {
	return int(clamp(2*math.Floor(medianHours/m.Step/2)+1, shortestMedian, longestMedian))
}

func (m *model) grow(modes int) {
	if len(m.Modes) < modes {
		m.Modes, m.Tested = padded(m.Modes, modes), padded(m.Tested, scales)
		for g := range m.spreads {
			g.grow(modes)
		}
	}
}

func (m *model) forget(index int) {
	if index >= len(m.Modes) {
		return
	}
	m.Modes[index] = mode{}
	for g := range m.spreads {
		g.Waiting = nil
		for _, list := range slices.Concat(g.byMode(), g.Tails.lists()) {
			(*list)[index] = 0
		}
		for i := range g.Covariance {
			g.Covariance[i][index], g.Covariance[index][i] = 0, 0
		}
	}
}

// restart forgets the running means and the contrasts that wait to be learnt,
// which hold a change that has been dealt with. The step tests begin again from
// the level that follows, the shortest of them within a few slots.
func (m *model) restart() {
	m.Restarted = m.Now
	for i := range m.Modes {
		m.Modes[i].Present, m.Modes[i].Past = [scales]mean{}, [scales]mean{}
	}
	for g := range m.spreads {
		g.Waiting, g.Score, g.Calm, g.Passed = nil, 0, m.Now, 0
	}
}

// take lets time pass and takes in the slot's levels. It returns them clipped.
func (m *model) take(s slot) (clipped []float64) {
	m.grow(len(s.Levels))
	elapsed := s.Hours - m.Now
	m.Now, m.Step, m.Spacing, m.X = s.Hours, s.step, s.spacing, s.x
	m.Freezing, m.Thawing = s.freezing, s.thawing
	for scale, hours := range scaleHours {
		past := math.Exp(-elapsed / (pastScales * hours))
		present := math.Exp(-elapsed / hours)
		for i := range m.Modes {
			m.Modes[i].age(scale, present, past)
		}
	}
	if s.Learn {
		m.Learnt += s.Covered
	}
	clipped = slices.Clone(s.Levels)
	for i, level := range s.Levels {
		mode, seen := &m.Modes[i], !math.IsNaN(level)
		if mode.Slots == 0 && seen && s.Learn {
			*mode = newMode(s.Hours, level, s.priorSD)
		} else if mode.Slots == 0 {
			continue
		}
		if s.Learn {
			mode.count(s, seen)
		}
		if seen {
			if i < len(s.SDs) {
				mode.takeErrorBar(s.SDs[i])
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
	clipped, wild := mode.clip(s.Hours, s.x, level, m.medianSlots())
	one := mean{X: s.x, Level: clipped, Hour: s.Hours, Weight: 1}
	for scale := m.finest(); scale < scales; scale++ {
		mode.Present[scale].merge(&one, 1, mode.Doubt)
	}
	if mode.Measuring {
		mode.After.merge(&one, 1, mode.Doubt)
	}
	if !s.Learn {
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
	m.learn(s.Hours, s.x, level, noiseWidening*m.Variance*m.Doubt+hourlySD*hourlySD/min(1, s.step))
}

// learnState teaches the regression a new operating state's effect, and keeps the slot out of all else.
// It refuses once a mode has moved further than largestState in several slots, which no wild estimate does.
func (m *model) learnState(s slot) bool {
	far := -1
	for i, level := range s.Levels[:min(len(s.Levels), len(m.Modes))] {
		if mode := &m.Modes[i]; mode.Slots > 0 && math.Abs(level-mode.effect(m.X)-mode.median(m.medianSlots())) > largestState {
			far = 1
		} else if mode.Slots > 0 && !math.IsNaN(level) && s.Learn {
			mode.regress(s, level)
		}
	}
	m.FarSlots = min(max(m.FarSlots+far, 0), 2*urgentSlots)
	return m.FarSlots < urgentSlots
}

// largestState is the change, in percent, that is tested even in a new operating state. It is a tenth of the stiffness.
const largestState = 5.0

// learnBaseline takes the slot's levels into the baseline, unless there is a sign that they are not normal.
func (m *model) learnBaseline(s slot, levels []float64, incidents []*Incident) {
	if !s.Learn || (s.Armed && !s.idle && (m.creeping() || m.highestScore() >= 1)) || slices.ContainsFunc(incidents, m.watches) {
		return
	}
	for i, level := range levels {
		// Once every season is in the baseline it is fixed, or it would follow slow damage.
		if mode := &m.Modes[i]; mode.Slots > 0 && !math.IsNaN(level) && !mode.Measuring && (!s.Armed || mode.unseenSeasons() > 0) {
			mode.Baseline.merge(&mean{X: m.X, Level: level - mode.Shift, Hour: s.Hours, Weight: 1}, 1, 1)
			if !s.Armed || mode.Origin.Weight < originSlots {
				mode.Origin = mode.Baseline.clone()
			}
		}
	}
}

// watches tells whether the mode that an incident changed most is still found, and not ignored.
func (m *model) watches(in *Incident) bool {
	return len(in.Changes) > 0 && in.Changes[0].Mode < len(m.Modes) && m.Modes[in.Changes[0].Mode].lately(m.Now)
}

// creeping tells whether there is enough sign of creep to keep data out of the baseline.
func (m *model) creeping() bool {
	return slices.ContainsFunc(m.Creeps[m.finest():], func(g spread) bool { return g.Score > suspicious })
}

// seasoned tells whether all the modes have lived through a year.
func (m *model) seasoned(modes []int) bool {
	return !slices.ContainsFunc(modes, func(i int) bool { return m.Modes[i].unseenSeasons() > 0 })
}
