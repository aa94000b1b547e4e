package alerts

import (
	"bytes"
	"encoding/gob"

	"modald/alerts/internal/drift"
)

// frequencyWatch is all that one baseline knows of the modes' frequencies. The zero value has learnt nothing.
type frequencyWatch struct {
	Slot     slot
	Detector drift.Detector
	// Expected is the Detector's expectation as of the latest slot.
	Expected []drift.Expectation
	Told     told
}

// storedFrequencies is the stored form of a frequencyWatch.
type storedFrequencies struct {
	Gob []byte `json:"gob"`
}

func (w *frequencyWatch) storeFrequencies() storedFrequencies {
	var out bytes.Buffer
	_ = gob.NewEncoder(&out).Encode(w)
	return storedFrequencies{out.Bytes()}
}

func (s storedFrequencies) restore() (w frequencyWatch, err error) {
	err = gob.NewDecoder(bytes.NewReader(s.Gob)).Decode(&w)
	return w, err
}

// storedTimeline is the stored form of a timeline.
type storedTimeline struct {
	Started     bool    `json:"started"`
	LatestHour  float64 `json:"latest_hour"`
	OffsetHours float64 `json:"offset_hours"`
	Behind      int     `json:"windows_behind"`
	TrailHour   float64 `json:"trail_hour"`
}

func (t *timeline) store() storedTimeline {
	return storedTimeline{t.Started, t.Latest, t.Offset, t.Behind, t.Trail}
}

func (s storedTimeline) restore() timeline {
	return timeline{s.Started, s.LatestHour, s.OffsetHours, s.Behind, s.TrailHour}
}

// frequenciesFromV1 takes the frequencies and the timeline out of the gob of a whole version 1 state.
func frequenciesFromV1(state []byte) (storedFrequencies, storedTimeline, error) {
	var v1 struct {
		Timeline timeline
		Learnt   frequencyWatch
	}
	err := gob.NewDecoder(bytes.NewReader(state)).Decode(&v1)
	return v1.Learnt.storeFrequencies(), v1.Timeline.store(), err
}

// expectation returns what a mode of the sound structure would show in the latest weather.
func (w *frequencyWatch) expectation(index int) (drift.Expectation, bool) {
	if index >= len(w.Expected) {
		return drift.Expectation{}, false
	}
	return w.Expected[index], w.Expected[index].Known
}

// summaries tells what has been learnt of each mode that has an expectation.
func (w *frequencyWatch) summaries() []drift.Summary { return w.Detector.Summaries() }

// temperatureRange returns the temperatures learnt, or nil without a thermometer.
func (w *frequencyWatch) temperatureRange() *TemperatureRange {
	if t := w.Detector.Thermometer; t.Started {
		return &TemperatureRange{MinC: t.Coldest, MaxC: t.Warmest}
	}
	return nil
}

// forgetMode drops all that is known of a mode, so that another can take its index.
func (w *frequencyWatch) forgetMode(index int) { w.Detector.Forget(index) }

// acceptFrequencies takes the present levels as normal, if the drift alarm of
// that subject is about frequencies. It tells whether it is.
func (m *Monitor) acceptFrequencies(subject string) bool {
	if subject != "" {
		return false
	}
	m.state.Learnt.Detector.Incident = nil
	return true
}
