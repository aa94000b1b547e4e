package drift

import (
	"math"
	"slices"
)

// test names one of a Model's gauges.
type test struct {
	Scale int
	Creep bool // against the baseline, not the recent past
}

const (
	// The limits, in standard deviations, at a scale of 81 hours, and what each factor of e below that adds.
	stepLimit, creepLimit, limitSlope = 4.0, 4.4, 0.4
	// Evidence above suspicious, as a share of the limit, stops the baseline's learning. With
	// a thermometer less does, since the seasons then explain less. Below calmScore there is none.
	suspicious, thermalSuspicious, calmScore = 0.6, 0.4, 0.2
	// leastDrop is the smallest drop, in percent, that is worth an alarm however
	// certain it is. Sound structures wander by as much.
	leastDrop = 0.25
)

// limit returns the evidence, in standard deviations, that raises an alarm.
// A short scale is tried more often, and so is given a higher limit.
func (t test) limit() float64 {
	limit := stepLimit
	if t.Creep {
		limit = creepLimit
	}
	return limit + limitSlope*math.Log(81/scaleHours[t.Scale])
}

// shown returns the largest share of a step that the test's contrast shows.
func (t test) shown() float64 {
	if t.Creep {
		return 1
	}
	return 0.7
}

// Model judges the modes by one set of regressors.
type Model struct {
	Thermal bool
	// Now is the time of the latest slot, X its weather, and Step the usual time between slots.
	Now, Step   float64
	X           features
	Learnt      float64 // hours
	Modes       []Mode
	Steps, Slow [scales]Gauge
	Judged      [scales]float64
}

func (m *Model) features() int {
	if m.Thermal {
		return allFeatures
	}
	return clockFeatures
}

func (m *Model) gauge(t test) *Gauge {
	if t.Creep {
		return &m.Slow[t.Scale]
	}
	return &m.Steps[t.Scale]
}

// finest returns the shortest scale that the slots resolve.
func (m *Model) finest() int {
	scale := 0
	for scale < scales-1 && scaleHours[scale] < 0.6*m.Step {
		scale++
	}
	return scale
}

// medianSlots returns the odd number of slots in a running median.
func (m *Model) medianSlots() int {
	return int(clamp(2*math.Floor(medianHours/m.Step/2)+1, shortestMedian, longestMedian))
}

func (m *Model) grow(modes int) {
	for len(m.Modes) < modes {
		m.Modes = append(m.Modes, Mode{})
	}
	for g := range m.gauges {
		g.grow(modes)
	}
}

func (m *Model) gauges(yield func(*Gauge) bool) {
	for scale := range scales {
		if !yield(&m.Steps[scale]) || !yield(&m.Slow[scale]) {
			return
		}
	}
}

func (m *Model) forget(mode int) {
	if mode >= len(m.Modes) {
		return
	}
	m.Modes[mode] = Mode{}
	for g := range m.gauges {
		g.Modes[mode], g.Waiting = GaugeMode{}, nil
		for i := range g.Covariance {
			g.Covariance[i][mode], g.Covariance[mode][i] = 0, 0
		}
	}
}

// slot is what a Model is told of one slot.
type slot struct {
	now, step float64
	x         features
	levels    []float64 // NaN for a mode not seen
	learn     bool
	armed     bool
	// alarm is the scale of the open alarm, or -1.
	alarm int
}

// take lets time pass and takes in the slot's levels.
func (m *Model) take(s slot) {
	m.grow(len(s.levels))
	elapsed := s.now - m.Now
	m.Now, m.Step, m.X = s.now, s.step, s.x
	for scale := m.finest(); scale < scales; scale++ {
		present := math.Exp(-elapsed / scaleHours[scale])
		past := math.Exp(-elapsed / (pastScales * scaleHours[scale]))
		for i := range m.Modes {
			m.Modes[i].age(scale, present, past)
			if scale == s.alarm {
				m.Modes[i].After.fade(present)
			}
		}
	}
	covered := min(elapsed, 2*s.step)
	if s.learn {
		m.Learnt += covered
	}
	trusted := !s.armed || !m.creeping()
	for i, level := range s.levels {
		mode := &m.Modes[i]
		if mode.Slots == 0 && !math.IsNaN(level) && s.learn {
			*mode = newMode(m.features(), s.now, level)
		} else if mode.Slots == 0 {
			continue
		}
		if s.learn {
			mode.count(s, covered, !math.IsNaN(level))
		}
		if !math.IsNaN(level) {
			m.takeLevel(s, mode, level, trusted)
		}
	}
}

func (m *Mode) count(s slot, covered float64, seen bool) {
	m.Chances++
	m.Learnt += covered
	rate := clamp(s.step/seenMemory, 1/m.Chances, 1)
	m.Seen -= rate * m.Seen
	if seen {
		m.Seen += rate
		m.Last = s.now
	}
}

