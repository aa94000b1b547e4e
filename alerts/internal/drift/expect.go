package drift

import "math"

// Expectation is the level that a mode of the sound structure would show in the latest weather.
type Expectation struct {
	Known bool    `json:"known"`
	Level float64 `json:"level"`
	// SD is the standard deviation of one slot about Level.
	SD float64 `json:"sd"`
}

// normal returns a mode's residual in the sound structure.
func (m *mode) normal() float64 { return m.residual(&m.Baseline) + m.Accepted }

// Expect returns what is expected of each mode. Without a thermometer the other modes stand in for it.
func (d *Detector) Expect() []Expectation {
	m := d.active()
	expected := make([]Expectation, len(m.Modes))
	t := test{Scale: m.finest(), Creep: true}
	for i := range m.Modes {
		mode := &m.Modes[i]
		if mode.Slots < leastSlots {
			continue
		}
		level := mode.normal()
		if n := len(d.Open); mode.Measuring && n > 0 {
			// While a step is measured the other modes cannot tell the weather, and the days before it do so better than the baseline.
			if before := &d.Open[n-1].stepsOf(d.which())[i].Before; before.Weight > 0 {
				level = mode.residual(before) + mode.Accepted
			}
		}
		expected[i] = Expectation{true, level + mode.effect(m.X), math.Sqrt(mode.Variance + m.spread(t).Covariance[i][i])}
	}
	if !m.Thermal {
		m.expectFromOthers(t, expected)
	}
	return expected
}

// expectFromOthers conditions each mode on the rest: with P the inverse
// covariance of the contrasts c, mode k is expected at c_k - (Pc)_k / P_kk.
func (m *model) expectFromOthers(t test, expected []Expectation) {
	c := m.contrast(t.Scale, t.sides)
	covariance := m.spread(t).learnt(c.Modes)
	for k, i := range c.Modes {
		covariance[k][k] += m.Modes[i].Variance
	}
	precision := covariance.invert()
	for k, pull := range precision.times(c.Percent) {
		e := &expected[c.Modes[k]]
		e.Level += c.Percent[k] - pull/precision[k][k]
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
	m := d.active()
	summaries := make([]Summary, len(m.Modes))
	for i := range m.Modes {
		summaries[i].Scatter = math.Sqrt(m.Modes[i].Variance)
		if modes := d.Informed.Modes; i < len(modes) && modes[i].Slots > 0 {
			summaries[i].PerC = modes[i].percentPerC()
		}
	}
	for scale := m.finest(); scale < scales; scale++ {
		for _, t := range []test{{scale, false}, {scale, true}} {
			c := m.contrast(scale, m.usualSides(t))
			if len(c.Modes) == 0 {
				continue
			}
			clear(c.Percent)
			precision := m.precision(t, &c)
			for k, i := range c.Modes {
				drop := max(m.leastChange(t, &m.Modes[i], false), t.limit()/math.Sqrt(precision[k][k])/t.shown())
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
		present, reference = &mode.Present[t.Scale], &mode.Past[t.Scale]
		if usual := max(1, m.usualWeight(mode, t.Scale)); present.Weight < usual/2 {
			present = &mean{X: m.X, Weight: usual, Squares: (usual + 1) / 2}
		}
		if t.Creep {
			reference = &mode.Baseline
		}
		return present, reference, 0
	}
}
