package alerts

import (
	"fmt"
	"math"
	"slices"

	"modald/alerts/internal/drift"
)

const (
	// Evidence is stale after freshWindows without any of the baseline's modes.
	freshWindows = 3.0
	// A mode is not where it is expected when offResults in a row lie offPercent away, and outside
	// its band. Less than that is the weather's everyday share, and the drift test's to weigh.
	offResults, offPercent = 2, 3.0
)

// evidence is what this process has seen of the baseline's modes.
type evidence struct {
	// checked tells that there has been a window, and found that one showed a mode of the baseline.
	checked, found bool
	// without counts the windows since then.
	without float64
	// blind tells that the latest window had no healthy channel.
	blind bool
	// off counts, by index, the results in a row that lay far from the expected.
	off [MaxModes]int
}

func (m *Monitor) weighEvidence(w *trackedWindow) {
	v := &m.evidence
	v.checked, v.blind, v.without = true, len(w.healthy) > 0 && count(w.healthy) == 0, v.without+w.novelty
	for index, usable := range w.usable {
		e, known := m.baseline.expectation(index)
		if !usable || !known {
			continue
		}
		// A mode that came after the learning may have come with the damage.
		if !m.baseline.Modes[index].Late || m.baseline.Modes[index].Presence.Windows >= lateWindows {
			v.found, v.without = true, 0
		}
		if v.off[index]++; math.Abs(drift.Level(w.modes[index].FrequencyHz)-e.Level) <= max(offPercent, bandSigmas*e.SD) {
			v.off[index] = 0
		}
	}
}

// Unknown says in one sentence why the structure cannot be called unchanged, whether or
// not an alarm is open. It is empty only on evidence: the baseline is armed, and since this
// Monitor was made its modes have lately been found where they are expected.
func (m *Monitor) Unknown() string {
	b, v := &m.baseline, &m.evidence
	switch {
	case !b.Armed:
		return "The baseline is still being learnt."
	case !v.checked:
		return "No new window has been checked against the baseline yet."
	case v.blind:
		return "No channel gave usable samples in the latest window."
	case !v.found || v.without > freshWindows:
		return "None of the baseline's modes has been found in the latest windows."
	}
	if name, is := b.Detector.OnTrial(); is {
		return fmt.Sprintf("The condition %s is in a state not seen before. Until its effect is learnt, only large changes are found.", name)
	}
	windows := b.presenceWindows()
	var missing []string
	for index, mode := range b.Modes {
		e, known := b.expectation(index)
		if !known || m.ignored(index) {
			continue
		}
		if v.off[index] >= offResults && mode.Presence.Absent <= freshWindows {
			return fmt.Sprintf("Mode %s is at %s Hz, and not near the expected %s Hz.", m.modeName(index), formatHz(mode.Hz), formatHz(drift.Hz(e.Level)))
		}
		// Without a thermometer the other modes tell what to expect, so a change of all of them shows only here.
		if percent, _ := b.Detector.Departure(index); math.Abs(percent) > max(criticalPercent, bandSigmas*e.SD) && mode.Presence.Absent <= freshWindows {
			return fmt.Sprintf("Mode %s has moved by %+.1f%% since the baseline was armed. Frost or a season may do that, but nothing that is measured explains it.",
				m.modeName(index), 100*(drift.Hz(percent)-1))
		}
		if p := &mode.Presence; p.Latch.On || p.reliable(windows) && p.Absent > max(freshWindows, p.Longest) {
			missing = append(missing, fmt.Sprintf("%s (%s Hz)", m.modeName(index), formatHz(mode.Hz)))
		}
	}
	if len(missing) > 0 {
		return fmt.Sprintf("%s %s, usually found, %s missing from the latest windows; the others are as expected.",
			plural(len(missing), "Mode", "Modes"), list(missing), plural(len(missing), "is", "are"))
	}
	if stale := m.unmeasured(); len(stale) > 0 {
		return stale[0].notKnown()
	}
	return ""
}

// showsHealth tells whether a window can stand for the sound structure.
func (m *Monitor) showsHealth(w *trackedWindow) bool {
	alarmed := slices.ContainsFunc(m.alarms.Open, func(e *openAlarm) bool { return e.Kind == KindDrift && e.Subject != lostSubject })
	if alarmed || m.alarms.Muting || !slices.Contains(w.usable, true) || m.baseline.Armed && !m.baseline.calm() {
		return false
	}
	for index, usable := range w.usable {
		e, known := m.baseline.expectation(index)
		if usable && (m.baseline.Modes[index].Shape.Unlike > 0 || known && math.Abs(drift.Level(w.modes[index].FrequencyHz)-e.Level) > bandSigmas*e.SD) {
			return false
		}
	}
	// A channel that has an alarm would otherwise leave the structure without a healthy window for good.
	for c, healthy := range w.healthy {
		if !healthy && !m.faulty(c) {
			return false
		}
	}
	return true
}
