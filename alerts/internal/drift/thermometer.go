package drift

import (
	"math"
	"slices"

	"modald/internal/base/units"
)

// lagHours are the delays with which a structure may follow the thermometer:
// from a steel deck, which does so at once, to thick masonry.
var lagHours = [...]float64{0, 2.5, 6, 15, 2 * day, 10 * day}

const sixHourLag, twoDayLag = 2, 4

const (
	// longestThaw is how long ground may stay frozen after the air has turned mild.
	longestThaw = 30 * day
	// Above a mean of thawingC the days are mild, though the nights freeze.
	thawingC = -2.0
	// Under a clear sky a deck freezes while the air is still at groundFrostC.
	groundFrostC = 2.0

	// The air changes by at most leapC at once and leapCAnHour after that. Over
	// longer times it stays within frontC more, and the seasons add seasonCADay.
	leapC, leapCAnHour, frontC, seasonCADay = 8.0, 6.0, 15.0, 0.5

	holdHours  = 1.5  // a reading stands in for missing or repeated ones this long
	stuckHours = 12.0 // even a thermometer that shows whole degrees does not repeat a reading for longer
)

// probe is the record of one thermometer that tells whether to believe it.
type probe struct {
	name string
	// celsius is the last reading that was believed, and latest the last of all.
	celsius, latest float64
	// read and changed are when a reading was last believed, and last differed.
	read, changed float64
	// leapt is the hour of a leap from which it has not come back, or 0.
	leapt float64
}

// believe takes a reading unless it is stuck or has leapt. Time does not heal a leap: a thermometer
// that has turned to Fahrenheit stays wrong. It must leap back, or settle back within a day.
func (p *probe) believe(now, celsius float64) bool {
	hours, distance, jumped := now-p.read, math.Abs(celsius-p.celsius), math.Abs(celsius-p.latest) > leapC
	possible := distance <= leapC+min(leapCAnHour*hours, frontC+seasonCADay*hours/day)
	switch p.latest = celsius; {
	case p.leapt == 0 && !possible:
		p.leapt = now
	case possible && jumped, distance <= leapC && now-p.leapt < day:
		p.leapt = 0
	}
	if p.leapt != 0 || celsius == p.celsius && now-p.changed > stuckHours {
		return false
	}
	if p.read = now; celsius != p.celsius {
		p.celsius, p.changed = celsius, now
	}
	return true
}

// believe ends the doubt about a thermometer that has leapt, and takes the leap for its offset.
func (t *temperature) believe(name string) {
	for i := range t.probes {
		if p, m := &t.probes[i], t.offsets.find(name); p.name == name && p.leapt != 0 {
			if m != nil {
				m.offset += p.latest - p.celsius
			}
			p.celsius, p.leapt = p.latest, 0
		}
	}
}

// temperature makes one lagged temperature of any number of thermometers, and knows when to distrust it.
type temperature struct {
	probes  []probe
	offsets ensemble

	started bool
	lagged  [len(lagHours)]float64
	// read and changed are when there last was a reading, and one that differed.
	read, changed float64
	// first is when readings began.
	first            float64
	coldest, warmest float64
	familiar         familiarRange
	// frozen is the last hour at which frost had lasted for days, or 0.
	frozen float64
}

// take takes the readings of a slot, and tells whether the lags can be used.
func (t *temperature) take(now float64, readings []Reading) bool {
	if celsius, ok := t.combine(now, readings); ok {
		t.follow(now, celsius)
	}
	return t.started && now-t.changed <= holdHours
}

// combine returns the temperature by the thermometers that are believed and still
// move. If all of them repeat themselves, so does the temperature.
func (t *temperature) combine(now float64, readings []Reading) (celsius float64, ok bool) {
	var moving []Reading
	changed := false
	for _, r := range readings {
		if !units.ValidCelsius(r.Value) {
			continue
		}
		i := slices.IndexFunc(t.probes, func(p probe) bool { return p.name == r.Name })
		if i < 0 {
			t.probes = slices.DeleteFunc(t.probes, func(p probe) bool { return now-p.read > retiredHours })
			i, t.probes = len(t.probes), append(t.probes, probe{name: r.Name, celsius: r.Value, read: now, changed: now})
		}
		if p := &t.probes[i]; p.believe(now, r.Value) {
			if ok = true; now-p.changed <= holdHours {
				moving, changed = append(moving, r), changed || p.changed == now
			}
		}
	}
	if !changed {
		return t.lagged[0], ok
	}
	return t.offsets.combine(now, moving), true
}

func (t *temperature) follow(now, celsius float64) {
	if !t.started {
		t.started, t.first, t.read, t.changed, t.coldest, t.warmest = true, now, now, now, celsius, celsius
		for i := range t.lagged {
			t.lagged[i] = celsius
		}
		return
	}
	elapsed := now - t.read
	if celsius != t.lagged[0] {
		t.changed = now
	}
	t.lagged[0], t.read = celsius, now
	t.coldest, t.warmest = min(t.coldest, celsius), max(t.warmest, celsius)
	for i := 1; i < len(lagHours); i++ {
		// A lag longer than the record so far is its mean, not its first reading.
		gain := max(1-math.Exp(-elapsed/lagHours[i]), elapsed/(now-t.first+elapsed))
		t.lagged[i] += gain * (celsius - t.lagged[i])
	}
	if t.lagged[twoDayLag] < 0 {
		t.frozen = now
	}
}

// frosty tells whether there has been a lasting frost so lately that something may still be frozen.
func (t *temperature) frosty(now float64) bool {
	return t.frozen != 0 && now-t.frozen < 2*day
}

// freezing tells whether there is frost now, or may still be ice.
func (t *temperature) freezing(now float64) bool {
	return t.frosty(now) || t.started && now-t.changed < day && t.lagged[sixHourLag] < groundFrostC
}

// thawing tells whether it is mild after a lasting frost.
func (t *temperature) thawing(now float64) bool {
	return t.frozen != 0 && now-t.frozen < longestThaw && t.lagged[twoDayLag] > thawingC
}
