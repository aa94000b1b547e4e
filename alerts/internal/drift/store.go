package drift

import "slices"

// Store returns all that the Detector knows. The result shares nothing with it.
func (d *Detector) Store() Stored {
	t, v := &d.causes.temperature, &d.causes.vibration
	return Stored{
		Regressors: d.causes.names(),
		Centrings:  each(d.causes.centrings, func(c *centring) storedCentring { return storedCentring{c.centre, c.mean, c.hours, c.lateHours} }),
		Temperature: storedTemperature{
			Probes: each(t.probes, func(p *probe) storedProbe {
				return storedProbe{p.name, p.celsius, p.latest, p.read, p.changed, p.leapt}
			}),
			Offsets: each(t.offsets, (*member).store), Started: t.started, Lagged: slices.Clone(t.lagged[:]),
			Read: t.read, Changed: t.changed, First: t.first, Coldest: t.coldest, Warmest: t.warmest, Frozen: t.frozen, Familiar: t.familiar,
		},
		Vibration: storedVibration{each(v.channels, (*member).store), v.started, v.origin, v.latest, v.low, v.high, v.leap, v.leapt},
		Conditions: each(d.causes.conditions, func(c *condition) storedCondition {
			return storedCondition{c.name, c.origin, c.value, c.low, c.high, c.priorRange, c.first, c.read, c.usualGap, c.familiar, c.doubted, slices.Clone(c.states), c.state}
		}),
		Blind: d.models[blind].store(), Informed: d.models[informed].store(), ByInformed: d.active == informed,
		Missing: d.missing, Now: d.now, Gaps: slices.Clone(d.gaps[:]), Spacing: d.spacing, Slots: d.slots,
		Incidents: each(d.incidents, func(in **Incident) storedIncident { return (*in).store() }), Opened: d.opened,
	}
}

// each converts a list. It returns nil for an empty one.
func each[From, To any](list []From, convert func(*From) To) []To {
	var converted []To
	for i := range list {
		converted = append(converted, convert(&list[i]))
	}
	return converted
}

func (m *member) store() storedMember {
	return storedMember{m.name, m.offset, m.joined, m.read, m.onTrial}
}

func (m *model) store() storedModel {
	return storedModel{
		Thermal: m.thermal, Freezing: m.freezing, Thawing: m.thawing, Now: m.now, X: slices.Clone(m.x), Step: m.step, Spacing: m.spacing, Learnt: m.learnt,
		Modes: each(m.modes, (*mode).store), Steps: each(m.steps[:], (*spread).store), Creeps: each(m.creeps[:], (*spread).store),
		Restarted: m.restarted, Tested: slices.Clone(m.tested[:]),
	}
}

func (m *mode) store() storedMode {
	return storedMode{
		State: slices.Clone(m.regression.state), Covariance: m.regression.covariance.triangle(), Updated: m.regression.updated,
		Recent: slices.Clone(m.recent[:]), Slots: m.slots, Variance: m.variance, Seen: m.seen, Chances: m.chances,
		RecentHours: slices.Clone(m.recentHours[:]), Stated: m.stated, Doubt: m.doubt, Learnt: m.learnt, First: m.first, Last: m.last,
		Present: each(m.present[:], (*mean).store), Past: each(m.past[:], (*mean).store), Baseline: m.baseline.store(), Origin: m.origin.store(),
		Shift: m.shift, Accepted: m.accepted, ShiftVariance: m.shiftVariance, After: m.after.store(), Measuring: m.measuring,
	}
}

func (m *mean) store() storedMean {
	return storedMean{slices.Clone(m.x), m.level, m.hour, m.weight, m.squares}
}

func (m matrix) triangle() (cells numbers) {
	for i, row := range m {
		cells = append(cells, row[:i+1]...)
	}
	return cells
}

func (g *spread) store() storedSpread {
	s := storedSpread{Covariance: g.covariance.triangle(), Sampled: g.sampled, Score: g.score, Calm: g.calm, Passed: g.passed}
	for _, mode := range g.modes {
		s.Updates, s.Samples, s.Noise = append(s.Updates, mode.updates), append(s.Samples, mode.samples), append(s.Noise, mode.noise)
		s.Tails.add(mode.tails)
	}
	s.Tails.add(g.together)
	s.Waiting = each(g.waiting, func(c *contrast) storedContrast {
		return storedContrast{slices.Clone(c.modes), slices.Clone(c.percent), slices.Clone(c.noise), slices.Clone(c.alone), c.together}
	})
	return s
}

func (s *storedTails) add(t tails) {
	s.Samples, s.ExcessVariance, s.ExcessTail = append(s.Samples, t.samples), append(s.ExcessVariance, t.excessVariance), append(s.ExcessTail, t.excessTail)
}

func (in *Incident) store() storedIncident {
	store := func(s *step) storedStep { return storedStep{s.before.store(), s.percent} }
	return storedIncident{
		Number: in.Number, Since: in.Since, Gradual: in.Gradual,
		Changes: each(in.Changes, func(c *Change) storedChange { return storedChange{c.Mode, c.Expected, c.Percent, c.Total, c.Scatter} }),
		Scale:   in.test.scale, Creep: in.test.creep, Found: in.found, MeasureHours: in.measureHours,
		Blind: each(in.steps[blind], store), Informed: each(in.steps[informed], store), BackHours: in.backHours, Back: in.back,
	}
}
