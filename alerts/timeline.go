package alerts

import (
	"math"
	"time"
)

// stepBackWindows is how many windows in a row must run on from an earlier time
// before the sensors' clock is taken to have stepped back.
const stepBackWindows = 5

// timeline turns the windows' times into hours that never run backwards.
type timeline struct {
	Started bool
	// Latest is the hour of the last window that was judged, and Offset what is added to a window's own.
	Latest, Offset float64
	// Behind counts the windows that have run on from an earlier time, up to the hour Trail.
	Behind int
	Trail  float64
}

// step is where one window falls on the timeline.
type step struct {
	inOrder bool
	hours   float64
	// covered is the time that this window adds to the data seen, and novelty that as a share of a window, up to 1.
	covered time.Duration
	novelty float64
}

// longestHistoryStep is the time that a row stands for at most, when Config.Every is not known.
const longestHistoryStep = 24 * time.Hour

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
		if shift > 12 {
			shift = 24 * math.Ceil(shift/24)
		}
		t.Offset, hours = t.Offset+shift, hours+shift
	}
	covered := config.Window
	if t.Started {
		longest := max(config.Window, config.Every)
		if config.Every <= 0 {
			longest = longestHistoryStep
		}
		covered = max(span(min(hours-t.Latest, longest.Hours())), time.Millisecond)
	}
	t.Started, t.Latest, t.Behind = true, hours, 0
	return step{true, hours, covered, min(1, covered.Seconds()/config.Window.Seconds())}
}

// span converts hours to a Duration, saturating at a century.
func span(hours float64) time.Duration {
	const century = 100 * 365 * 24
	return time.Duration(min(hours, century) * float64(time.Hour)).Round(time.Millisecond)
}

// timeAt returns the time of an hour on the timeline, to the second.
func (s *sighting) timeAt(hours float64) time.Time {
	return s.time.Add(-span(s.hours - hours)).Round(time.Second)
}
