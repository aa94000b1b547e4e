package drift

import "math"

// Expectation is the level that a mode of the sound structure would show in the latest weather.
type Expectation struct {
	Known bool
	// SD is the standard deviation of one slot about Level.
	Level, SD float64
}

// normal returns a mode's residual in the sound structure.
func (m *mode) normal() float64 { return m.residual(&m.baseline) + m.accepted }

// Expect returns what is expected of each mode. Without a thermometer the other modes stand in for it.
func (d *Detector) Expect() []Expectation {
	m := &d.models[d.active]
	expected := make([]Expectation, len(m.modes))
	t := test{scale: m.finest(), creep: true}
	for i := range m.modes {
		mode := &m.modes[i]
		if mode.slots < leastSlots {
			continue
		}
		level := mode.normal()
		if n := len(d.incidents); mode.measuring && n > 0 {
			// The others cannot stand in yet, and the days before tell the season better than the baseline.
			if before := &d.incidents[n-1].steps[d.active][i].before; before.weight > 0 {
				level = mode.residual(before) + mode.accepted
			}
		}
		expected[i] = Expectation{true, level + mode.regression.effect(m.x), math.Sqrt(mode.variance + m.spread(t).covariance[i][i])}
	}
	if !m.thermal {
		m.expectFromOthers(t, expected)
	}
	return expected
}

// expectFromOthers conditions each mode on the rest: with P the inverse
// covariance of the contrasts c, mode k is expected at c_k - (Pc)_k / P_kk.
func (m *model) expectFromOthers(t test, expected []Expectation) {
	m.borrow()
	defer m.giveBack()
	c := m.contrast(t.scale, t.sides)
	covariance := m.spread(t).learnt(m.work, c.modes)
	for k, i := range c.modes {
		covariance[k][k] += m.modes[i].variance
	}
	precision := covariance.invert()
	for k, pull := range m.work.product(precision, c.percent) {
		e := &expected[c.modes[k]]
		e.Level += c.percent[k] - pull/precision[k][k]
		e.SD = math.Sqrt(1 / precision[k][k])
	}
}

// Summary tells what has been learnt of one mode, in percent.
type Summary struct {
	Scatter, PerC float64
	// Detectable is the smallest sudden drop of the mode alone that would be
	// found more often than not, or 0 if none would.
	Detectable float64
}

// Summaries returns a Summary of each mode.
func (d *Detector) Summaries() []Summary {
	m := &d.models[d.active]
	summaries := make([]Summary, len(m.modes))
	for i := range m.modes {
		summaries[i].Scatter = math.Sqrt(m.modes[i].variance)
		if modes := d.models[informed].modes; i < len(modes) && modes[i].slots > 0 {
			summaries[i].PerC = modes[i].regression.percentPerC()
		}
	}
	for scale := m.finest(); scale < scales; scale++ {
		for _, t := range []test{{scale, false}, {scale, true}} {
			c := m.contrast(scale, m.usualSides(t))
			if len(c.modes) == 0 {
				continue
			}
			clear(c.percent)
			precision := m.precision(t, &c)
			for k, i := range c.modes {
				drop := max(m.leastChange(t, &m.modes[i], false), t.limit()/math.Sqrt(precision[k][k])/t.shown())
				if s := &summaries[i]; s.Detectable == 0 || drop < s.Detectable {
					s.Detectable = drop
				}
			}
		}
	}
	return summaries
}

// usualSides returns a test's sides, with a present like the usual one where an incident or an outage has emptied it.
func (m *model) usualSides(t test) sides {
	return func(_ int, mode *mode) (present, reference *mean, step float64) {
		present, reference = &mode.present[t.scale], &mode.past[t.scale]
		if usual := max(1, m.usualWeight(mode, t.scale)); present.weight < usual/2 {
			present = &mean{x: m.x, weight: usual, squares: (usual + 1) / 2}
		}
		if t.creep {
			reference = &mode.baseline
		}
		return present, reference, 0
	}
}
