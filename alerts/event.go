package alerts

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/alerts/internal/drift"
	"modald/internal/dsp"
)

const (
	// An event is reported some minutes after it began, so quakeSlots slots are
	// kept, of which the last beforeSlots before it give the modes as they were.
	quakeSlots, beforeSlots = 16, 5
	// afterWindows is how many windows clear of an event give the modes after it.
	afterWindows = 3
	// The comparison is given up after this many window lengths.
	longestEventWindows = 6
	// lostStiffnessPercent is the drop across an event that is critical, if it is also beyond the mode's band.
	lostStiffnessPercent = 2.0
)

// quake compares the modes before and after an event.
type quake struct {
	Slots []pastSlot
	// While an event alarm is open: the hour at which the last shock ended, the
	// number of shocks, and each mode's level before them and its levels since.
	End     float64
	Shocks  int
	Before  []float64
	After   [][]float64
	Windows int
	Lead    string
}

type pastSlot struct {
	Hours  float64
	Levels []float64
}

func (q *quake) remember(hours float64, levels []float64) {
	q.Slots = append(q.Slots[max(0, len(q.Slots)+1-quakeSlots):], pastSlot{hours, levels})
}

// before returns each mode's median level in the last slots up to an hour.
func (q *quake) before(hours float64, modes int) []float64 {
	levels := make([]float64, modes)
	for place := range levels {
		var seen []float64
		for _, past := range slices.Backward(q.Slots) {
			if past.Hours <= hours && place < len(past.Levels) && !math.IsNaN(past.Levels[place]) && len(seen) < beforeSlots {
				seen = append(seen, past.Levels[place])
			}
		}
		levels[place] = dsp.Median(seen)
	}
	return levels
}

// Event raises an event alarm, which closes with a comparison of each mode
// before and after once windows clear of the event have been observed. Shocks
// that come before that belong to the same alarm.
func (m *Monitor) Event(e Event) []Change {
	q, book := &m.state.Quake, &m.state.Book
	q.End, q.After, q.Windows = m.state.Timeline.hours(e.End), nil, 0
	if open := book.find(KindEvent, ""); open != nil {
		q.Shocks++
		return nil
	}
	q.Shocks, q.Before = 1, q.before(m.state.Timeline.hours(e.Start), len(m.state.Learnt.Modes))
	q.Lead = fmt.Sprintf("Strong shaking at %s for %s", formatTime(e.Start), formatSpan(e.End.Sub(e.Start)))
	if e.PeakRatio >= 1 {
		q.Lead += fmt.Sprintf(", peaking at %.0f times the usual level", e.PeakRatio)
	}
	book.raise(e.Start, Alarm{
		Kind: KindEvent, Severity: Warning, Channels: slices.Clone(e.Channels), File: e.File,
		Message: q.Lead + ". The modes before and after will be compared once a window clear of it has been identified.",
	})
	return book.drain()
}

// shaken tells whether a window holds an event. A structure softens while it is
// shaken hard, so such a window says nothing of drift; but shocks that keep
// coming must not hide it for long.
func (m *Monitor) shaken(s *sighting) bool {
	open := m.state.Book.find(KindEvent, "")
	return open != nil && s.hours-m.config.Window.Hours() < m.state.Quake.End &&
		s.time.Sub(open.Alarm.Start) < longestEventWindows*m.config.Window
}

func (m *Monitor) followEvent(s *sighting) {
	q, book := &m.state.Quake, &m.state.Book
	open := book.find(KindEvent, "")
	clearWindows := (s.hours - q.End) / m.config.Window.Hours()
	if open == nil || clearWindows < 1 {
		return
	}
	q.After = append(q.After, make([][]float64, len(q.Before)-len(q.After))...)
	for place, mode := range s.modes[:min(len(s.modes), len(q.After))] {
		if mode != nil && s.usable[place] {
			q.After[place] = append(q.After[place], drift.Level(mode.FrequencyHz))
		}
	}
	if !s.empty() {
		q.Windows++
	}
	if q.Windows < afterWindows && clearWindows < longestEventWindows {
		return
	}
	a := m.compare(open.Alarm)
	if !book.raise(s.time, a) {
		open.reword(a)
	}
	book.close(s.time, KindEvent, "", "")
	*q = quake{Slots: q.Slots}
}

// compare completes an event alarm with each mode before and after.
func (m *Monitor) compare(a Alarm) Alarm {
	q, l := &m.state.Quake, &m.state.Learnt
	var parts []string
	for place, before := range q.Before[:min(len(q.Before), len(l.Modes))] {
		if math.IsNaN(before) {
			continue
		}
		change := ModeChange{ID: m.modeID(place), ExpectedHz: drift.Hz(before)}
		outcome := "not found"
		if after := dsp.Median(q.After[place]); !math.IsNaN(after) {
			change = m.modeChange(place, drift.Hz(before), drift.Hz(after))
			outcome = fmt.Sprintf("%s Hz (%+.1f%%)", formatHz(change.MeasuredHz), change.DriftPercent)
			if e, ok := l.expectation(place); ok && before-after > max(lostStiffnessPercent, 2*bandSigmas*e.SD) {
				a.Severity = Critical
			}
		}
		a.Modes = append(a.Modes, change)
		parts = append(parts, fmt.Sprintf("%s %s Hz, then %s", change.ID, formatHz(change.ExpectedHz), outcome))
	}
	a.Message = q.Lead
	if more := q.Shocks - 1; more > 0 {
		a.Message += fmt.Sprintf(", and %d more %s", more, plural(more, "shock", "shocks"))
	}
	if len(parts) == 0 {
		a.Message += ". No mode was known before it, so none can be compared."
		return a
	}
	a.Message += ". Before and after: " + strings.Join(parts, "; ") + "."
	return a
}
