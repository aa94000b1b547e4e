package drift

import (
	"math"
	"slices"
)

const (
	// The modes are back when less than leftShare of the change is left, or overshot. They
	// have returned when less than goneShare is, by returnSigmas, and all else fits too.
	leftShare, goneShare, returnSigmas = 0.5, 0.35, 3.5
	// They must stay back for this share of the time that the change lasted, within these bounds.
	holdShare, leastHoldSlots, longestHold = 0.25, 6.0, day
	// After seasonLag the weather between then and now is that between seasons.
	seasonLag = 30 * day
	// A season that has passed is learnt as this many standard deviations. The calm months until the next double that.
	seasonSigmas = 1.25
	// A return may seem larger than its change by this factor.
	largestReturn = 1.3
)

// verdict tells how far the modes have come back from a change.
type verdict int

const (
	unknown verdict = iota // the modes that changed are not seen
	lasting
	back
	returned
)

// watchReturns closes incidents whose modes have returned: one alone, or with all that came after it.
func (d *Detector) watchReturns(s slot) {
	m := &d.models[d.active]
	for at, in := range d.incidents {
		group := d.incidents[at:]
		slowly, suddenly := m.verdicts(d.active, group)
		if max(slowly, suddenly) < back && len(group) > 1 {
			group = group[:1]
			slowly, suddenly = m.verdicts(d.active, group)
		}
		switch max(slowly, suddenly) {
		case unknown:
			continue
		case lasting:
			in.backHours = 0
			continue
		}
		if in.backHours += s.covered; max(slowly, suddenly) != returned {
			continue
		}
		in.back = s.now
		if in.backHours >= max(leastHoldSlots*m.step, min(holdShare*(s.now-in.backHours-in.Since), longestHold)) {
			d.close(at, len(group), suddenly != returned)
			return
		}
	}
}

// close ends n incidents from the one at an index.
func (d *Detector) close(at, n int, slowly bool) {
	for i := range d.models {
		m := &d.models[i]
		for _, in := range d.incidents[at : at+n] {
			for k, step := range in.steps[i] {
				m.modes[k].shift -= step.percent
				m.modes[k].allowStep(step.percent)
			}
			if slowly && in.Gradual {
				m.learnSeason(in.steps[i])
			}
		}
		for k := range m.modes {
			mode := &m.modes[k]
			if at+n == len(d.incidents) {
				mode.measuring, mode.after = false, mean{}
			}
			if n == len(d.incidents) && mode.accepted == 0 {
				mode.shift, mode.shiftVariance = 0, 0
			}
		}
	}
	d.incidents = slices.Delete(d.incidents, at, at+n)
	d.Discard()
}

// learnSeason widens the slow tests for a change that came and went slowly, which was a season.
// A step test sees as much of it as fits between its present and its past.
func (m *model) learnSeason(steps []step) {
	season := make([]float64, len(m.modes))
	for k, step := range steps {
		season[k] = step.percent / seasonSigmas
	}
	covariance := newMatrix(len(season))
	covariance.addCorrelated(season, 1)
	for scale, hours := range scaleHours {
		share := hours / scaleHours[scales-1]
		m.creeps[scale].covariance.add(covariance, 1)
		m.steps[scale].covariance.add(covariance, share*share)
	}
}

