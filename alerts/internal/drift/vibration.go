package drift

import "math"

const (
	// A jump by leastLeap (a factor of two) that ends leapMargin outside the range seen so far may come from
	// a change of unit or gain, or from damage. It is left out, so that it neither makes an alarm nor excuses one.
	leastLeap, leapMargin = 0.3, 0.15
	// If it has not come back by then, it is the new scale.
	leapHours = 3 * day
)

// vibration is how hard the structure shakes, as log10 of its RMS. Most structures are softer at larger amplitudes.
type vibration struct {
	Channels ensemble `json:"channels"`
	Started  bool     `json:"started"`
	// Origin is the first level. The latest, and the range seen, are less that.
	Origin float64 `json:"origin"`
	Latest float64 `json:"latest"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	// Leap is taken off the levels since the hour Leapt, until they come back.
	Leap  float64 `json:"leap"`
	Leapt float64 `json:"leapt"`
}

// take returns the slot's level, if a channel has an RMS.
func (v *vibration) take(now float64, rms []Reading) (level float64, ok bool) {
	var logs []Reading
	for _, r := range rms {
		if r.Value > 0 && r.Value < math.Inf(1) {
			logs = append(logs, Reading{r.Name, math.Log10(r.Value)})
		}
	}
	if len(logs) == 0 {
		return 0, false
	}
	if level = v.Channels.combine(now, logs); !v.Started {
		v.Origin, v.Started = level, true
	}
	if v.Leap != 0 && now-v.Leapt > leapHours {
		v.Origin, v.Leap = v.Origin+v.Leap, 0
	}
	level -= v.Origin
	beyond := func(level float64) bool { return level > v.High+leapMargin || level < v.Low-leapMargin }
	switch moved := level - v.Leap - v.Latest; {
	case v.Leap != 0 && !beyond(level):
		// It came back, so it was real, and the next such level is believed.
		v.Low, v.High, v.Leap = min(v.Low, v.Latest+v.Leap), max(v.High, v.Latest+v.Leap), 0
	case math.Abs(moved) >= leastLeap && beyond(level-v.Leap):
		v.Leap, v.Leapt = v.Leap+moved, now
	}
	if v.Latest = level - v.Leap; v.Leap == 0 {
		v.Low, v.High = min(v.Low, level), max(v.High, level)
	}
	return v.Latest, true
}
