package drift

import (
	"cmp"
	"slices"
)

// Incident is a drop that has passed its limit and not yet gone away.
type Incident struct {
	Scale int
	Creep bool
	// Since is when the evidence began to build, and Low the last time that the drop showed.
	Since, Low float64
	// Drops holds the modes that are low, the lowest first.
	Drops []Drop
	// Peak is the largest drop so far, in percent.
	Peak float64
}

// Drop is how far one mode lies below the level expected of it.
type Drop struct {
	Mode              int
	Expected, Percent float64
}

const (
	// A drop has gone when its evidence is below this share of the limit, or its size below this share of its peak.
	recoveredScore, recoveredSize = 0.4, 0.3
	// It must stay away for this share of the time that it lasted, within these bounds.
	holdShare, leastHoldSlots, longestHold = 0.25, 6, day
)

// Gradual tells whether the drop came over days or longer.
func (in *Incident) Gradual() bool { return in.Creep && scaleHours[in.Scale] > 3*day }

func (d *Detector) open(t test) {
	active := d.model()
	c := active.usualContrast(t)
	found := active.weigh(t, &c)
	// The running median holds a change back for half its length.
	since := active.gauge(t).Calm - float64(active.medianSlots()/2)*active.Step
	d.Incident = &Incident{Scale: t.Scale, Creep: t.Creep, Since: since, Low: active.Now}
	d.Incident.Drops = active.drops(c, found, func(mode *Mode) *Mean { return &mode.Present[t.Scale] })
	d.Blind.freeze(t)
	d.Thermal.freeze(t)
	d.follow()
}

// freeze fixes what each mode is compared with during an incident, and
// discards what the drop has already touched.
func (m *Model) freeze(t test) {
	for i := range m.Modes {
		mode := &m.Modes[i]
		mode.Before, mode.After, mode.Shift = *mode.reference(t), mode.Present[t.Scale], 0
		// The present still holds time before the drop; something shorter shows its whole size.
		latest := (mode.Recent[0] + mode.Recent[1]) / 2
		if t.Scale > m.finest()+1 {
			latest = mode.residual(&mode.Present[t.Scale-1])
		}
		mode.After.Level += latest - mode.residual(&mode.After)
	}
	m.discard()
}

// discard forgets the present and the contrasts that wait to be learnt.
func (m *Model) discard() {
	for i := range m.Modes {
		m.Modes[i].Present = [scales]Mean{}
	}
	for g := range m.gauges {
		g.Waiting, g.Score = nil, 0
	}
}

// follow measures the incident anew, and ends it once the modes have stayed back.
func (d *Detector) follow() {
	m, in := d.model(), d.Incident
	t := test{in.Scale, in.Creep}
	c := m.contrast(t, func(mode *Mode) (*Mean, *Mean) { return &mode.After, &mode.Before })
	// A mode that has vanished has not recovered, and neither has one that comes back after an outage.
	if len(c.Modes) == 0 || !slices.ContainsFunc(in.Drops, func(d Drop) bool {
		return d.Percent >= in.Drops[0].Percent/2 && slices.Contains(c.Modes, d.Mode)
	}) {
		in.Low = m.Now
		return
	}
	found := m.weigh(t, &c)
	size := slices.Max(found.drop)
	in.Peak = max(in.Peak, size)
	if found.sigmas > recoveredScore*t.limit() && size > recoveredSize*in.Peak {
		in.Low, in.Drops = m.Now, m.drops(c, found, func(mode *Mode) *Mean { return &mode.After })
	} else if m.Now-in.Low >= max(leastHoldSlots*m.Step, min(holdShare*(in.Low-in.Since), longestHold)) {
		d.Incident = nil
	}
}

// drops lists the modes that are low. When few are, the others tell how much of
// their change is weather; when most are, all of it counts.
func (m *Model) drops(c Contrast, found finding, present func(*Mode) *Mean) []Drop {
	low := 0
	for _, drop := range found.drop {
		if drop > 0 {
			low++
		}
	}
	var drops []Drop
	for k, i := range c.Modes {
		percent := found.drop[k]
		if 2*low > len(c.Modes) && c.Percent[k] < 0 {
			percent = -c.Percent[k]
		}
		m.Modes[i].Shift = 0
		if percent > 0 {
			m.Modes[i].Shift = c.Percent[k] + percent
			drops = append(drops, Drop{Mode: i, Expected: present(&m.Modes[i]).Level + percent, Percent: percent})
		}
	}
	slices.SortStableFunc(drops, func(a, b Drop) int { return cmp.Compare(b.Percent, a.Percent) })
	return drops
}
