package alerts

import (
	"errors"
	"slices"

	"modald/alerts/internal/drift"
)

// storedFrequencies is the stored form of a frequencyWatch. Hours count from the
// Unix epoch, and a level is 100 ln(f / 1 Hz). Lists without names are by mode.
type storedFrequencies struct {
	Slot     storedSlot          `json:"slot"`
	Detector drift.Stored        `json:"detector"`
	Expected []storedExpectation `json:"expected"`
	Limits   []storedLimit       `json:"limits"`
	Told     []storedTold        `json:"alarms"`
}

type storedSlot struct {
	EndedHour    float64     `json:"ended_hour"`
	SampledHour  float64     `json:"sampled_hour"`
	CoveredHours float64     `json:"covered_hours"`
	Samples      int         `json:"samples"`
	Levels       [][]float64 `json:"levels"`
}

type storedExpectation struct {
	Known bool    `json:"known"`
	Level float64 `json:"level"`
	SD    float64 `json:"sd"`
}

type storedLimit struct {
	Exceeded     bool    `json:"exceeded"`
	SinceHour    float64 `json:"since_hour"`
	LastHour     float64 `json:"last_hour"`
	ReleasedHour float64 `json:"released_hour"`
	Relapses     int     `json:"relapses"`
	ExpectedHz   float64 `json:"expected_hz"`
	MeasuredHz   float64 `json:"measured_hz"`
}

type storedTold struct {
	Subject         string  `json:"subject"`
	Incident        int     `json:"incident"`
	FirstPercent    float64 `json:"first_percent"`
	NotifiedPercent float64 `json:"notified_percent,omitzero"`
	Limited         bool    `json:"limited"`
}

func (w *frequencyWatch) storeFrequencies() storedFrequencies {
	s := storedFrequencies{
		Slot:     storedSlot{EndedHour: w.slot.ended, SampledHour: w.slot.sampled, CoveredHours: w.slot.coveredHours, Samples: w.slot.samples},
		Detector: w.detector.Store(),
	}
	for _, levels := range w.slot.levels {
		s.Slot.Levels = append(s.Slot.Levels, append([]float64{}, levels...))
	}
	for _, e := range w.expected {
		s.Expected = append(s.Expected, storedExpectation{e.Known, e.Level, e.SD})
	}
	for _, l := range w.limits {
		s.Limits = append(s.Limits, storedLimit{l.latch.On, l.latch.Since, l.latch.Last, l.latch.Released, l.latch.Relapses, l.expectedHz, l.measuredHz})
	}
	for _, t := range w.reported {
		s.Told = append(s.Told, storedTold{t.subject, t.incident, t.firstPercent, t.notifiedPercent, t.limited})
	}
	return s
}

func (s storedFrequencies) restore() (frequencyWatch, error) {
	detector, err := s.Detector.Restore()
	if err != nil {
		return frequencyWatch{}, err
	}
	w := frequencyWatch{
		slot:     slot{ended: s.Slot.EndedHour, sampled: s.Slot.SampledHour, coveredHours: s.Slot.CoveredHours, samples: s.Slot.Samples},
		detector: detector,
	}
	for _, levels := range s.Slot.Levels {
		w.slot.levels = append(w.slot.levels, slices.Clone(levels))
	}
	for _, e := range s.Expected {
		w.expected = append(w.expected, drift.Expectation{Known: e.Known, Level: e.Level, SD: e.SD})
	}
	for _, l := range s.Limits {
		held := latch{On: l.Exceeded, Since: l.SinceHour, Last: l.LastHour, Released: l.ReleasedHour, Relapses: max(0, l.Relapses)}
		w.limits = append(w.limits, fixedLimit{held, l.ExpectedHz, l.MeasuredHz})
	}
	for _, t := range s.Told {
		w.reported = append(w.reported, frequencyAlarm{t.Subject, t.Incident, t.FirstPercent, t.NotifiedPercent, t.Limited})
	}
	if len(w.expected) > len(w.detector.Summaries()) {
		return frequencyWatch{}, errors.New("more modes are expected than the drift detector knows")
	}
	return w, nil
}
