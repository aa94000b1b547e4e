package alerts

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"modald/alerts/internal/lists"
	"modald/alerts/internal/track"
	"modald/internal/base/units"
)

// refitSubject is that of the alarm which records a change of the channels or the rate.
const refitSubject = "baseline"

// highestShare of the sample rate is the highest frequency that passes an anti-aliasing filter.
const highestShare = 0.45

// Preview tells what Restore would do to a saved baseline under a config, in
// sentences for a person. It returns none if the baseline fits as it is.
func Preview(config Config, saved []byte) ([]string, error) {
	s, err := decodeState(saved)
	if err != nil {
		return nil, err
	}
	notes := s.describeRefit(config)
	if b := &s.baseline; b.Armed && !b.learntEnough(config) {
		notes = append(notes, fmt.Sprintf("Baseline %d has learnt from %s of data, which is less than the learning time: drift alarms are disarmed until the rest is learnt.",
			b.Number, units.Spoken(b.Covered)))
	}
	return notes, nil
}

// without returns the names in a that are not in b.
func without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(name string) bool { return slices.Contains(b, name) })
}

func (s *state) describeRefit(config Config) []string {
	var notes []string
	added, removed := without(config.Channels, s.channels), without(s.channels, config.Channels)
	if n := len(added); n > 0 {
		notes = append(notes, fmt.Sprintf("%s %s %s new: %s part of the mode shapes is learnt from here on.",
			plural(n, "Channel", "Channels"), list(added), plural(n, "is", "are"), plural(n, "its", "their")))
	}
	if n := len(removed); n > 0 {
		notes = append(notes, fmt.Sprintf("%s %s %s gone: %s part of the mode shapes is forgotten.",
			plural(n, "Channel", "Channels"), list(removed), plural(n, "is", "are"), plural(n, "its", "their")))
	}
	if len(notes) == 0 && !slices.Equal(s.channels, config.Channels) {
		notes = append(notes, "The channels are in another order, and are matched by name.")
	}
	if s.rateHz != config.RateHz {
		notes = append(notes, fmt.Sprintf("The sample rate goes from %g to %g Hz.", s.rateHz, config.RateHz))
	}
	if len(notes) == 0 || s.baseline.Windows == 0 {
		return nil
	}
	var lost []string
	for _, mode := range s.baseline.Modes {
		if s.outOfReach(mode, config) {
			lost = append(lost, fmt.Sprintf("%s (%s Hz)", formatID(mode.ID), formatHz(mode.Hz)))
		}
	}
	if len(lost) > 0 {
		notes = append(notes, fmt.Sprintf("%s %s may be out of the sensors' reach.", plural(len(lost), "Mode", "Modes"), list(lost)))
	}
	kept := fmt.Sprintf("Baseline %d is kept, with its frequencies, the weather's effects and any open drift alarm.", s.baseline.Number)
	return append(notes, kept)
}

// outOfReach tells whether a mode is too high for the config's rate, or lay mostly on channels that are gone.
func (s *state) outOfReach(mode *learntMode, config Config) bool {
	tooHigh := config.RateHz > 0 && config.RateHz < s.rateHz && mode.Hz > highestShare*config.RateHz
	return mode.Hz > 0 && (tooHigh || mode.Shape.Baseline.Visible(s.keptChannels(config)) < track.LeastVisible)
}

func (s *state) keptChannels(config Config) []bool {
	return convertAll(s.channels, func(name string) bool { return slices.Contains(config.Channels, name) })
}

// matchChannels puts all that is kept by channel in the config's order, by name.
func (s *state) matchChannels(config Config) {
	if slices.Equal(s.channels, config.Channels) && s.rateHz == config.RateHz {
		return
	}
	from, kept := convertAll(config.Channels, func(name string) int { return slices.Index(s.channels, name) }), s.keptChannels(config)
	for _, mode := range s.baseline.Modes {
		if s.outOfReach(mode, config) && !mode.Presence.Latch.On {
			mode.Presence = presenceWatch{} // so that it is not missed
		}
		shape := &mode.Shape
		shape.Unverifiable = shape.Unverifiable || shape.Latch.On && shape.changeHidden(kept)
		shape.Baseline, shape.Recent, mode.Since.Shape = shape.Baseline.Reordered(from), shape.Recent.Reordered(from), mode.Since.Shape.Reordered(from)
		shape.Differences = lists.Reordered(shape.Differences, from)
	}
	s.tracker.ReorderChannels(from)
	sensors := make([]sensor, len(from))
	copy(sensors, lists.Reordered(s.sensors, from))
	s.sensors, s.channels, s.rateHz = sensors, config.Channels, config.RateHz
}

// refit fits a restored state to the config, and records what that changed in an alarm that notifies nobody.
func (m *Monitor) refit(now time.Time) {
	const remark = "It was removed from the config."
	notes := m.describeRefit(m.config)
	for _, name := range without(m.channels, m.config.Channels) {
		for _, by := range windowWatchers {
			if by.kind == KindSensor {
				m.alarms.dismiss(now, remark, by.name, name)
			}
		}
	}
	m.matchChannels(m.config)
	m.fitSources(now, nil, remark)
	if len(notes) > 0 {
		m.alarms.dismiss(now, "", bySystemCause, refitSubject)
		m.alarms.take(now, 0, systemWatcher, finding{Alarm: Alarm{
			Subject: refitSubject, Severity: Info,
			Message: "The sensors were changed in the config. " + strings.Join(notes, " "), Advice: "Nothing needs doing if that was meant.",
		}})
	}
}
