package drift

import "math"

// Expectation is the level that a mode of the sound structure would now show.
type Expectation struct {
	Known bool
	// SD is the standard deviation of one slot about Level.
	Level, SD float64
}

// Expect returns what is expected of each mode. Without a thermometer, and
// while there is no incident, the other modes stand in for it.
func (d *Detector) Expect() []Expectation {
	m := d.model()
	expected := make([]Expectation, len(m.Modes))
	t := test{Scale: m.finest(), Creep: true}
	for i := range m.Modes {
		mode := &m.Modes[i]
		if mode.Slots < leastSlots {
			continue
		}
		level := mode.residual(&mode.Baseline)
		if d.Incident != nil && mode.Before.Weight > 0 {
			level = mode.residual(&mode.Before) + mode.Shift
		}
		expected[i] = Expectation{true, level + mode.Regression.effect(&m.X), math.Sqrt(mode.Variance + m.gauge(t).Covariance[i][i])}
	}
	if !m.Thermal && d.Incident == nil {
		m.expectFromOthers(t, expected)
	}
	return expected
}

// expectFromOthers conditions each mode on the rest: with P the inverse
// covariance of the contrasts c, mode k is expected at c_k - (Pc)_k / P_kk.
func (m *Model) expectFromOthers(t test, expected []Expectation) {
	c := m.usualContrast(t)
	covariance := m.gauge(t).learnt(c.Modes)
	for k, i := range c.Modes {
		covariance[k][k] += m.Modes[i].Variance
	}
	precision := covariance.inverse()
	for k, pull := range precision.times(c.Percent) {
		e := &expected[c.Modes[k]]
		e.Level += c.Percent[k] - pull/precision[k][k]
		e.SD = math.Sqrt(1 / precision[k][k])
	}
}

// Departure returns a mode's baseline level in the present weather, and how far
// the median of its latest slots lies above that. It is for a fixed limit.
func (d *Detector) Departure(i int) (baseline, percent float64, known bool) {
	m := d.model()
	if i >= len(m.Modes) || m.Modes[i].Slots < leastSlots {
		return 0, 0, false
	}
	mode := &m.Modes[i]
	residual := mode.residual(&mode.Baseline)
	return residual + mode.Regression.effect(&m.X), mode.median(m.medianSlots()) - residual, true
}

// Summary tells what has been learnt of one mode, in percent.
type Summary struct {
	Scatter, PerC float64
	// Detectable is the smallest sudden drop of the mode alone that would be
	// found more often than not, or 0 if none would.
	Detectable float64
}

// usualPresent returns a mode's present, or one like it while an alarm or an outage has emptied it.
func (m *Model) usualPresent(mode *Mode, scale int) *Mean {
	usual := max(1, m.usualWeight(mode, scale))
	if present := &mode.Present[scale]; present.Weight >= usual/2 {
		return present
	}
	return &Mean{X: m.X, Weight: usual, Squares: (usual + 1) / 2}
}

// Summaries returns a Summary of each mode.
func (d *Detector) Summaries() []Summary {
	m := d.model()
	summaries := make([]Summary, len(m.Modes))
	for i := range m.Modes {
		summaries[i].Scatter = math.Sqrt(m.Modes[i].Variance)
		if i < len(d.Thermal.Modes) {
			summaries[i].PerC = d.Thermal.Modes[i].Regression.percentPerC()
		}
	}
	for scale := m.finest(); scale < scales; scale++ {
		for _, t := range []test{{scale, false}, {scale, true}} {
			c := m.contrast(t, func(mode *Mode) (*Mean, *Mean) { return m.usualPresent(mode, scale), mode.reference(t) })
			if len(c.Modes) == 0 {
				continue
			}
			precision := m.gauge(t).widen(&c, m.allowance(t, c))
			for k, i := range c.Modes {
				drop := max(leastDrop, t.limit()/math.Sqrt(precision[k][k])/t.shown())
				if s := &summaries[i]; s.Detectable == 0 || drop < s.Detectable {
					s.Detectable = drop
				}
			}
		}
	}
	return summaries
}
