package drift

import (
	"cmp"
	"fmt"
	"slices"
)

// Restore returns the Detector that was stored, or an error if its parts do not fit together.
func (s *Stored) Restore() (Detector, error) {
	d := Detector{causes: s.causes(), spacing: s.Spacing, slots: s.Slots, opened: s.Opened, missing: s.Missing, now: max(s.Now, s.Blind.Now)}
	r := restorer{}
	unfit := func(c storedCondition) bool {
		return len(c.States) > mostStates || c.State < 0 || c.State > len(c.States)
	}
	if !r.check(len(s.Conditions) <= MaxConditions && len(s.Centrings) <= len(s.Regressors) && !slices.ContainsFunc(s.Conditions, unfit), "conditions") {
		return Detector{}, r.err
	}
	for _, name := range d.causes.names() {
		r.source = append(r.source, slices.Index(s.Regressors, name))
	}
	if len(s.Centrings) > 0 {
		d.causes.centrings = reorder(r.source, each(s.Centrings, func(c *storedCentring) centring { return centring{c.Centre, c.Mean, c.Hours, c.LateHours} }))
	}
	priorSD := d.causes.priorSD(nil)
	d.models[blind], d.models[informed] = r.model(&s.Blind, priorSD[:firstTemperature]), r.model(&s.Informed, priorSD)
	if s.ByInformed {
		d.active = informed
	}
	copy(d.gaps[:], s.Gaps)
	r.check(s.Slots >= 0 && len(s.Informed.Modes) <= len(s.Blind.Modes), "slots")
	d.incidents = each(s.Incidents, func(in *storedIncident) *Incident { return r.incident(in, &d) })
	for i := range d.models {
		for k, mode := range d.models[i].modes {
			r.check(!mode.measuring || (len(d.incidents) > 0 && k < len(d.incidents[len(d.incidents)-1].steps[i])), "steps")
		}
	}
	if r.err != nil {
		return Detector{}, r.err
	}
	return d, nil
}

func (s *Stored) causes() causes {
	t, v := &s.Temperature, &s.Vibration
	restore := func(m *storedMember) member { return member{m.Name, m.Offset, m.Joined, m.Read, m.OnTrial} }
	c := causes{
		temperature: temperature{
			probes:  each(t.Probes, func(p *storedProbe) probe { return probe{p.Name, p.Celsius, p.Latest, p.Read, p.Changed, p.Leapt} }),
			offsets: each(t.Offsets, restore), started: t.Started,
			read: t.Read, changed: t.Changed, first: t.First, coldest: t.Coldest, warmest: t.Warmest, frozen: t.Frozen, familiar: t.Familiar,
		},
		vibration: vibration{each(v.Channels, restore), v.Started, v.Origin, v.Latest, v.Low, v.High, v.Leap, v.Leapt},
		conditions: each(s.Conditions, func(c *storedCondition) condition {
			return condition{c.Name, c.Origin, c.Value, c.Low, c.High, c.PriorRange, c.First, c.Read, c.UsualGap, c.Familiar, c.Doubted, c.States, c.State}
		}),
	}
	copy(c.temperature.lagged[:], t.Lagged)
	return c
}

// restorer converts the stored parts, and keeps the first error.
type restorer struct {
	// source holds where each regressor is in the stored lists, or -1.
	source []int
	err    error
}

func (r *restorer) check(ok bool, what string) bool {
	if !ok {
		r.err = cmp.Or(r.err, fmt.Errorf("the drift detector's %s do not fit the rest of it", what))
	}
	return ok
}

// reorder returns the stored values at the given indices, and zero for those that it lacks.
func reorder[T any](source []int, stored []T) []T {
	values := make([]T, len(source))
	for i, at := range source {
		if at >= 0 && at < len(stored) {
			values[i] = stored[at]
		}
	}
	return values
}

// regressors returns a stored list of regressors in the live order, for a model that has n.
func (r *restorer) regressors(stored numbers, n int) []float64 {
	if len(stored) == 0 {
		return nil
	}
	return reorder(r.source[:n], stored)
}

func (r *restorer) mean(s *storedMean, n int) mean {
	return mean{r.regressors(s.X, n), s.Level, s.Hour, s.Weight, s.Squares}
}

func (r *restorer) model(s *storedModel, priorSD []float64) model {
	m := model{thermal: s.Thermal, freezing: s.Freezing, thawing: s.Thawing, now: s.Now, x: r.regressors(s.X, len(priorSD)), step: s.Step, spacing: s.Spacing, learnt: s.Learnt, restarted: s.Restarted}
	m.modes = each(s.Modes, func(s *storedMode) mode { return r.mode(s, priorSD) })
	restore := func(s *storedSpread) spread { return r.spread(s, len(m.modes)) }
	r.check(len(m.modes) == 0 || (len(s.Steps) == scales && len(s.Creeps) == scales && s.Step > 0), "time scales")
	copy(m.steps[:], each(s.Steps, restore))
	copy(m.creeps[:], each(s.Creeps, restore))
	copy(m.tested[:], s.Tested)
	return m
}

