package drift

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// The modes are back while they lie within leftShare of the change from where they were. They have returned
	// when less than goneShare of it is left, that is certain by returnSigmas, and no other mode has moved instead.
	leftShare, goneShare, returnSigmas = 0.5, 0.35, 3.5
	// They must stay back for holdShare of the time that the change lasted, and for leastHoldSlots. If only
	// some modes had changed, longestHold is enough. If all had, frost could fake their return for longer.
	holdShare, leastHoldSlots, longestHold = 0.25, 6.0, day
	// After seasonLag the weather between then and now is that between seasons.
	seasonLag = 30 * day
	// A slow change that came and went is learnt as a season of seasonSigmas standard
	// deviations. Quiet months later halve the standard deviation that this gives.
	seasonSigmas = 1.25
	// A return may seem larger than its change by this factor. One below chanceSigmas is none.
	largestReturn, chanceSigmas = 1.3, 2.0
)

// verdict tells how far the modes have come back from a change.
type verdict int

const (
	unknown verdict = iota // the modes that changed are not seen
	lasting
	back
	returned
)

// watchRecovery closes incidents whose modes have returned: one alone, or with all that came after it.
func (d *Detector) watchRecovery(s slot) {
	m := d.active()
	for at, in := range d.Open {
		group := d.Open[at:]
		found := m.verdict(d.which(), group)
		if found < back && len(group) > 1 {
			group = group[:1]
			found = m.verdict(d.which(), group)
		}
		if found == lasting {
			in.BackHours = 0
		} else if found >= back {
			in.BackHours += s.Covered
		}
		if found != returned {
			continue
		}
		in.Back = s.Hours
		hold := holdShare * (s.Hours - in.BackHours - in.Since)
		if !in.alike(m) {
			hold = min(hold, longestHold)
		} else if d.Temperature.frosty(s.Hours) {
			in.BackHours = 0
		}
		if in.BackHours >= max(leastHoldSlots*m.Step, hold) {
			d.close(at, len(group))
			return
		}
	}
}

// close ends n incidents from the one at an index.
func (d *Detector) close(at, n int) {
	for i := range models {
		m := d.model(i)
		for _, in := range d.Open[at : at+n] {
			for k, step := range in.stepsOf(i) {
				m.Modes[k].Shift -= step.Percent
				m.Modes[k].allowStep(step.Percent)
			}
			if in.Gradual {
				m.learnSeason(in.stepsOf(i))
			}
		}
		for k := range m.Modes {
			mode := &m.Modes[k]
			if at+n == len(d.Open) {
				mode.Measuring, mode.After = false, mean{}
			}
			if n == len(d.Open) && mode.Accepted == 0 {
				mode.Shift, mode.ShiftVariance = 0, 0
			}
		}
	}
	d.Open = slices.Delete(d.Open, at, at+n)
	d.discard()
}

// learnSeason widens the slow tests for a change that came and went slowly, which was a season.
// A step test sees as much of it as fits between its present and its past.
func (m *model) learnSeason(steps []step) {
	season := make([]float64, len(m.Modes))
	for k, step := range steps {
		season[k] = step.Percent / seasonSigmas
	}
	covariance := newMatrix(len(season))
	covariance.addCorrelated(season, 1)
	for scale, hours := range scaleHours {
		share := hours / scaleHours[scales-1]
		m.Creeps[scale].Covariance.add(covariance, 1)
		m.Steps[scale].Covariance.add(covariance, share*share)
	}
}

// verdict tells whether the modes have returned from a group of incidents. If they changed alike or gradually, a
// season could fake their return. It then counts only while the seasons, at twice their pace, cannot have undone as much.
func (m *model) verdict(which int, group []*Incident) verdict {
	first, season := group[0], 0.0
	if first.alike(m) {
		season = seasonPercent(2 * (m.Now - first.Since))
	} else if first.Gradual {
		season = creepUnevenShare * seasonPercent(2*(m.Now-first.Since))
	}
	found := m.leftSinceBefore(which, group).verdict()
	if change, _ := m.groupChange(which, group); (1-goneShare)*math.Abs(change[largest(change)]) < season {
		return min(found, back)
	}
	return found
}

// groupChange returns by mode what a group of incidents has told, and the sum of its steps.
func (m *model) groupChange(which int, group []*Incident) (change, stepped []float64) {
	change, stepped = make([]float64, len(m.Modes)), make([]float64, len(m.Modes))
	for _, in := range group {
		for i := range change {
			change[i] += in.Change(i)
		}
		for k, step := range in.stepsOf(which) {
			stepped[k] += step.Percent
		}
	}
	return change, stepped
}

