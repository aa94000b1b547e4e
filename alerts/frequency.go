package alerts

import (
	"math"
	"slices"

	"modald/alerts/internal/drift"
	"modald/internal/base/dsp"
)

// MaxConditions is the number of conditions that a Monitor allows for at most.
const MaxConditions = drift.MaxConditions

// frequencyWatch is all that one baseline knows of the modes' frequencies. The zero value has learnt nothing.
type frequencyWatch struct {
	slot     slot
	detector drift.Detector
	// expected is the detector's expectation as of the latest slot.
	expected []drift.Expectation
	limits   []fixedLimit // by mode
	// reported holds the open alarms, the oldest first.
	reported []frequencyAlarm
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
	// ended and sampled are the hours of the last slot's end and the last window kept.
	ended, sampled float64
	coveredHours   float64
	samples        int
	levels         [][]float64 // by mode
}

func (m *Monitor) watchFrequencies(s *trackedWindow) {
	w := &m.baseline.frequencyWatch
	if s.empty() || !w.slot.add(s, slotWindows*m.config.Window.Hours(), len(m.baseline.Modes)) {
		return
	}
	in := drift.Input{
		Hours: s.hours, Covered: w.slot.coveredHours, Levels: w.slot.medians(),
		Celsius: readings(s.thermometers), Conditions: readings(s.conditions), Armed: m.baseline.Armed,
		// Before the alarms are armed, only the fixed limit keeps damage out of the baseline.
		Learn: !m.alarms.Muting && (m.baseline.Armed || !w.beyondLimit() && !m.event.Lowered),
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
	w.slot.empty()
	w.slot.ended, w.slot.coveredHours = s.hours, 0
	w.detector.Take(in)
	w.expected = w.detector.Expect()
	m.watchLimit(s, in.Levels)
}

func readings(from []Reading) []drift.Reading {
	to := make([]drift.Reading, len(from))
	for i, r := range from {
		to[i] = drift.Reading{Name: r.Name, Value: r.Value}
	}
	return to
}

// add takes in a window, and tells whether the slot is then full.
func (slot *slot) add(s *trackedWindow, slotHours float64, modes int) (full bool) {
	slot.coveredHours += s.covered.Hours()
	full = s.hours-slot.ended >= slotDueShare*slotHours
	if !full && s.hours-slot.sampled < slotHours/slotSamples {
		return false
	}
	if s.hours-slot.sampled > 2*slotHours {
		slot.empty() // what came before a pause is not of this slot
	}
	slot.sampled = s.hours
	slot.samples++
	slot.levels = append(slot.levels, make([][]float64, max(0, modes-len(slot.levels)))...)
	for i, mode := range s.modes {
		if mode != nil && s.usable[i] {
			slot.levels[i] = append(slot.levels[i], drift.Level(mode.FrequencyHz))
		}
	}
	return full
}

// medians returns each mode's median level, or NaN.
func (slot *slot) medians() []float64 {
	medians := make([]float64, len(slot.levels))
	for i, levels := range slot.levels {
		if medians[i] = math.NaN(); leastHeld*len(levels) >= slot.samples {
			medians[i] = dsp.Median(levels)
		}
	}
	return medians
}

func (slot *slot) empty() {
	for i := range slot.levels {
		slot.levels[i] = slot.levels[i][:0]
	}
	slot.samples = 0
}

// expectation returns what a mode of the sound structure would show in the latest weather.
func (w *frequencyWatch) expectation(index int) (drift.Expectation, bool) {
	if index >= len(w.expected) {
		return drift.Expectation{}, false
	}
	return w.expected[index], w.expected[index].Known
}

// temperatureRange returns the temperatures learnt, or nil without a thermometer.
func (w *frequencyWatch) temperatureRange() *TemperatureRange {
	if coldest, warmest, ok := w.detector.Temperatures(); ok {
		return &TemperatureRange{MinC: coldest, MaxC: warmest}
	}
	return nil
}

// calm tells that the frequencies have not changed, and that there is no strong sign of a change.
func (w *frequencyWatch) calm() bool {
	return len(w.reported) == 0 && w.detector.Calm() && !w.beyondLimit()
}

// forgetMode drops all that is known of a mode, so that another can take its index.
func (w *frequencyWatch) forgetMode(index int) {
	w.detector.Forget(index)
	if index < len(w.expected) {
		w.expected[index] = drift.Expectation{}
	}
	if index < len(w.limits) {
		w.limits[index] = fixedLimit{}
	}
	if index < len(w.slot.levels) {
		w.slot.levels[index] = nil
	}
}

// limitRelease is the share of the fixed limit within which a mode must come back.
const limitRelease = 0.8

// fixedLimit holds one mode against the fixed limit, which is measured from its level at arming or at the last accept.
type fixedLimit struct {
	latch                  latch
	expectedHz, measuredHz float64
}

func (w *frequencyWatch) beyondLimit() bool {
	return slices.ContainsFunc(w.limits, func(l fixedLimit) bool { return l.latch.On })
}

func (m *Monitor) watchLimit(s *trackedWindow, levels []float64) {
	w := &m.baseline.frequencyWatch
	if m.config.LimitPercent <= 0 {
		w.limits = nil
		return
	}
	w.limits = append(w.limits, make([]fixedLimit, max(0, len(levels)-len(w.limits)))...)
	for i, level := range levels {
		watch := &w.limits[i]
		if m.ignored(i) {
			*watch = fixedLimit{}
		}
		normal, departure, known := w.detector.Departure(i)
		if !known || math.IsNaN(level) {
			continue
		}
		expected, measured := drift.Hz(normal), drift.Hz(normal+departure)
		share := math.Abs(100*(measured/expected-1)) / m.config.LimitPercent
		if share > 1 || (watch.latch.On && share > limitRelease) {
			watch.latch.hold(s.hours)
			watch.expectedHz, watch.measuredHz = expected, measured
		} else if watch.latch.On {
			// The step tests were not armed, and would take the return for a change.
			if watch.latch.ease(s.hours, leastHoldWindows*m.period().Hours(), relapseHours); !watch.latch.On && len(w.detector.Incidents()) == 0 {
				w.detector.Discard()
			}
		}
	}
}

// leastHoldWindows is for how many results a change of the structure must have gone before its alarm closes.
const leastHoldWindows = 3
