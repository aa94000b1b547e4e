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
	Number int `json:"number"`
	// Since is the hour at which the change began.
	Since float64 `json:"since"`
	// Gradual tells that the change came over days or longer.
	Gradual bool `json:"gradual"`
	// Changes holds the modes that have changed, all in one direction, the largest first.
	Changes []Change `json:"changes"`

	// test is the one that compares the modes with how they were before.
	test
	// The step is measured from the hour Found, for MeasureHours. Each model has its own, by mode.
	Found        float64 `json:"found"`
	MeasureHours float64 `json:"measure_hours"`
	Blind        []step  `json:"blind"`
	Informed     []step  `json:"informed"`
	// BackHours is for how long the modes have been back, and Back the last hour at which that was certain.
	BackHours float64 `json:"back_hours"`
	Back      float64 `json:"back"`
}

// Change is how far one mode lies above the level expected of it.
type Change struct {
	Mode     int     `json:"mode"`
	Expected float64 `json:"expected"`
	Percent  float64 `json:"percent"`
	// Total is its departure from the origin, which includes earlier changes that nobody has accepted.
	Total float64 `json:"total,omitzero"`
	// Scatter is the standard deviation of one slot's level.
	Scatter float64 `json:"scatter"`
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
	// Before is the mean from before the incident, less the steps that were known by then.
	Before  mean    `json:"before"`
	Percent float64 `json:"percent"`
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

// steps returns one model's account of the incident, by mode.
func (in *Incident) steps(which int) *[]step { return [models]*[]step{&in.Blind, &in.Informed}[which] }

func (in *Incident) stepsOf(which int) []step { return *in.steps(which) }

func (m *model) measureHours(scale int) float64 {
	return max(min(measureScales*scaleHours[scale], longestMeasure), min(measureSlots*m.Step, 2*day), (leastMeasured+1)*m.Step)
}

// open starts an incident for what a model has found, or adds that to the latest if it is more of the same.
func (d *Detector) open(by int, r result) {
	m := d.model(by)
	next := m.reference(r)
	in, measureHours := d.continued(m, r, next), m.measureHours(r.Scale)
	fresh := in == nil
	if fresh {
		d.endMeasuring(next)
		d.Opened++
		in = &Incident{Number: d.Opened, Since: m.onset(r, next), test: next}
		d.Open = append(d.Open, in)
	}
	if in.Gradual || !next.sudden() || !fresh && next.Scale >= dayScale {
		if !in.Gradual {
			in.Gradual, in.test = true, next
		}
		for i := range models {
			d.model(i).measureFromOrigin(in.steps(i))
		}
		// Creep is not tested while a step is measured, and describe follows a gradual change anyway.
		measureHours = m.measureHours(min(r.Scale, dayScale-1))
	}
	in.Found, in.MeasureHours, in.BackHours = m.Now, measureHours, 0
	for i := range models {
		d.model(i).beginMeasuring(in.steps(i), in.test, r)
	}
	d.discard()
	in.Changes = append(in.Changes, slices.DeleteFunc(m.changes(r.Modes, r.change), func(c Change) bool { return in.Change(c.Mode) != 0 })...)
	slices.SortStableFunc(in.Changes, largestFirst)
	d.measure(Input{Hours: m.Now}, by+1)
}

// onset returns the hour at which a change began. If the latest slots hold the step, that is where they part
// best into those before and after: the greatest cumulative sum about the half-way level (Page, 1954).
func (m *model) onset(r result, reference test) float64 {
	// The running median holds a change back for half its length.
	delay := float64(m.medianSlots()/2) * m.Step
	if !reference.sudden() {
		return r.since - delay
	}
	mode := &m.Modes[r.Modes[largest(r.change)]]
	after, before := mode.median(m.medianSlots()), mode.residual(mode.pastBefore(reference.Scale))
	first, sum, greatest, slots := 0, 0.0, 0.0, int(min(mode.Slots, int64(len(mode.Recent))))
	for i, residual := range mode.Recent[:slots] {
		if sum += clamp((residual-before)/(after-before), 0, 1) - 0.5; sum > greatest {
			first, greatest = i, sum
		}
	}
	if first+1 < slots && mode.RecentHours[first+1] > 0 {
		return mode.RecentHours[first] - min(mode.RecentHours[first]-mode.RecentHours[first+1], m.Step)/2
	}
	// A step shows whole within two time constants. Evidence from before was chance.
	return max(r.since, m.Now-2*scaleHours[r.Scale]) - delay
}

// reference returns the test whose reference shows best how the modes were before a
// change: the recent past if the change is new since, for less weather lies between.
func (m *model) reference(r result) test {
	lead := largest(r.change)
	mode := &m.Modes[r.Modes[lead]]
	for scale := r.Scale; r.Creep && scale <= max(dayScale, m.finest()); scale++ {
		if past := &mode.Past[scale]; past.Weight >= leastReference {
			if percent, _ := mode.difference(&mode.Present[r.Scale], past); percent/r.change[lead] >= suddenShare {
				return test{Scale: scale}
			}
		}
	}
	return r.test
}

// continued returns the latest incident if a finding is only more of it: it comes before a sudden step could
// be measured, or it takes the same modes slowly further. Anything else could be damage behind an old alarm.
func (d *Detector) continued(m *model, r result, next test) *Incident {
	if len(d.Open) == 0 {
		return nil
	}
	last, lead := d.Open[len(d.Open)-1], largest(r.change)
	elapsed := m.Now - last.Found
	soon := !last.Gradual && elapsed < min(last.MeasureHours, m.measureHours(r.Scale))
	same := last.Change(r.Modes[lead])*r.change[lead] > 0
	if len(last.Changes) > 0 {
		k := slices.Index(r.Modes, last.Changes[0].Mode)
		same = same || k >= 0 && r.change[k]/r.change[lead] > 0.5 && r.change[k]*last.Changes[0].Percent > 0
	}
	// A steady decline looks like a step a day long each time that the test's past has filled again.
	slow := !next.sudden() || next.Scale >= dayScale-1 && elapsed < pastScales*scaleHours[next.Scale] || next.Scale == dayScale && last.Gradual
	if len(d.Open) >= mostIncidents || soon || same && slow {
		return last
	}
	return nil
}

// measureFromOrigin makes the origin the level from before an incident.
func (m *model) measureFromOrigin(steps *[]step) {
	*steps = padded(*steps, len(m.Modes))
	for i := range m.Modes {
		m.Modes[i].returnToOrigin()
		(*steps)[i].Before = m.Modes[i].Origin.clone()
	}
}

// beginMeasuring starts each mode's mean after an incident, and notes its level before unless that is known already.
func (m *model) beginMeasuring(steps *[]step, reference test, r result) {
	*steps = padded(*steps, len(m.Modes))
	for i := range m.Modes {
		mode, step := &m.Modes[i], &(*steps)[i]
		if mode.Slots == 0 {
			continue
		}
		if step.Before.Weight == 0 {
			step.Before = mode.Baseline.clone()
			if past := mode.pastBefore(reference.Scale); !reference.Creep && past.Weight >= 1 {
				step.Before = past.clone()
				step.Before.Level -= mode.Shift
			}
		}
		mode.Measuring, mode.After = true, m.latest(mode, r.Scale)
		mode.allowStep(r.size())
	}
}

// pastBefore returns a mean from before a change that was found at a scale. By then that scale's own past
// holds a tenth of the change, so the next longer one is used, unless it reaches back for weeks.
func (m *mode) pastBefore(scale int) *mean {
	if scale < dayScale && m.Past[scale+1].Weight >= leastReference {
		return &m.Past[scale+1]
	}
	return &m.Past[scale]
}

// latest returns a mode's level since a change. The present that revealed the
// change still holds time before it, so something shorter must give its size.
func (m *model) latest(mode *mode, scale int) mean {
	latest := mode.Present[max(scale-1, m.finest())].clone()
	if latest.Weight == 0 {
		return latest
	}
	further := mode.median(m.medianSlots()) - mode.residual(&latest)
	if scale <= m.finest()+1 || math.Abs(further) > scatterSigmas*math.Sqrt(mode.Variance) {
		latest.Level += further
		latest.fade(1 / max(1, latest.Weight))
	}
	return latest
}

// measure brings the latest incident's step and changes up to date, while they are being measured.
func (d *Detector) measure(s Input, running int) {
	if len(d.Open) == 0 {
		return
	}
	in := d.Open[len(d.Open)-1]
	if m := d.active(); s.Hours-in.Found <= in.MeasureHours || in.grows(m) && m.isDue(min(m.finest()+2, scales-1)) {
		d.describe(in)
	}
	for i := range running {
		m := d.model(i)
		for k := range in.stepsOf(i) {
			mode, step := &m.Modes[k], &in.stepsOf(i)[k]
			if in.Gradual && mode.Slots > 0 && s.Hours-in.Found < seenMemory {
				mode.allowStep(creepingSDADay * math.Sqrt(s.Covered/day))
			}
			if !mode.Measuring || mode.After.Weight == 0 {
				continue
			}
			mode.addStep(step, &mode.After)
			if s.Hours-in.Found > in.MeasureHours && mode.After.Weight >= leastMeasured {
				mode.endMeasuring()
			} else if s.Hours-in.Found <= in.MeasureHours {
				// The first slots may have come while the change was still under way.
				mode.After.fade(math.Exp(-s.Covered / in.MeasureHours))
			}
		}
	}
}

// addStep enlarges a step by as much of a mean's change as the known steps leave unexplained.
func (m *mode) addStep(s *step, after *mean) {
	if s.Before.Weight > 0 && after.Weight > 0 {
		more := m.residual(after) - m.residual(&s.Before) - m.Shift
		s.Percent += more
		m.Shift += more
	}
}

func (m *mode) endMeasuring() {
	m.ShiftVariance += stepErrorSD*stepErrorSD + m.Variance/max(1, m.After.Weight)
	m.Measuring, m.After = false, mean{}
}

// endMeasuring fixes the latest incident's step at the level from just before the next incident.
func (d *Detector) endMeasuring(next test) {
	if len(d.Open) == 0 {
		return
	}
	in := d.Open[len(d.Open)-1]
	in.MeasureHours = 0
	for i := range models {
		for k := range in.stepsOf(i) {
			if mode := d.model(i).Modes[k]; mode.Measuring {
				mode.addStep(&in.stepsOf(i)[k], mode.pastBefore(next.Scale))
				mode.endMeasuring()
			}
		}
	}
}

// describe names the modes that have changed. While a step is being measured its size may still be
// corrected. After that it only grows, so that neither learning nor a season shrinks what must be seen to return.
func (d *Detector) describe(in *Incident) {
	m, steps := d.active(), in.stepsOf(d.which())
	c := m.compare(func(i int, mode *mode) (*mean, *mean, float64) {
		if i >= len(steps) || m.level(mode) == nil {
			return nil, nil, 0
		}
		return m.level(mode), &steps[i].Before, mode.Shift - steps[i].Percent
	})
	if len(in.Changes) == 0 || !slices.Contains(c.Modes, in.Changes[0].Mode) {
		return
	}
	told := in.Changes[0].Percent
	found, score := m.weigh(in.test, &c, m.precision(in.test, &c))
	for k, i := range c.Modes {
		if m.Now-in.Found > in.MeasureHours && in.Change(i) == 0 {
			found.change[k] = 0 // a later change of another mode is for the tests to find
		}
	}
	// The other modes stand in for the weather only as far as the weather can have moved them.
	weather := weatherPercent(m.Now - in.Since)
	if m.Thermal {
		weather /= 2
	}
	if moved := dsp.Median(c.Percent); moved*told > 0 && (in.alike(m) || math.Abs(moved) > weather) {
		score = 1
		for k, percent := range c.Percent {
			found.change[k] = math.Copysign(max(0, percent*math.Copysign(1, told)), told)
		}
	}
	least := suddenShare
	if in.Gradual || m.Now-in.Found > in.MeasureHours {
		least = 1
	}
	if score > suspicious && found.change[largest(found.change)]/told > least {
		in.Changes = m.changes(c.Modes, found.change)
	}
}

// grows tells whether an incident's size goes on following the data. Once all modes have changed, or
// some are creeping, a little more needs no proof against the weather: the total is what counts.
func (in *Incident) grows(m *model) bool { return in.Gradual || in.alike(m) }

// level returns the mean that tells where a mode is now: that of the last
// day, or after a pause that of the latest slots. It is nil if there are too few.
func (m *model) level(mode *mode) *mean {
	short, long := &mode.Present[min(m.finest()+2, scales-1)], &mode.Present[max(dayScale, m.finest())]
	switch {
	case m.hasPauses(mode) && short.Weight >= leastMeasured:
		return short
	case mode.Measuring:
		return &mode.After
	case long.Weight >= max(1, m.usualWeight(mode, max(dayScale, m.finest()))/2):
		return long
	}
	return nil
}

// alike tells whether most of a model's modes have changed, by at least a third as much as the first.
func (in *Incident) alike(m *model) bool {
	changed, watched := 0, 0
	for i := range m.Modes {
		if m.Modes[i].lately(m.Now) {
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
		if mode, percent := &m.Modes[i], percents[k]; percent != 0 {
			residual, effect := mode.median(m.medianSlots()), mode.effect(m.X)
			if level := m.level(mode); level != nil && level.Weight > 0 {
				residual, effect = mode.residual(level), mode.effect(level.X)
			}
			changes = append(changes, Change{Mode: i, Expected: residual + effect - percent, Percent: percent, Total: mode.departure(residual), Scatter: math.Sqrt(mode.Variance)})
		}
	}
	slices.SortStableFunc(changes, largestFirst)
	return changes
}

func largestFirst(a, b Change) int { return cmp.Compare(math.Abs(b.Percent), math.Abs(a.Percent)) }
