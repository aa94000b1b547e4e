package alerts

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"modald/alerts/internal/drift"
	"modald/internal/base/dsp"
	"modald/internal/base/units"
)

const (
	// An event is reported some minutes after it began, so keptResults results are kept, half a
	// window apart. The last beforeResults of them before it give the modes as they were.
	keptResults, beforeResults = 16, 5
	// afterResults clear of an event give the modes after it: the fewest with a median that ignores a wild one.
	afterResults = 3
	// Shaking keeps at most longestShakenWindows out of the drift test, and the comparison waits no longer.
	longestShakenWindows = 6
	// A drop across an event is critical beyond lostStiffnessPercent, which shaking alone
	// seldom leaves behind, and beyond the whole width of the mode's band.
	lostStiffnessPercent = 2.0
)

// eventWatch compares the modes before and after an event.
type eventWatch struct {
	Recent []pastResult
	// The rest is set while an event alarm is open. End is the hour at which the last of the Shocks ended.
	End    float64
	Shocks int
	// Before is each mode's frequency before the first shock, and After holds the results since the last.
	Before pastResult
	After  []pastResult
	// Lead is the first sentence of the alarm, without its stop.
	Lead string
}

// pastResult holds the frequencies of one window by index, with 0 for a mode that it did not show.
type pastResult struct {
	Hour        float64
	FrequencyHz []float64
}

func resultOf(w *trackedWindow) pastResult {
	r := pastResult{Hour: w.hours, FrequencyHz: make([]float64, len(w.modes))}
	for index, usable := range w.usable {
		if usable {
			r.FrequencyHz[index] = w.modes[index].FrequencyHz
		}
	}
	return r
}

func (s *eventWatch) remember(w *trackedWindow, length time.Duration) {
	const halfWindow = 0.45 // a little less, so that rounding skips no result
	if n := len(s.Recent); !w.empty() && (n == 0 || w.hours-s.Recent[n-1].Hour >= halfWindow*length.Hours()) {
		s.Recent = append(latest(s.Recent, keptResults-1), resultOf(w))
	}
}

func (s *eventWatch) forgetMode(index int) {
	for _, r := range slices.Concat(s.Recent, s.After, []pastResult{s.Before}) {
		if index < len(r.FrequencyHz) {
			r.FrequencyHz[index] = 0
		}
	}
}

// medianHz returns the median of a mode's last n frequencies up to an hour, or 0 if there is none.
func medianHz(results []pastResult, index, n int, until float64) float64 {
	var seen []float64
	for _, r := range slices.Backward(results) {
		if r.Hour <= until && index < len(r.FrequencyHz) && r.FrequencyHz[index] > 0 && len(seen) < n {
			seen = append(seen, r.FrequencyHz[index])
		}
	}
	if len(seen) == 0 {
		return 0
	}
	return dsp.Median(seen)
}

// Event raises an event alarm, which closes with a comparison of each mode
// before and after once windows clear of the event have been observed. Shocks
// that come before that belong to the same alarm.
func (m *Monitor) Event(e Event) []Change {
	s := &m.event
	s.End, s.After = m.timeline.hours(e.End), nil
	if m.alarms.find(KindEvent, "") != nil {
		s.Shocks++
		return nil
	}
	s.Shocks, s.Before = 1, pastResult{Hour: m.timeline.hours(e.Start)}
	for index := range m.baseline.Modes {
		s.Before.FrequencyHz = append(s.Before.FrequencyHz, medianHz(s.Recent, index, beforeResults, s.Before.Hour))
	}
	s.Lead = fmt.Sprintf("The structure was shaken hard at %s for %s", formatTime(e.Start), units.Spoken(e.End.Sub(e.Start)))
	if e.PeakRatio >= 1 {
		s.Lead += fmt.Sprintf(", peaking at %.0f times the usual level", e.PeakRatio)
	}
	m.alarms.raise(e.Start, Alarm{
		Kind: KindEvent, Severity: Warning, Channels: slices.Clone(e.Channels), File: e.File,
		Message: s.Lead + ". The modes before and after will be compared once windows clear of it have been identified.",
		Advice:  "Follow your procedure for an earthquake or an impact. Do not wait for the comparison if people may be at risk.",
	})
	return m.alarms.drain()
}

// holdsEvent tells whether a window holds an event. Shocks that keep coming must not hide drift for long.
func (m *Monitor) holdsEvent(w *trackedWindow) bool {
	open := m.alarms.find(KindEvent, "")
	return open != nil && w.hours-m.config.Window.Hours() < m.event.End && w.time.Sub(open.Alarm.Start) < longestShakenWindows*m.config.Window
}

func (m *Monitor) followEvent(w *trackedWindow) {
	s, open := &m.event, m.alarms.find(KindEvent, "")
	if open == nil || w.hours-s.End < m.config.Window.Hours() {
		return
	}
	if !w.empty() {
		s.After = append(s.After, resultOf(w))
	}
	if len(s.After) < afterResults && w.hours-s.End < longestShakenWindows*m.period().Hours() {
		return
	}
	if a := m.compareAcrossEvent(open.Alarm); !m.alarms.raise(w.time, a) {
		open.reword(a)
	}
	m.alarms.close(w.time, KindEvent, "", "")
	*s = eventWatch{Recent: s.Recent}
}

// compareAcrossEvent completes an event alarm with each mode before and after.
func (m *Monitor) compareAcrossEvent(a Alarm) Alarm {
	s := &m.event
	var parts []string
	var lostPercent float64
	compared := 0
	for index, beforeHz := range s.Before.FrequencyHz[:min(len(s.Before.FrequencyHz), len(m.baseline.Modes))] {
		if beforeHz <= 0 {
			continue
		}
		change, outcome := ModeChange{ID: m.modeID(index), ExpectedHz: beforeHz}, "not found"
		if afterHz := medianHz(s.After, index, afterResults, math.Inf(1)); afterHz > 0 {
			change, compared = m.modeChange(index, beforeHz, afterHz), compared+1
			outcome = fmt.Sprintf("%s Hz (%+.1f%%)", formatHz(afterHz), change.DriftPercent)
			if e, known := m.baseline.expectation(index); known && drift.Level(beforeHz)-drift.Level(afterHz) > max(lostStiffnessPercent, 2*bandSigmas*e.SD) {
				lostPercent = max(lostPercent, -change.DriftPercent)
			}
		}
		a.Modes = append(a.Modes, change)
		parts = append(parts, fmt.Sprintf("%s %s Hz, then %s", m.modeName(index), formatHz(beforeHz), outcome))
	}
	a.Message = s.Lead
	if more := s.Shocks - 1; more > 0 {
		a.Message += fmt.Sprintf(", with %d more %s", more, plural(more, "shock", "shocks"))
	}
	a.Advice = "Follow your procedure for an earthquake or an impact: frequencies cannot rule out local damage."
	switch {
	case len(parts) == 0:
		a.Message += ". No mode was known before it, so none can be compared."
		return a
	case lostPercent > 0:
		a.Severity, a.Message = Critical, a.Message+fmt.Sprintf(", and its frequencies are up to %.1f%% lower afterwards", lostPercent)
		a.Advice = "The structure may be damaged. Have an engineer inspect it at once, and consider closing it until then."
	case compared < len(parts):
		a.Message += ", and not every mode was found afterwards"
	}
	a.Message += ". Before and after: " + strings.Join(parts, "; ") + "."
	return a
}

// latest returns a copy of the last n results.
func latest(results []pastResult, n int) []pastResult {
	return slices.Clone(results[max(0, len(results)-n):])
}
