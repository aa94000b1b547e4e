package alerts

import (
	"cmp"
	"math"
	"slices"
	"time"

	"modald/internal/base/units"
)

// stepBackWindows is how many windows in a row must run on from an earlier time
// before the sensors' clock is taken to have stepped back.
const stepBackWindows = 5

// timeline turns the windows' times into hours that never run backwards, and learns their rhythm.
type timeline struct {
	Started bool `json:"started"`
	// Latest is the hour of the last window that was checked, and Offset what is added to a window's own.
	Latest float64 `json:"latest_hour"`
	Offset float64 `json:"offset_hours"`
	// Behind counts the windows that have run on from an earlier time, up to the hour Trail.
	Behind int     `json:"windows_behind"`
	Trail  float64 `json:"trail_hour"`
	// Gaps are the recent times between windows, the longest first. Each is kept for gapMemory times its length.
	Gaps []gap `json:"gaps"`
}

type gap struct {
	Ended float64 `json:"end_hour"`
	Hours float64 `json:"hours"`
}

const (
	// A pause is part of the data's rhythm once it has come regularGaps times within
	// gapMemory times its length. The next may be longer by gapMargin.
	regularGaps, gapMemory, gapMargin = 3, 8, 1.5
	// mostGaps bounds those kept. Only the longest matter.
	mostGaps = 24
	// longestCovered is the time that one window stands for at most, so that
	// recordings a month apart do not end the learning after two of them.
	longestCovered = units.Day
)

// step is where one window falls on the timeline.
type step struct {
	inOrder bool
	hours   float64
	// covered is the time that this window adds to the data seen, and novelty that as a share of a window, up to 1.
	covered time.Duration
	novelty float64
}

func (t *timeline) hours(at time.Time) float64 {
	return float64(at.Unix())/3600 + float64(at.Nanosecond())/3600e9 + t.Offset
}

func (t *timeline) advance(at time.Time, config Config) step {
	hours := t.hours(at)
	if t.Started && hours <= t.Latest {
		if t.Behind++; hours <= t.Trail || t.Behind == 1 {
			t.Behind = 1
		}
		t.Trail = hours
		if t.Behind < stepBackWindows {
			return step{}
		}
		// After a long step, whole days are added, which keeps the time of day.
		shift := t.Latest - hours + config.Window.Hours()
		if day := units.Day.Hours(); shift > day/2 {
			shift = day * math.Ceil(shift/day)
		}
		t.Offset, hours = t.Offset+shift, hours+shift
	}
	covered := config.Window
	if t.Started {
		t.noteGap(gap{hours, hours - t.Latest})
		longest := max(config.Window, config.Every, min(span(gapMargin*t.usualGap().Hours()), longestCovered))
		covered = max(min(span(hours-t.Latest), longest), time.Millisecond)
	}
	t.Started, t.Latest, t.Behind = true, hours, 0
	return step{true, hours, covered, min(1, covered.Seconds()/config.Window.Seconds())}
}

func (t *timeline) noteGap(latest gap) {
	// The rhythm is not forgotten during an outage.
	for i := range t.Gaps {
		if latest.Hours > regularGaps*t.Gaps[i].Hours {
			t.Gaps[i].Ended += latest.Hours
		}
	}
	t.Gaps = slices.DeleteFunc(t.Gaps, func(g gap) bool { return latest.Ended-g.Ended > gapMemory*g.Hours })
	at, _ := slices.BinarySearchFunc(t.Gaps, latest, func(a, b gap) int { return cmp.Compare(b.Hours, a.Hours) })
	t.Gaps = slices.Insert(t.Gaps, at, latest)
	t.Gaps = t.Gaps[:min(len(t.Gaps), mostGaps)]
}

// usualGap returns the longest time between windows that is regular: the pause
// between recordings, if there is one, but not an outage. It is zero until that is known.
func (t *timeline) usualGap() time.Duration {
	if len(t.Gaps) < regularGaps {
		return 0
	}
	return span(t.Gaps[regularGaps-1].Hours)
}

// timeToCover returns how long the data, at its rhythm, takes to cover so much time.
func (t *timeline) timeToCover(covered time.Duration) time.Duration {
	return span(covered.Hours() * max(1, t.usualGap().Hours()/longestCovered.Hours()))
}

// span converts hours to a Duration, saturating at a century.
func span(hours float64) time.Duration {
	const century = 100 * 365 * 24
	return time.Duration(min(hours, century) * float64(time.Hour)).Round(time.Millisecond)
}

// timeAt returns the time of an hour on the timeline, to the second.
func (s *trackedWindow) timeAt(hours float64) time.Time {
	return s.time.Add(-span(s.hours - hours)).Round(time.Second)
}
