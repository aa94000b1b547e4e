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
	Name string `json:"name"`
	// Celsius is the last reading that was believed, and Latest the last of all.
	Celsius float64 `json:"celsius"`
	Latest  float64 `json:"latest_c"`
	// Read and Changed are when a reading was last believed, and last differed.
	Read    float64 `json:"read"`
	Changed float64 `json:"changed"`
	// Leapt is the hour of a leap from which it has not come back, or 0.
	Leapt float64 `json:"leapt,omitzero"`
}

// believe takes a reading unless it is stuck or has leapt. Time does not heal a leap: a thermometer
// that has turned to Fahrenheit stays wrong. It must leap back, or settle back within a day.
func (p *probe) believe(now, celsius float64) bool {
	hours, distance, jumped := now-p.Read, math.Abs(celsius-p.Celsius), math.Abs(celsius-p.Latest) > leapC
	possible := distance <= leapC+min(leapCAnHour*hours, frontC+seasonCADay*hours/day)
	switch p.Latest = celsius; {
	case p.Leapt == 0 && !possible:
		p.Leapt = now
	case possible && jumped, distance <= leapC && now-p.Leapt < day:
		p.Leapt = 0
	}
	if p.Leapt != 0 || celsius == p.Celsius && now-p.Changed > stuckHours {
		return false
	}
	if p.Read = now; celsius != p.Celsius {
		p.Celsius, p.Changed = celsius, now
	}
	return true
}

// believe ends the doubt about a thermometer that has leapt, and takes the leap for its offset.
func (t *temperature) believe(name string) {
	for i := range t.Probes {
		if p, m := &t.Probes[i], t.Offsets.find(name); p.Name == name && p.Leapt != 0 {
			if m != nil {
				m.Offset += p.Latest - p.Celsius
			}
			p.Celsius, p.Leapt = p.Latest, 0
		}
	}
}

// temperature makes one lagged temperature of any number of thermometers, and knows when to distrust it.
type temperature struct {
	Probes  []probe  `json:"probes"`
	Offsets ensemble `json:"offsets"`
	Started bool     `json:"started"`
	Lagged  numbers  `json:"lagged_c"` // by lagHours
	// First, Read and Changed are the hours of the first reading, the last, and the last that differed.
	First    float64       `json:"first"`
	Read     float64       `json:"read"`
	Changed  float64       `json:"changed"`
	Coldest  float64       `json:"coldest_c"`
	Warmest  float64       `json:"warmest_c"`
	Familiar familiarRange `json:"familiar,omitzero"`
	// Frozen is the last hour at which frost had lasted for days, or 0.
	Frozen float64 `json:"frozen"`
}

// take takes the readings of a slot, and tells whether the lags can be used.
func (t *temperature) take(now float64, readings []Reading) bool {
	if celsius, ok := t.combine(now, readings); ok {
		t.follow(now, celsius)
	}
	return t.Started && now-t.Changed <= holdHours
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
		i := slices.IndexFunc(t.Probes, func(p probe) bool { return p.Name == r.Name })
		if i < 0 {
			t.Probes = slices.DeleteFunc(t.Probes, func(p probe) bool { return now-p.Read > retiredHours })
			i, t.Probes = len(t.Probes), append(t.Probes, probe{Name: r.Name, Celsius: r.Value, Read: now, Changed: now})
		}
		if p := &t.Probes[i]; p.believe(now, r.Value) {
			if ok = true; now-p.Changed <= holdHours {
				moving, changed = append(moving, r), changed || p.Changed == now
			}
		}
	}
	if !changed && !t.Started {
		return 0, false
	} else if !changed {
		return t.Lagged[0], ok
	}
	return t.Offsets.combine(now, moving), true
}

func (t *temperature) follow(now, celsius float64) {
	if !t.Started {
		t.Started, t.First, t.Read, t.Changed, t.Coldest, t.Warmest = true, now, now, now, celsius, celsius
		t.Lagged = slices.Repeat(numbers{celsius}, len(lagHours))
		return
	}
	elapsed := now - t.Read
	if celsius != t.Lagged[0] {
		t.Changed = now
	}
	t.Lagged[0], t.Read = celsius, now
	t.Coldest, t.Warmest = min(t.Coldest, celsius), max(t.Warmest, celsius)
	for i := 1; i < len(lagHours); i++ {
		// A lag longer than the record so far is its mean, not its first reading.
		gain := max(1-math.Exp(-elapsed/lagHours[i]), elapsed/(now-t.First+elapsed))
		t.Lagged[i] += gain * (celsius - t.Lagged[i])
	}
	if t.Lagged[twoDayLag] < 0 {
		t.Frozen = now
	}
}

// frosty tells whether there has been a lasting frost so lately that something may still be frozen.
func (t *temperature) frosty(now float64) bool {
	return t.Frozen != 0 && now-t.Frozen < 2*day
}

// freezing tells whether there is frost now, or may still be ice.
func (t *temperature) freezing(now float64) bool {
	return t.frosty(now) || t.Started && now-t.Changed < day && t.Lagged[sixHourLag] < groundFrostC
}

// thawing tells whether it is mild after a lasting frost.
func (t *temperature) thawing(now float64) bool {
	return t.Frozen != 0 && now-t.Frozen < longestThaw && t.Lagged[twoDayLag] > thawingC
}
