package drift

import (
	"cmp"
	"math"
	"slices"
)

// Incident is a change that has passed its limit, and has neither gone away nor been accepted.
//
// Once its size is measured, it is taken out of all comparisons with the
// baseline. Learning and testing go on, and a further change is another Incident.
type Incident struct {
	// Number counts a Detector's incidents from 1.
	Number int
	// Since is the hour at which the evidence began to build.
	Since float64
	// Gradual tells that the change came over days or longer.
	Gradual bool
	// Changes holds the modes that have changed, all in one direction, the largest first.
	Changes []Change

	// test is the one that compares the modes with how they were before.
	test test
	// The step is measured from the hour found, for measureHours.
	found, measureHours float64
	steps               [models][]step // by mode
	// backHours is for how long the modes have been back, and back the last hour at which that was certain.
	backHours, back float64
}

// Change is how far one mode lies above the level expected of it.
type Change struct {
	Mode              int
	Expected, Percent float64
	// Scatter is the standard deviation of one slot's level.
	Scatter float64
}

// Change returns the incident's change of a mode, in percent.
func (in *Incident) Change(mode int) float64 {
	for _, c := range in.Changes {
		if c.Mode == mode {
			return c.Percent
		}
	}
	return 0
}

// step is one model's account of an incident in one mode.
type step struct {
	// before is the mean from before the incident, less the steps that were known by then.
	before  mean
	percent float64
}

const (
	// mostIncidents bounds those that are open. Further changes add to the last.
	mostIncidents = 12
	// A step is measured for twice the scale that found it, and for measureSlots if they
	// fit in two days. That is longer than a window takes to slide over a change.
	measureScales, measureSlots, longestMeasure = 2, 12, 5 * day
	// A mode's step is known once this many slots have held the mode.
	leastMeasured = 3
	// stepErrorSD is what the weather of its days adds to a measured step, in percent.
	stepErrorSD = 0.15
	// A change that a creep test has found is sudden if this share of it is new since the recent past.
	suddenShare = 0.6
	// Further creep is a new incident if it takes the last beyond largestCreep percent, is faster
	// by largestSpeedUp, or comes after longestCreepPause, by when the season is another.
	largestCreep, largestSpeedUp, longestCreepPause = 1.5, 2.0, 60 * day
)

// Incidents returns the open incidents, the oldest first. They are not to be changed.
func (d *Detector) Incidents() []*Incident { return d.incidents }

func (m *model) measureHours(scale int) float64 {
	return max(min(measureScales*scaleHours[scale], longestMeasure), min(measureSlots*m.step, 2*day), (leastMeasured+1)*m.step)
}

// open starts an incident for what a model has found, or adds that to the latest if it is more of the same.
func (d *Detector) open(by int, r result) {
	m := &d.models[by]
	in := &Incident{Since: m.spread(r.test).calm, test: m.reference(r)}
	if in.Gradual = !in.test.sudden(); !in.Gradual {
		// A step shows whole within two time constants. Evidence from before was chance.
		in.Since = max(in.Since, m.now-2*scaleHours[r.scale])
	}
	// The running median holds a change back for half its length.
	in.Since -= float64(m.medianSlots()/2) * m.step
	measureHours := m.measureHours(r.scale)
	if last := d.continued(r, by); last != nil {
		// What comes while an old creep is measured is added to it, and so that must not take days.
		if in = last; in.Gradual {
			measureHours = m.measureHours(min(r.scale, dayScale-1))
		}
	} else {
		d.endMeasuring(in.test)
		d.opened++
		in.Number, d.incidents = d.opened, append(d.incidents, in)
	}
	in.found, in.measureHours, in.backHours = m.now, measureHours, 0
	for i := range d.models {
		d.models[i].beginMeasuring(&in.steps[i], in.test, r)
	}
	if in.Changes == nil {
		in.Changes = m.changes(r.contrast, r.finding)
	}
	d.Discard()
	d.measure(slot{now: m.now}, by+1)
}

// reference returns the test whose reference shows best how the modes were before a
// change: the recent past if the change is new since, for less weather lies between.
func (m *model) reference(r result) test {
	lead := largest(r.change)
	mode := &m.modes[r.modes[lead]]
	for scale := r.scale; r.creep && scale <= max(dayScale, m.finest()); scale++ {
		if past := &mode.past[scale]; past.weight >= leastReference {
			if percent, _ := mode.difference(&mode.present[r.scale], past); percent/r.change[lead] >= suddenShare {
				return test{scale: scale}
			}
		}
	}
	return r.test
}

// continued returns the latest incident if the next is only more of it: it comes before a sudden
// step could be measured, or the same creep has gone a little further. Anything else could be
// damage behind an old alarm that everybody has got used to.
func (d *Detector) continued(r result, by int) *Incident {
	if len(d.incidents) == 0 {
		return nil
	}
	m, last := &d.models[by], d.incidents[len(d.incidents)-1]
	soon := !last.Gradual && m.now-last.found < min(last.measureHours, m.measureHours(r.scale))
	if len(d.incidents) >= mostIncidents || soon || last.creepsOn(r, by, m.now) {
		return last
	}
	return nil
}