// leftSinceBefore compares the modes with how they were before a group of incidents.
func (m *model) leftSinceBefore(which int, group []*Incident) remainder {
	first := group[0]
	change, stepped := m.groupChange(which, group)
	steps, t := first.stepsOf(which), test{max(first.Scale, m.finest()), first.Creep}
	c := m.contrast(t.Scale, func(i int, mode *mode) (*mean, *mean, float64) {
		if i >= len(steps) || steps[i].Before.Weight == 0 {
			return nil, nil, 0
		}
		// No more data from before can come, so this reference is used however little it holds.
		before := steps[i].Before
		before.Weight = max(before.Weight, leastReference, mode.Present[t.Scale].Weight)
		return &mode.Present[t.Scale], &before, mode.Shift - stepped[i]
	})
	if len(c.Modes) == 0 {
		return remainder{}
	}
	covariance, creep := m.allowance(t, &c), test{t.Scale, true}
	if !first.Gradual {
		// The season may have moved the level both before and now.
		covariance.add(m.allowance(creep, &c), 2*min(1, (m.Now-first.Since)/seasonLag))
	}
	m.allowUneven(creep, &c, covariance)
	return weighRemainder(c, covariance, change)
}

// remainder is the share that is left of a change. The zero value is not known.
type remainder struct {
	// sigmas is the whole change in standard deviations.
	share, sigmas float64
	// fits tells that the modes have not moved in some other way.
	fits bool
}

// weighRemainder takes a contrast c that is zero if the modes have returned
// from a change d. The share that is left is d'Pc / d'Pd.
func weighRemainder(c contrast, covariance matrix, change []float64) remainder {
	size := math.Abs(change[largest(change)])
	d := make([]float64, len(c.Modes))
	for k, i := range c.Modes {
		d[k] = change[i]
	}
	if size == 0 || math.Abs(d[largest(d)]) < leftShare*size {
		return remainder{}
	}
	precision := covariance.invert()
	pull := precision.times(d)
	information := dsp.Dot(pull, d)
	share := dsp.Dot(pull, c.Percent) / information
	// What is left across the change must be chance, which gives about 1 a mode, or small beside the change.
	across := dsp.Dot(precision.times(c.Percent), c.Percent) - share*share*information
	return remainder{share, math.Sqrt(information), across < 2*float64(len(d))+goneShare*goneShare*information}
}

func (r remainder) verdict() verdict {
	switch {
	case r.sigmas == 0:
		return unknown
	case r.share > leftShare, r.share < -leftShare && -r.share*r.sigmas > returnSigmas:
		return lasting
	case r.share < goneShare && (1-max(0, r.share))*r.sigmas >= returnSigmas && r.fits:
		return returned
	}
	return back
}

// discountReturns takes out of a contrast what the return from an incident
// explains, which is no new change, and tells whether there was any. A recurrence of
// the same incident, soon after the modes had returned, is not a new change either.
func (m *model) discountReturns(t test, c *contrast, precision matrix, incidents []*Incident) (found bool) {
	for _, in := range slices.Backward(incidents) {
		d := make([]float64, len(c.Modes))
		for k, i := range c.Modes {
			d[k] = in.Change(i)
		}
		lead := largest(d)
		if d[lead] == 0 {
			continue
		}
		// The mode itself must have moved, and not only the others against it.
		moved, most := clamp(c.Percent[lead]/d[lead]*largestReturn, -largestReturn, 1), 0.0
		if d[lead] > 0 {
			// A drop undoes a rise only as far as the mode was still above normal.
			mode := &m.Modes[c.Modes[lead]]
			_, reference, step := t.sides(0, mode)
			moved = max(moved, min(0, (mode.normal()-mode.residual(reference)-step)/d[lead]))
		}
		if !t.Creep && m.Now-in.Back < pastScales*scaleHours[t.Scale] {
			most = max(0, moved)
		}
		pull := precision.times(d)
		information := dsp.Dot(pull, d)
		share := clamp(dsp.Dot(pull, c.Percent)/information, min(0, moved), most)
		if share*share*information > chanceSigmas*chanceSigmas {
			found = true
			dsp.Axpy(-share, d, c.Percent)
		}
	}
	return found
}
