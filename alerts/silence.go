package alerts

import (
	"cmp"
	"fmt"
	"time"

	"modald/internal/base/units"
	"modald/window"
)

const (
	// noModeWindows may pass without a mode while data arrives.
	noModeWindows = 6
	// criticalSilence is how long a structure may go unwatched before that is critical.
	criticalSilence = units.Day
	// Data must have been back for resumeShare of Config.Silence: ten seconds by default.
	resumeShare = 1.0 / 30
)

// arrivals is what this process has heard, by its wall clock.
type arrivals struct {
	// told is the lastData of the latest Tick, and heard that time, or the first Tick's, on today's clock.
	told, heard time.Time
	// lastMode is when a window last showed a mode, or data last came back after a silence.
	lastMode time.Time
	// modeFound tells that a window has shown a mode since the last Tick.
	modeFound bool
}

// silenceWatch is what outlasts a restart, so that a restart closes no alarm.
type silenceWatch struct {
	// NoModes tells that data arrives but shows no mode, so that only a mode ends the alarm.
	NoModes bool `json:"no_modes"`
}

// Tick does what depends on the wall clock: it checks for silence, and starts and
// ends the mute. It is to be called every few seconds. lastData is the wall
// time at which new samples last arrived, and zero if none has since the start.
func (m *Monitor) Tick(now, lastData time.Time) []Change {
	h := &m.arrivals
	if h.heard.IsZero() || !lastData.Equal(h.told) {
		h.told, h.heard = lastData, cmp.Or(lastData, now)
	}
	// After the clock has been put back, nothing may lie in its future.
	h.heard, h.lastMode = earlier(h.heard, now), earlier(h.lastMode, now)
	m.tickMutes(now)
	m.forgetOldAccepts(now)
	m.review(&trackedWindow{time: now, step: step{hours: float64(now.UnixMilli()) / float64(time.Hour.Milliseconds())}}, clockWatchers)
	return m.alarms.drain()
}

// SetStream tells how the stream is doing, best before each Tick. The regular pauses
// of sensors that sleep are then no silence, and a clock that slips is reported.
func (m *Monitor) SetStream(stats window.Stats) { m.stream = stats }

func (m *Monitor) findSilence(w *trackedWindow) []finding {
	h, s, now, rhythm := &m.arrivals, &m.silence, w.time, m.stream.Rhythm
	patience := max(m.config.Silence, rhythm.MaxSilence)
	noData, stands := now.Sub(h.heard) > patience, m.alarms.stands(bySilence, "")
	if h.modeFound {
		s.NoModes = false
	}
	if h.modeFound || noData {
		h.lastMode, h.modeFound = now, false
	}
	noModes := now.Sub(h.lastMode) > patience+m.poolingTime()+noModeWindows*m.period()
	switch {
	case noData:
		a := m.silentAlarm(now, h.heard, patience, "no data has arrived")
		a.Advice = "Check the sensors' power, their network and the broker."
		if rhythm.Interval > 0 {
			a.Message += fmt.Sprintf(" A recording usually comes every %s.", units.Spoken(rhythm.Interval))
		}
		for _, c := range m.stream.Channels {
			if c.Behind > 0 {
				a.Message += fmt.Sprintf(" Samples of channel %s do come, but stamped %s before those already used.", c.Name, units.Spoken(c.Behind))
				a.Advice = "Set the sensors' clock, and check that they reach their time server."
				break
			}
		}
		return []finding{{Alarm: a}}
	case noModes && (stands || !m.allFaulty()):
		s.NoModes = true
		a := m.silentAlarm(now, h.lastMode, patience, "no mode has been found in its data")
		a.Advice = "Run modald status for the reason, and check the channels and their sample rate. A very quiet structure may need longer windows or better sensors."
		return []finding{{Alarm: a}}
	case stands && (h.told.IsZero() || s.NoModes):
		return []finding{{covered: true}} // a restart is no sign of life
	}
	return nil
}

func (m *Monitor) silenceHold() (leastHours, mostHours float64) {
	hours := resumeShare * m.config.Silence.Hours()
	return hours, hours
}

// poolingTime returns the time in which short recordings add up to a window, or 0 for a steady stream.
func (m *Monitor) poolingTime() time.Duration {
	r := m.stream.Rhythm
	if r.Recording <= 0 {
		return 0
	}
	return span(r.Interval.Hours() * max(1, m.config.Window.Seconds()/r.Recording.Seconds()))
}

func (m *Monitor) silentAlarm(now, since time.Time, patience time.Duration, why string) Alarm {
	a := Alarm{Severity: Warning, Since: since.UTC().Round(time.Second)}
	if open := m.alarms.find(KindSilent, ""); open != nil {
		a.Since = earlier(open.Since, a.Since)
	}
	if now.Sub(a.Since) >= max(criticalSilence, 2*patience) {
		a.Severity = Critical
	}
	a.Message = fmt.Sprintf("The structure is not being monitored: %s since %s.", why, formatTime(a.Since))
	return a
}