func (r *restorer) mode(s *storedMode, priorSD []float64) mode {
	restore := func(s *storedMean) mean { return r.mean(s, len(priorSD)) }
	if s.Slots == 0 || !r.check(s.Slots > 0 && len(s.State) >= firstCoefficient, "modes") {
		return mode{}
	}
	m := mode{
		regression: r.regression(s, priorSD), slots: s.Slots, variance: s.Variance, stated: s.Stated, doubt: max(1, s.Doubt), seen: s.Seen, chances: s.Chances,
		learnt: s.Learnt, first: s.First, last: s.Last, baseline: restore(&s.Baseline), origin: restore(&s.Origin),
		shift: s.Shift, accepted: s.Accepted, shiftVariance: s.ShiftVariance, after: restore(&s.After), measuring: s.Measuring,
	}
	copy(m.recent[:], s.Recent)
	copy(m.present[:], each(s.Present, restore))
	copy(m.past[:], each(s.Past, restore))
	if copy(m.recentHours[:], s.RecentHours) == 0 {
		// Versions 1 and 2 kept no hours, and version 1 no origin.
		m.recentHours[0], m.baseline.hour, m.origin.hour = m.last, m.first, m.first
		for scale, hours := range scaleHours {
			m.present[scale].hour, m.past[scale].hour = max(m.first, m.last-hours), max(m.first, m.last-pastScales*hours)
		}
		if m.origin.weight == 0 {
			m.followBaseline()
		}
	}
	return m
}

// regression matches the coefficients by name. One that was not stored starts from its prior.
func (r *restorer) regression(s *storedMode, priorSD []float64) regression {
	source := []int{offsetState, weatherState}
	for _, at := range r.source[:len(priorSD)] {
		if at += firstCoefficient; at < firstCoefficient || at >= len(s.State) {
			at = -1
		}
		source = append(source, at)
	}
	stored := r.matrix(s.Covariance, len(s.State))
	restored := regression{reorder(source, s.State), newMatrix(len(source)), s.Updated}
	for i, at := range source {
		if at < 0 {
			restored.covariance[i][i] = priorSD[i-firstCoefficient] * priorSD[i-firstCoefficient]
		} else if at < len(stored) {
			copy(restored.covariance[i], reorder(source, stored[at]))
		}
	}
	return restored
}

func (r *restorer) matrix(triangle numbers, n int) matrix {
	if n == 0 || !r.check(int64(len(triangle)) == int64(n)*int64(n+1)/2, "covariances") {
		return nil
	}
	m := newMatrix(n)
	for i := range m {
		for j := range i + 1 {
			m[i][j], m[j][i], triangle = triangle[0], triangle[0], triangle[1:]
		}
	}
	return m
}

func (r *restorer) spread(s *storedSpread, modes int) spread {
	t := &s.Tails
	if !r.check(allHave(modes, s.Updates, s.Samples, s.Noise) && allHave(modes+1, t.Samples, t.ExcessVariance, t.ExcessTail), "limits") {
		return spread{}
	}
	tailsAt := func(i int) tails { return tails{t.Samples[i], t.ExcessVariance[i], t.ExcessTail[i]} }
	g := spread{covariance: r.matrix(s.Covariance, modes), together: tailsAt(modes), sampled: s.Sampled, score: s.Score, calm: s.Calm, passed: s.Passed}
	for i := range modes {
		g.modes = append(g.modes, modeSpread{s.Updates[i], s.Samples[i], s.Noise[i], tailsAt(i)})
	}
	g.waiting = each(s.Waiting, func(c *storedContrast) contrast {
		known := len(c.Modes) > 0 && len(c.Modes) <= modes && slices.Min(c.Modes) >= 0 && slices.Max(c.Modes) < modes
		r.check(known && allHave(len(c.Modes), c.Percent, c.Noise, c.Alone), "contrasts")
		return contrast{modes: c.Modes, percent: c.Percent, noise: c.Noise, alone: c.Alone, together: c.Together}
	})
	return g
}

func allHave(length int, lists ...numbers) bool {
	return !slices.ContainsFunc(lists, func(list numbers) bool { return len(list) != length })
}

func (r *restorer) incident(s *storedIncident, d *Detector) *Incident {
	in := &Incident{
		Number: s.Number, Since: s.Since, Gradual: s.Gradual, test: test{s.Scale, s.Creep},
		found: s.Found, measureHours: s.MeasureHours, backHours: s.BackHours, back: s.Back,
	}
	in.Changes = each(s.Changes, func(c *storedChange) Change {
		r.check(c.Mode >= 0 && c.Mode < len(d.models[blind].modes), "changes")
		return Change{c.Mode, c.Expected, c.Percent, c.Total, c.Scatter}
	})
	regressors := [models]int{firstTemperature, len(r.source)}
	for i, steps := range [models][]storedStep{s.Blind, s.Informed} {
		r.check(len(steps) <= len(d.models[i].modes) && s.Scale >= 0 && s.Scale < scales, "incidents")
		in.steps[i] = each(steps, func(s *storedStep) step { return step{r.mean(&s.Before, regressors[i]), s.Percent} })
	}
	return in
}
