package drift

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// Incident is a change that has passed its limit, and has neither gone away nor been accepted.
//
// Once its size is measured, it is taken out of all comparisons with the
// baseline, and testing goes on. A decline that continues stays one Incident, which
// tells its total since the origin. A further sudden step is another.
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
	// Total is its departure from the origin, which includes earlier changes that nobody has accepted.
	Total float64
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
)

// Incidents returns the open incidents, the oldest first. They are not to be changed.
func (d *Detector) Incidents() []*Incident { return d.incidents }

func (m *model) measureHours(scale int) float64 {
	return max(min(measureScales*scaleHours[scale], longestMeasure), min(measureSlots*m.step, 2*day), (leastMeasured+1)*m.step)
}

// open starts an incident for what a model has found, or adds that to the latest if it is more of the same.
func (d *Detector) open(by int, r result) {
	m := &d.models[by]
	next := m.reference(r)
	in, measureHours := d.continued(m, r, next), m.measureHours(r.scale)
	fresh := in == nil
	if fresh {
		d.endMeasuring(next)
		d.opened++
		in = &Incident{Number: d.opened, Since: m.onset(r, next), test: next}
		d.incidents = append(d.incidents, in)
	}
	if !in.Gradual && (!next.sudden() || !fresh && next.scale >= dayScale) {
		in.Gradual, in.test = true, next
		for i := range d.models {
			d.models[i].measureFromOrigin(&in.steps[i])
		}
	}
	if in.Gradual {
		// Creep is not tested while a step is measured, and describe follows a gradual change anyway.
		measureHours = m.measureHours(min(r.scale, dayScale-1))
	}
	in.found, in.measureHours, in.backHours = m.now, measureHours, 0
	for i := range d.models {
		d.models[i].beginMeasuring(&in.steps[i], in.test, r)
	}
	if fresh {
		in.Changes = m.changes(r.modes, r.change)
	}
	d.Discard()
	d.measure(slot{now: m.now}, by+1)
}

