package alerts

import (
	"cmp"
	"fmt"
	"time"
)

const (
	// barrenWindows is how many window lengths may pass without a mode while data arrives.
	barrenWindows = 6
	// criticalSilence is how long a structure may go unwatched before that is critical.
	criticalSilence = 24 * time.Hour
)

// hearing is what this process has heard, by its wall clock.
type hearing struct {
	started time.Time
	// fruitful is when a window last showed a mode, or data last began to flow.
	fruitful time.Time
	// usable tells that a window has shown a mode since the last Tick.
	usable bool
}

// silence is what outlasts a restart, so that a restart closes no alarm.
type silence struct {
	Latch latch
	// Barren tells that only a mode, and not mere data, ends the silence.
	Barren bool
}

// Tick does what depends on the wall clock: it judges silence, and starts and
// ends the mute. It is to be called every few seconds. lastData is the wall
// time at which samples last arrived, and zero if none has since the start.
func (m *Monitor) Tick(now, lastData time.Time) []Change {
	m.state.Book.tick(now)
	m.judgeSilence(now, lastData)
	return m.state.Book.drain()
}

func (m *Monitor) judgeSilence(now, lastData time.Time) {
	h, quiet := &m.hearing, &m.state.Silence
	h.started = cmp.Or(h.started, now)
	heard := cmp.Or(lastData, h.started)
	deaf := now.Sub(heard) > m.config.Silence
	if h.usable {
		quiet.Barren = false
	}
	if h.usable || deaf || h.fruitful.IsZero() {
		h.fruitful, h.usable = now, false
	}
	a := Alarm{Kind: KindSilent, Severity: Warning}
	hours := float64(now.UnixMilli()) / 3600e3
	switch {
	case deaf:
		a.Since, a.Message = heard, "No data has arrived since %s. The structure is not being monitored: check the sensors, their network and the broker."
	case now.Sub(h.fruitful) > m.config.Silence+barrenWindows*max(m.config.Window, m.config.Every):
		if !quiet.Latch.On && m.blinded() {
			return
		}
		quiet.Barren = true
		a.Since, a.Message = h.fruitful, "Data arrives, but no mode has been found since %s. The structure is not being monitored: check the channels and their sample rate."
	default:
		if !lastData.IsZero() && !quiet.Barren {
			hold := m.config.Silence.Hours() / 30
			if quiet.Latch.ease(hours, hold, hold); !quiet.Latch.On {
				m.state.Book.close(now, KindSilent, "", "Monitoring has resumed.")
			}
		}
		return
	}
	quiet.Latch.hold(hours)
	a.Since = a.Since.UTC().Round(time.Second)
	if open := m.state.Book.find(KindSilent, ""); open != nil {
		a.Since = open.Alarm.Since
	}
	if now.Sub(a.Since) >= max(criticalSilence, 2*m.config.Silence) {
		a.Severity = Critical
	}
	a.Message = fmt.Sprintf(a.Message, formatTime(a.Since))
	m.state.Book.raise(now, a)
}

// blinded tells whether a sensor alarm already says that nothing can be identified.
func (m *Monitor) blinded() bool {
	return m.state.Book.find(KindSensor, allChannels) != nil || (len(m.state.Sensors) == 1 && m.state.Sensors[0].Latch.On)
}
