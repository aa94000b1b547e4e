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
	Started bool
	// Latest is the hour of the last window that was checked, and Offset what is added to a window's own.
	Latest, Offset float64
	// Behind counts the windows that have run on from an earlier time, up to the hour Trail.
	Behind int
	Trail  float64
	// gaps are the recent times between windows, the longest first. Each is kept for gapMemory times its length.
	gaps []gap
}

type gap struct{ ended, hours float64 }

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
	for i := range t.gaps {
		if latest.hours > regularGaps*t.gaps[i].hours {
			t.gaps[i].ended += latest.hours
		}
	}
	t.gaps = slices.DeleteFunc(t.gaps, func(g gap) bool { return latest.ended-g.ended > gapMemory*g.hours })
	at, _ := slices.BinarySearchFunc(t.gaps, latest, func(a, b gap) int { return cmp.Compare(b.hours, a.hours) })
	t.gaps = slices.Insert(t.gaps, at, latest)
	t.gaps = t.gaps[:min(len(t.gaps), mostGaps)]
}

// usualGap returns the longest time between windows that is regular: the pause
// between recordings, if there is one, but not an outage. It is zero until that is known.
func (t *timeline) usualGap() time.Duration {
	if len(t.gaps) < regularGaps {
		return 0
	}
	return span(t.gaps[regularGaps-1].hours)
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

// storedTimeline is the stored form of a timeline. Hours count from the Unix epoch.
type storedTimeline struct {
	Started     bool        `json:"started"`
	LatestHour  float64     `json:"latest_hour"`
	OffsetHours float64     `json:"offset_hours"`
	Behind      int         `json:"windows_behind"`
	TrailHour   float64     `json:"trail_hour"`
	Gaps        []storedGap `json:"gaps"`
}

type storedGap struct {
	EndHour float64 `json:"end_hour"`
	Hours   float64 `json:"hours"`
}

func (t *timeline) store() storedTimeline {
	s := storedTimeline{Started: t.Started, LatestHour: t.Latest, OffsetHours: t.Offset, Behind: t.Behind, TrailHour: t.Trail}
	for _, g := range t.gaps {
		s.Gaps = append(s.Gaps, storedGap{g.ended, g.hours})
	}
	return s
}

func (s storedTimeline) restore() timeline {
	t := timeline{Started: s.Started, Latest: s.LatestHour, Offset: s.OffsetHours, Behind: s.Behind, Trail: s.TrailHour}
	for _, g := range s.Gaps {
		t.gaps = append(t.gaps, gap{g.EndHour, g.Hours})
	}
	return t
}