// verdicts tells in two ways whether the modes have returned from a group of incidents.
//
// They may have come back slowly to where they were before. But the longer ago
// that was, the less it tells, because a season can lift a mode by as much as it
// lost. Or they may have stepped back suddenly, as no season does.
func (m *model) verdicts(which int, group []*Incident) (slowly, suddenly verdict) {
	first := group[0]
	change, stepped := make([]float64, len(m.modes)), make([]float64, len(m.modes))
	for _, in := range group {
		for _, c := range in.Changes {
			if c.Mode < len(change) {
				change[c.Mode] += c.Percent
			}
		}
		for k, step := range in.steps[which] {
			stepped[k] += step.percent
		}
	}
	steps, t := first.steps[which], first.test
	t.scale = max(t.scale, m.finest())
	c := m.contrast(t.scale, func(i int, mode *mode) (*mean, *mean, float64) {
		if i >= len(steps) {
			return nil, nil, 0
		}
		// The weight of a reference that is fixed says nothing of whether the present is fit for it.
		before := steps[i].before
		if before.weight > 0 {
			before.weight = max(before.weight, leastReference, mode.present[t.scale].weight)
		}
		return &mode.present[t.scale], &before, mode.shift - stepped[i]
	})
	if len(c.modes) > 0 {
		covariance, creep := m.allowance(t, c), test{t.scale, true}
		if !first.Gradual {
			// Either end has a season of its own.
			covariance.add(m.allowance(creep, c), 2*min(1, (m.now-first.Since)/seasonLag))
		}
		m.allowCommon(creep, c, covariance)
		// What came slowly had begun by the time of its reference, so the modes return to beyond that.
		slowly = weighReturn(c, covariance, change, first.Gradual && len(group) == 1)
	}
	if m.now-first.found < day {
		return slowly, unknown
	}
	// The past must be long enough to keep the old level through the hold.
	short := test{scale: min(max(t.scale, dayScale-1), scales-2)}
	long := test{scale: short.scale + 1}
	c = m.contrast(short.scale, func(i int, mode *mode) (*mean, *mean, float64) {
		return &mode.present[short.scale], &mode.past[long.scale], -stepped[i]
	})
	if len(c.modes) > 0 && short.scale <= max(dayScale, m.finest()) {
		covariance := m.allowance(short, c)
		covariance.add(m.allowance(long, c), 1)
		m.allowCommon(long, c, covariance)
		suddenly = weighReturn(c, covariance, change, false)
	}
	return slowly, suddenly
}

// weighReturn gives the verdict on a contrast c that is zero if the modes have
// returned from a change d. The share that is left is d'Pc / d'Pd.
func weighReturn(c contrast, covariance matrix, change []float64, mayOvershoot bool) verdict {
	size := math.Abs(change[largest(change)])
	d := pick(change, c.modes)
	if size == 0 || math.Abs(d[largest(d)]) < leftShare*size {
		return unknown
	}
	precision := covariance.inverse()
	pull := precision.times(d)
	information := dot(pull, d)
	left := dot(pull, c.percent) / information
	// What is left across the change must be chance, or small beside the change.
	across := dot(precision.times(c.percent), c.percent) - left*left*information
	switch {
	case left > leftShare, !mayOvershoot && left < -leftShare && left*left*information > returnSigmas*returnSigmas:
		return lasting
	case left < goneShare && (1-max(0, left))*math.Sqrt(information) >= returnSigmas && across < 2*float64(len(d))+goneShare*goneShare*information:
		return returned
	}
	return back
}

func pick(values []float64, indices []int) []float64 {
	picked := make([]float64, len(indices))
	for k, i := range indices {
		picked[k] = values[i]
	}
	return picked
}

// discountReturns takes out of a contrast what the return from an incident
// explains, which is no new change, and tells whether there was any. Neither is
// a relapse from a return that a step test's past still holds.
func (m *model) discountReturns(t test, c *contrast, precision matrix, incidents []*Incident) (found bool) {
	for _, in := range slices.Backward(incidents) {
		d := make([]float64, len(c.modes))
		for _, change := range in.Changes {
			if k := slices.Index(c.modes, change.Mode); k >= 0 {
				d[k] = change.Percent
			}
		}
		lead := largest(d)
		if d[lead] == 0 {
			continue
		}
		// The mode itself must have moved, and not only the others against it.
		moved, most := clamp(c.percent[lead]/d[lead]*largestReturn, -largestReturn, 1), 0.0
		if d[lead] > 0 {
			// A drop undoes a rise only as far as the mode was still above normal.
			mode := &m.modes[c.modes[lead]]
			_, reference, step := t.sides(0, mode)
			moved = max(moved, min(0, (mode.normal()-mode.residual(reference)-step)/d[lead]))
		}
		if !t.creep && m.now-in.back < pastScales*scaleHours[t.scale] {
			most = max(0, moved)
		}
		pull := precision.times(d)
		information := dot(pull, d)
		share := clamp(dot(pull, c.percent)/information, min(0, moved), most)
		if share*share*information > huberSigmas*huberSigmas {
			found = true
			for k := range d {
				c.percent[k] -= share * d[k]
			}
		}
	}
	return found
}
