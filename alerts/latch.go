package alerts

import "math"

const (
	// A condition must stay away for holdShare of the time it lasted, and for
	// twice as long each time that it has come back within relapseHours. A day
	// covers faults that come with the sun or the dew.
	holdShare    = 0.25
	relapseHours = 24.0
	// mostRelapses doublings take even a hold of two minutes beyond relapseHours.
	mostRelapses = 10
)

// latch gives a condition hysteresis, so that one that comes and goes is one incident.
type latch struct {
	On bool `json:"on"`
	// Since and Last are the hours at which the condition began and last held, and Released that of the last release.
	Since    float64 `json:"since_hour"`
	Last     float64 `json:"last_hour"`
	Released float64 `json:"released_hour"`
	Relapses int     `json:"relapses"`
}

// hold notes that the condition holds.
func (l *latch) hold(now float64) {
	if !l.On {
		if l.Relapses = min(l.Relapses+1, mostRelapses); l.Released == 0 || math.Abs(now-l.Released) > relapseHours {
			l.Relapses = 0
		}
		l.On, l.Since = true, now
	}
	l.Last = now
}

// ease notes that the condition does not hold, and releases the latch once it
// has stayed away for long enough: from least to most hours, before any relapse.
func (l *latch) ease(now, least, most float64) {
	l.Since, l.Last = min(l.Since, now), min(l.Last, now) // the clock may have been put back
	wait := max(least, min(holdShare*(l.Last-l.Since), most)) * float64(int(1)<<max(l.Relapses, 0))
	if l.On && now-l.Last >= min(wait, max(least, relapseHours)) {
		l.On, l.Released = false, now
	}
}
