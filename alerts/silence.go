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
	started time.Time
	// lastMode is when a window last showed a mode, or data last came back after a silence.
	lastMode time.Time
	// modeFound tells that a window has shown a mode since the last Tick.
	modeFound bool
}

// silenceWatch is what outlasts a restart, so that a restart closes no alarm.
type silenceWatch struct {
	Latch latch
	// NoModes tells that data arrives but shows no mode, so that only a mode ends the alarm.
	NoModes bool
}

// Tick does what depends on the wall clock: it checks for silence, and starts and
// ends the mute. It is to be called every few seconds. lastData is the wall
// time at which new samples last arrived, and zero if none has since the start.
func (m *Monitor) Tick(now, lastData time.Time) []Change {
	m.alarms.tick(now)
	m.watchSilence(now, lastData)
	return m.alarms.drain()
}

// SetStream tells how the stream is doing, best before each Tick. The regular pauses
// of sensors that sleep are then no silence, and a clock that slips is reported.
func (m *Monitor) SetStream(stats window.Stats) { m.stream = stats }

func (m *Monitor) watchSilence(now, lastData time.Time) {
	h, s := &m.arrivals, &m.silence
	h.started = cmp.Or(h.started, now)
	heard, rhythm := cmp.Or(lastData, h.started), m.stream.Rhythm
	patience := max(m.config.Silence, rhythm.MaxSilence)
	noData := now.Sub(heard) > patience
	if h.modeFound {
		s.NoModes = false
	}
	if h.modeFound || noData || h.lastMode.IsZero() {
		h.lastMode, h.modeFound = now, false
	}
	noModes := now.Sub(h.lastMode) > patience+m.poolingTime()+noModeWindows*m.period()
	hours := float64(now.UnixMilli()) / float64(time.Hour.Milliseconds())
	switch {
	case noData:
		s.Latch.hold(hours)
		a := m.silentAlarm(now, heard, patience, "no data has arrived")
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
		m.alarms.raise(now, a)
	case noModes && (s.Latch.On || !m.allFaulty()):
		s.Latch.hold(hours)
		s.NoModes = true
		a := m.silentAlarm(now, h.lastMode, patience, "no mode has been found in its data")
		a.Advice = "Run modald status for the reason, and check the channels and their sample rate. A very quiet structure may need longer windows or better sensors."
		m.alarms.raise(now, a)
	case !noModes && !lastData.IsZero() && !s.NoModes:
		hold := resumeShare * m.config.Silence.Hours()
		if s.Latch.ease(hours, hold, hold); !s.Latch.On {
			m.alarms.close(now, KindSilent, "", "Monitoring has resumed.")
		}
	}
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
	a := Alarm{Kind: KindSilent, Severity: Warning, Since: since.UTC().Round(time.Second)}
	if open := m.alarms.find(KindSilent, ""); open != nil {
		a.Since = open.Alarm.Since
	}
	if now.Sub(a.Since) >= max(criticalSilence, 2*patience) {
		a.Severity = Critical
	}
	a.Message = fmt.Sprintf("The structure is not being monitored: %s since %s.", why, formatTime(a.Since))
	return a
}