// The errors of neighbouring slots are not independent, so the regression is
// told that they are larger: by a factor, and by a part that lasts about an hour.
const noiseWidening, hourlySD = 2.0, 0.1

func (m *Model) takeLevel(s slot, mode *Mode, level float64, trusted bool) {
	used := m.features()
	one := Mean{X: s.x, Level: mode.clip(&s.x, level, m.medianSlots()), Weight: 1}
	if s.alarm >= 0 {
		mode.After.merge(&one, 1, used)
		return
	}
	for scale := m.finest(); scale < scales; scale++ {
		mode.Present[scale].merge(&one, 1, used)
	}
	if !s.learn {
		return
	}
	mode.learnScatter(m.medianSlots())
	mode.Regression.learn(s.now, &s.x, one.Level, noiseWidening*mode.Variance+hourlySD*hourlySD/min(1, s.step))
	// Once every season is in the baseline it is fixed, or it would follow slow damage.
	if trusted && (!s.armed || mode.unseenSeasons() > 0) {
		mode.Baseline.merge(&one, 1, used)
	}
}

// creeping tells whether there is enough sign of creep to keep data out of the baseline.
func (m *Model) creeping() bool {
	for scale := m.finest(); scale < scales; scale++ {
		if score := m.Slow[scale].Score; score > suspicious || (m.Thermal && score > thermalSuspicious) {
			return true
		}
	}
	return false
}

// reference returns the mean that a test compares a mode's present with.
func (m *Mode) reference(t test) *Mean {
	if t.Creep {
		return &m.Baseline
	}
	return &m.Past[t.Scale]
}

// usualWeight returns the weight of a mode's present when data flows as usual.
func (m *Model) usualWeight(mode *Mode, scale int) float64 {
	return mode.Seen * (scaleHours[scale]/m.Step + 0.5)
}

// contrast compares the modes that have enough data on both sides.
func (m *Model) contrast(t test, sides func(*Mode) (present, reference *Mean)) Contrast {
	n := len(m.Modes)
	cells := make([]float64, 3*n)
	c := Contrast{Modes: make([]int, 0, n), Percent: cells[:0:n], Noise: cells[n : n : 2*n], doubtSD: cells[2*n : 2*n]}
	for i := range m.Modes {
		mode := &m.Modes[i]
		present, reference := sides(mode)
		if mode.Slots < leastSlots || present.Weight < 0.5*max(1, m.usualWeight(mode, t.Scale)) || reference.Weight < max(3, present.Weight) {
			continue
		}
		percent, doubtSD := mode.contrast(present, reference)
		c.Modes, c.Percent, c.doubtSD = append(c.Modes, i), append(c.Percent, percent), append(c.doubtSD, doubtSD)
		c.Noise = append(c.Noise, mode.Variance*(present.spread()+1/reference.Weight))
	}
	return c
}

func (m *Model) usualContrast(t test) Contrast {
	return m.contrast(t, func(mode *Mode) (*Mean, *Mean) { return &mode.Present[t.Scale], mode.reference(t) })
}

// judge runs the tests that are due, and returns the one with the strongest
// evidence as a share of its limit.
func (m *Model) judge(s slot) (strongest test, score float64) {
	for scale := m.finest(); scale < scales; scale++ {
		if m.Now-m.Judged[scale] < 0.3*scaleHours[scale] {
			continue
		}
		m.Judged[scale] = m.Now
		for _, t := range []test{{scale, false}, {scale, true}} {
			m.run(t, s)
			if g := m.gauge(t); g.Score > score {
				strongest, score = t, g.Score
			}
		}
	}
	return strongest, score
}

// weigh finds the drop that best explains a test's contrast.
func (m *Model) weigh(t test, c *Contrast) finding {
	return search(c.Percent, m.gauge(t).widen(c, m.allowance(t, *c)))
}

func (m *Model) run(t test, s slot) {
	g, c := m.gauge(t), m.usualContrast(t)
	g.Score = 0
	if len(c.Modes) > 0 {
		found := m.weigh(t, &c)
		g.Score = min(found.sigmas/t.limit(), slices.Max(found.drop)/(leastDrop*t.shown()))
		fixed := t.Creep && s.armed && (m.creeping() || m.seasoned(c.Modes))
		if s.learn && !fixed {
			g.offer(m.Now, max(scaleHours[t.Scale], m.Step), c)
		}
	}
	if g.Score < calmScore {
		g.Calm = m.Now
	}
}

// seasoned tells whether all the modes have lived through a year.
func (m *Model) seasoned(modes []int) bool {
	for _, i := range modes {
		if m.Modes[i].unseenSeasons() > 0 {
			return false
		}
	}
	return true
}