// onset returns the hour at which a change began. If the latest slots hold the step, that is where they part
// best into those before and after: the greatest cumulative sum about the half-way level (Page, 1954).
func (m *model) onset(r result, reference test) float64 {
	// The running median holds a change back for half its length.
	delay := float64(m.medianSlots()/2) * m.step
	if !reference.sudden() {
		return r.since - delay
	}
	mode := &m.modes[r.modes[largest(r.change)]]
	after, before := mode.median(m.medianSlots()), mode.residual(mode.pastBefore(reference.scale))
	first, sum, greatest, slots := 0, 0.0, 0.0, int(min(mode.slots, int64(len(mode.recent))))
	for i, residual := range mode.recent[:slots] {
		if sum += clamp((residual-before)/(after-before), 0, 1) - 0.5; sum > greatest {
			first, greatest = i, sum
		}
	}
	if first+1 < slots && mode.recentHours[first+1] > 0 {
		return mode.recentHours[first] - min(mode.recentHours[first]-mode.recentHours[first+1], m.step)/2
	}
	// A step shows whole within two time constants. Evidence from before was chance.
	return max(r.since, m.now-2*scaleHours[r.scale]) - delay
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

// continued returns the latest incident if a finding is only more of it: it comes before a sudden step could
// be measured, or it takes the same modes slowly further. Anything else could be damage behind an old alarm.
func (d *Detector) continued(m *model, r result, next test) *Incident {
	if len(d.incidents) == 0 {
		return nil
	}
	last, lead := d.incidents[len(d.incidents)-1], largest(r.change)
	elapsed := m.now - last.found
	soon := !last.Gradual && elapsed < min(last.measureHours, m.measureHours(r.scale))
	same := last.Change(r.modes[lead])*r.change[lead] > 0
	if len(last.Changes) > 0 {
		k := slices.Index(r.modes, last.Changes[0].Mode)
		same = same || k >= 0 && r.change[k]/r.change[lead] > 0.5 && r.change[k]*last.Changes[0].Percent > 0
	}
	// A steady decline looks like a step a day long each time that the test's past has filled again.
	slow := !next.sudden() || next.scale >= dayScale-1 && elapsed < pastScales*scaleHours[next.scale] || next.scale == dayScale && last.Gradual
	if len(d.incidents) >= mostIncidents || soon || same && slow {
		return last
	}
	return nil
}

// measureFromOrigin makes the origin the level from before an incident.
func (m *model) measureFromOrigin(steps *[]step) {
	*steps = padded(*steps, len(m.modes))
	for i := range m.modes {
		m.modes[i].returnToOrigin()
		(*steps)[i].before = m.modes[i].origin.clone()
	}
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
	if m := &d.models[d.active]; s.now-in.found <= in.measureHours || in.Gradual && m.isDue(max(dayScale, m.finest())) {
		d.describe(in)
	}
	for i := range running {
		m := &d.models[i]
		for k := range in.steps[i] {
			mode, step := &m.modes[k], &in.steps[i][k]
			if in.Gradual && mode.slots > 0 && s.now-in.found < seenMemory {
				mode.allowStep(creepingSDADay * math.Sqrt(s.covered/day))
			}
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

// describe names the modes that have changed. While a step is being measured its size may still be
// corrected. After that it only grows, so that neither learning nor a season shrinks what must be seen to return.
func (d *Detector) describe(in *Incident) {
	m, steps := &d.models[d.active], in.steps[d.active]
	c := m.compare(func(i int, mode *mode) (*mean, *mean, float64) {
		if i >= len(steps) || m.level(mode) == nil {
			return nil, nil, 0
		}
		return m.level(mode), &steps[i].before, mode.shift - steps[i].percent
	})
	if len(in.Changes) == 0 || !slices.Contains(c.modes, in.Changes[0].Mode) {
		return
	}
	told := in.Changes[0].Percent
	found, score := m.weigh(in.test, &c, m.precision(in.test, &c))
	// The other modes stand in for the weather only as far as the weather can have moved them.
	weather := weatherPercent(m.now - in.Since)
	if m.thermal {
		weather /= 2
	}
	if moved := dsp.Median(c.percent); moved*told > 0 && (in.alike(m) || math.Abs(moved) > weather) {
		score = 1
		for k, percent := range c.percent {
			found.change[k] = math.Copysign(max(0, percent*math.Copysign(1, told)), told)
		}
	}
	least := suddenShare
	if in.Gradual {
		least = 1
	}
	if score > suspicious && found.change[largest(found.change)]/told > least {
		in.Changes = m.changes(c.modes, found.change)
	}
}

// level returns the mean that tells where a mode is now, or nil if there is too little data.
func (m *model) level(mode *mode) *mean {
	if mode.measuring {
		return &mode.after
	}
	if scale := max(dayScale, m.finest()); mode.present[scale].weight >= max(1, m.usualWeight(mode, scale)/2) {
		return &mode.present[scale]
	}
	return nil
}

// alike tells whether most of a model's modes have changed, by at least a third as much as the first.
func (in *Incident) alike(m *model) bool {
	changed, watched := 0, 0
	for i := range m.modes {
		if m.now-m.modes[i].recentHours[0] < seenMemory {
			if watched++; len(in.Changes) > 0 && in.Change(i)/in.Changes[0].Percent > 1.0/3 {
				changed++
			}
		}
	}
	return 2*changed > watched
}

// changes lists the modes that have changed by so many percent.
func (m *model) changes(modes []int, percents []float64) []Change {
	var changes []Change
	for k, i := range modes {
		if mode, percent := &m.modes[i], percents[k]; percent != 0 {
			residual, effect := mode.median(m.medianSlots()), mode.regression.effect(m.x)
			if level := m.level(mode); level != nil && level.weight > 0 {
				residual, effect = mode.residual(level), mode.regression.effect(level.x)
			}
			changes = append(changes, Change{Mode: i, Expected: residual + effect - percent, Percent: percent, Total: mode.departure(residual), Scatter: math.Sqrt(mode.variance)})
		}
	}
	slices.SortStableFunc(changes, func(a, b Change) int { return cmp.Compare(math.Abs(b.Percent), math.Abs(a.Percent)) })
	return changes
}
