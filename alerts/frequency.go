package alerts

import (
	"math"

	"modald/alerts/internal/drift"
	"modald/internal/base/dsp"
)

// MaxConditions is the number of conditions that a Monitor allows for at most.
const MaxConditions = drift.MaxConditions

// frequencyWatch is all that one baseline knows of the modes' frequencies. The zero value has learnt nothing.
type frequencyWatch struct {
	Slot     slot           `json:"slot"`
	Detector drift.Detector `json:"detector"`
	// Expected is the detector's expectation as of the latest slot.
	Expected []drift.Expectation `json:"expected"`
	// Reported holds the open alarms, the oldest first.
	Reported []frequencyAlarm `json:"alarms"`
}

// Overlapping windows repeat each other, and a disturbance stays in all of them.
// So they are reduced to slots of half a window, each holding their median.
const (
	slotWindows = 0.5
	// A slot is due a little early, since windows do not come on the dot.
	slotDueShare = 0.95
	// slotSamples bounds the windows kept for one slot.
	slotSamples = 16
	// A mode counts in a slot if one in leastHeld of its windows holds it.
	leastHeld = 3
)

// slot is the one being filled.
type slot struct {
	// Ended and Sampled are the hours of the last slot's end and the last window kept.
	Ended        float64     `json:"ended_hour"`
	Sampled      float64     `json:"sampled_hour"`
	CoveredHours float64     `json:"covered_hours"`
	Samples      int         `json:"samples"`
	Levels       [][]float64 `json:"levels"` // by mode
}

func (m *Monitor) watchFrequencies(s *trackedWindow) {
	w := &m.baseline.frequencyWatch
	if s.empty() || !w.Slot.add(s, slotWindows*m.config.Window.Hours(), len(m.baseline.Modes)) {
		return
	}
	in := drift.Input{
		Hours: s.hours, Covered: w.Slot.CoveredHours, Levels: w.Slot.medians(),
		Celsius: readings(s.thermometers), Conditions: readings(s.conditions), Armed: m.baseline.Armed,
		// Before the alarms are armed, only the fixed limit keeps damage out of the baseline.
		Learn: !m.alarms.Muting && (m.baseline.Armed || len(w.Reported) == 0 && !m.event.Lowered), LimitPercent: m.config.LimitPercent,
	}
	for _, mode := range s.modes {
		sd := 0.0
		if mode != nil && mode.FrequencySDHz < mode.FrequencyHz {
			sd = 100 * mode.FrequencySDHz / mode.FrequencyHz
		}
		in.SDs = append(in.SDs, sd)
	}
	for _, c := range s.channels {
		if c.Fault == "" {
			in.RMS = append(in.RMS, drift.Reading{Name: c.Name, Value: c.RMS})
		}
	}
	w.Slot = slot{Ended: s.hours, Sampled: s.hours}
	w.Detector.Take(in)
	w.Expected = w.Detector.Expect()
}

func readings(from []Reading) []drift.Reading {
	return convertAll(from, func(r Reading) drift.Reading { return drift.Reading(r) })
}

// add takes in a window, and tells whether the slot is then full.
func (slot *slot) add(s *trackedWindow, slotHours float64, modes int) (full bool) {
	slot.CoveredHours += s.covered.Hours()
	full = s.hours-slot.Ended >= slotDueShare*slotHours
	if !full && s.hours-slot.Sampled < slotHours/slotSamples {
		return false
	}
	if s.hours-slot.Sampled > 2*slotHours {
		slot.Levels, slot.Samples = nil, 0 // what came before a pause is not of this slot
	}
	slot.Sampled = s.hours
	slot.Samples++
	slot.Levels = append(slot.Levels, make([][]float64, max(0, modes-len(slot.Levels)))...)
	for i, mode := range s.modes {
		if mode != nil && s.usable[i] {
			slot.Levels[i] = append(slot.Levels[i], drift.Level(mode.FrequencyHz))
		}
	}
	return full
}

// medians returns each mode's median level, or NaN.
func (slot *slot) medians() []float64 {
	medians := make([]float64, len(slot.Levels))
	for i, levels := range slot.Levels {
		if medians[i] = math.NaN(); leastHeld*len(levels) >= slot.Samples {
			medians[i] = dsp.Median(levels)
		}
	}
	return medians
}

// expectation returns what a mode of the sound structure would show in the latest weather.
func (w *frequencyWatch) expectation(index int) (drift.Expectation, bool) {
	if index >= len(w.Expected) {
		return drift.Expectation{}, false
	}
	return w.Expected[index], w.Expected[index].Known
}

// calm tells that the frequencies have not changed, and that there is no strong sign of a change.
func (w *frequencyWatch) calm() bool {
	return len(w.Reported) == 0 && w.Detector.Calm()
}

// forgetMode drops all that is known of a mode, so that another can take its index.
func (w *frequencyWatch) forgetMode(index int) {
	w.Detector.Forget(index)
	if index < len(w.Expected) {
		w.Expected[index] = drift.Expectation{}
	}
	if index < len(w.Slot.Levels) {
		w.Slot.Levels[index] = nil
	}
}
