package alerts

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"modald/alerts/internal/drift"
	"modald/window"
)

const (
	// The vibration must fall to calmShare of its limit, so that a level near the limit is one alarm.
	calmShare = 0.8
	// It is critical at criticalOverLimit times the limit, the step between the comfort classes of footbridge guides.
	criticalOverLimit = 2.0
	// A crowd or a storm lowers frequencies by a few percent. A fall of largestLoadPercent is damage.
	largestLoadPercent = 10.0

	vibrationAdvice = "Find what drives it, such as a crowd, wind or a machine, and follow your procedure for limiting its use. " +
		"If it keeps coming back, have an engineer check the dampers and the fatigue life."
)

// amplitudeWatch holds the channels' peaks against their limits.
type amplitudeWatch struct {
	// Peak and Limit are those of the Channel that has been furthest above its limit during the alarm.
	Channel string  `json:"channel"`
	Peak    float64 `json:"peak"`
	Limit   float64 `json:"limit"`
}

// overLimit returns the channels above a share of their limits, the furthest first.
func (m *Monitor) overLimit(w *trackedWindow, share float64) (over []int) {
	limits := m.config.AmplitudeLimits
	for c, channel := range w.channels[:min(len(w.channels), len(limits))] {
		// A clipped channel shows less than the truth; one with another fault may show anything.
		trusted := channel.Fault == "" || channel.Fault == window.FaultClipped
		if trusted && limits[c] > 0 && channel.Peak > share*limits[c] && !math.IsInf(channel.Peak, 0) {
			over = append(over, c)
		}
	}
	slices.SortStableFunc(over, func(a, b int) int {
		return cmp.Compare(w.channels[b].Peak/limits[b], w.channels[a].Peak/limits[a])
	})
	return over
}

func (m *Monitor) findAmplitude(w *trackedWindow) []finding {
	s, over := &m.amplitude, m.overLimit(w, 1)
	if len(over) == 0 {
		if m.alarms.stands(byAmplitude, "") && len(m.overLimit(w, calmShare)) > 0 {
			return []finding{{covered: true}}
		}
		return nil
	}
	c := over[0]
	if peak, limit := w.channels[c].Peak, m.config.AmplitudeLimits[c]; s.Limit == 0 || peak/limit > s.Peak/s.Limit {
		s.Channel, s.Peak, s.Limit = m.channels[c], peak, limit
	}
	a := Alarm{Severity: Warning, Since: w.timeAt(m.alarms.since(byAmplitude, "", w.hours)), Channels: convertAll(over, m.channelName), Advice: vibrationAdvice}
	if s.Peak >= criticalOverLimit*s.Limit {
		a.Severity = Critical
	}
	a.Message = fmt.Sprintf("The structure is vibrating at %.1f times its limit, first seen at %s. Channel %s peaked at %.3g, against a limit of %g.",
		s.Peak/s.Limit, formatTime(a.Since), s.Channel, s.Peak, s.Limit)
	return []finding{{Alarm: a}}
}

func (m *Monitor) calmHold() (leastHours, mostHours float64) {
	return 2 * m.holdHours(), longestSensorHoldHours
}

func (m *Monitor) endAmplitude(*openAlarm) string {
	s := m.amplitude
	m.amplitude = amplitudeWatch{}
	return fmt.Sprintf("It has since died down; its highest peak was %.3g, at channel %s.", s.Peak, s.Channel)
}

// holdsHighAmplitude tells whether a window holds vibration above the limit, which softens a
// structure and often comes with a crowd's mass. It must not hide drift for long, nor a large fall at all.
func (m *Monitor) holdsHighAmplitude(w *trackedWindow) bool {
	if len(m.overLimit(w, 1)) == 0 || w.hours-m.alarms.since(byAmplitude, "", w.hours) >= longestShakenWindows*m.period().Hours() {
		return false
	}
	for index, usable := range w.usable {
		if e, known := m.baseline.expectation(index); usable && known && e.Level-drift.Level(w.modes[index].FrequencyHz) > largestLoadPercent {
			return false
		}
	}
	return true
}
