package drift

import "math"

const (
	// A level that leaps by leastLeap (a factor of two) to leapMargin beyond all that was seen
	// may be another unit or gain, or damage. It must neither make an alarm nor excuse one.
	leastLeap, leapMargin = 0.3, 0.15
	// If it has not come back by then, it is the new scale.
	leapHours = 3 * day
)

// vibration is how hard the structure shakes, as log10 of its RMS. Most structures are softer at larger amplitudes.
type vibration struct {
	channels ensemble
	started  bool
	// origin is the first level. The latest, and the range seen, are less that.
	origin, latest, low, high float64
	// leap is taken off the levels since the hour leapt, until they come back.
	leap, leapt float64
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
	if level = v.channels.combine(now, logs); !v.started {
		v.origin, v.started = level, true
	}
	if v.leap != 0 && now-v.leapt > leapHours {
		v.origin, v.leap = v.origin+v.leap, 0
	}
	level -= v.origin
	beyond := func(level float64) bool { return level > v.high+leapMargin || level < v.low-leapMargin }
	switch moved := level - v.leap - v.latest; {
	case v.leap != 0 && !beyond(level):
		// It came back, so it was real, and the next such level is believed.
		v.low, v.high, v.leap = min(v.low, v.latest+v.leap), max(v.high, v.latest+v.leap), 0
	case math.Abs(moved) >= leastLeap && beyond(level-v.leap):
		v.leap, v.leapt = v.leap+moved, now
	}
	if v.latest = level - v.leap; v.leap == 0 {
		v.low, v.high = min(v.low, level), max(v.high, level)
	}
	return v.latest, true
}