// creepsOn tells whether a change is the incident's own creep, a little further and at much the same pace.
func (in *Incident) creepsOn(r result, by int, now float64) bool {
	lead := largest(r.change)
	if !in.Gradual || r.modes[lead] >= len(in.steps[by]) || now-in.found > longestCreepPause {
		return false
	}
	sofar, further, hours := in.steps[by][r.modes[lead]].percent, r.change[lead], now-in.found
	if !r.creep {
		hours = min(hours, pastScales*scaleHours[r.scale])
	}
	expected := sofar * hours / (in.found - in.Since)
	return math.Abs(sofar+further) <= largestCreep && expected/further >= 1/largestSpeedUp
}

// beginMeasuring notes how the modes were before, unless steps already tell, and starts their means after.
func (m *model) beginMeasuring(steps *[]step, reference test, r result) {
	*steps = padded(*steps, len(m.modes))
	for i := range m.modes {
		mode, step := &m.modes[i], &(*steps)[i]
		if mode.slots == 0 {
			continue
		}
		if step.before.weight == 0 {
			step.before = mode.baseline.clone()
			if past := mode.pastBefore(reference.scale); !reference.creep && past.weight >= 1 {
				step.before = past.clone()
				step.before.level -= mode.shift
			}
		}
		mode.measuring, mode.after = true, m.latest(mode, r.scale)
		mode.allowStep(r.size())
	}
}

// pastBefore returns the past from before a change found at a scale. That scale's own has taken
// in a tenth of the change by then, and so the next is used, unless it reaches back for weeks.
func (m *mode) pastBefore(scale int) *mean {
	if scale < dayScale && m.past[scale+1].weight >= leastReference {
		return &m.past[scale+1]
	}
	return &m.past[scale]
}

// latest returns a mode's level since a change. The present that revealed the
// change still holds time before it, so something shorter must give its size.
func (m *model) latest(mode *mode, scale int) mean {
	latest := mode.present[max(scale-1, m.finest())].clone()
	if latest.weight == 0 {
		return latest
	}
	further := mode.median(m.medianSlots()) - mode.residual(&latest)
	if scale <= m.finest()+1 || math.Abs(further) > scatterSigmas*math.Sqrt(mode.variance) {
		latest.level += further
		latest.fade(1 / max(1, latest.weight))
	}
	return latest
}

// measure brings the latest incident's step and changes up to date, while they are being measured.
func (d *Detector) measure(s slot, running int) {
	if len(d.incidents) == 0 {
		return
	}
	in := d.incidents[len(d.incidents)-1]
	if s.now-in.found <= in.measureHours {
		d.describe(in)
	}
	for i := range running {
		m := &d.models[i]
		for k := range in.steps[i] {
			mode, step := &m.modes[k], &in.steps[i][k]
			if !mode.measuring || mode.after.weight == 0 {
				continue
			}
			mode.addStep(step, &mode.after)
			if s.now-in.found > in.measureHours && mode.after.weight >= leastMeasured {
				mode.endMeasuring()
			} else if s.now-in.found <= in.measureHours {
				// The first slots may have come while the change was still under way.
				mode.after.fade(math.Exp(-s.covered / in.measureHours))
			}
		}
	}
}

// addStep adds to a step all of a mean's change that no step accounts for yet.
func (m *mode) addStep(s *step, after *mean) {
	if s.before.weight > 0 && after.weight > 0 {
		more := m.residual(after) - m.residual(&s.before) - m.shift
		s.percent += more
		m.shift += more
	}
}

func (m *mode) endMeasuring() {
	m.shiftVariance += stepErrorSD*stepErrorSD + m.variance/max(1, m.after.weight)
	m.measuring, m.after = false, mean{}
}

// endMeasuring ends that of the latest incident, as of the reference of the next.
func (d *Detector) endMeasuring(next test) {
	if len(d.incidents) == 0 {
		return
	}
	in := d.incidents[len(d.incidents)-1]
	in.measureHours = 0
	for i := range d.models {
		for k := range in.steps[i] {
			if mode := &d.models[i].modes[k]; mode.measuring {
				mode.addStep(&in.steps[i][k], mode.pastBefore(next.scale))
				mode.endMeasuring()
			}
		}
	}
}

// describe names the modes that have changed, by their means after. It keeps
// what was said if the change has faded, since that is what must be seen to return.
func (d *Detector) describe(in *Incident) {
	m, steps := &d.models[d.active], in.steps[d.active]
	c := m.compare(func(i int, mode *mode) (*mean, *mean, float64) {
		if i >= len(steps) {
			return nil, nil, 0
		}
		return &mode.after, &steps[i].before, mode.shift - steps[i].percent
	})
	if len(in.Changes) == 0 || !slices.Contains(c.modes, in.Changes[0].Mode) {
		return
	}
	found, score := m.weigh(in.test, &c, m.precision(in.test, &c))
	if score > suspicious && found.size() > suddenShare*math.Abs(in.Changes[0].Percent) {
		in.Changes = m.changes(c, found)
	}
}

// changes lists the modes of a finding.
func (m *model) changes(c contrast, found finding) []Change {
	var changes []Change
	for k, i := range c.modes {
		if mode, percent := &m.modes[i], found.change[k]; percent != 0 {
			level := mode.median(m.medianSlots()) + mode.regression.effect(m.x)
			if mode.after.weight > 0 {
				level = mode.after.level
			}
			changes = append(changes, Change{Mode: i, Expected: level - percent, Percent: percent, Scatter: math.Sqrt(mode.variance)})
		}
	}
	slices.SortStableFunc(changes, func(a, b Change) int { return cmp.Compare(math.Abs(b.Percent), math.Abs(a.Percent)) })
	return changes
}
