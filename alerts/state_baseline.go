package alerts

import (
	"errors"
	"time"
)

// storedBaseline is a baseline as it is stored. The rules in state_schema.go hold for it.
type storedBaseline struct {
	Number      int               `json:"number"`
	Start       storedTime        `json:"start"`
	Latest      storedTime        `json:"latest"`
	ArmedAt     storedTime        `json:"armed_at"`
	Covered     time.Duration     `json:"covered_ns"`
	Windows     int64             `json:"results"`
	Armed       bool              `json:"armed"`
	Modes       []learntMode      `json:"modes"`
	Frequencies storedFrequencies `json:"frequencies"`
	Locating    locating          `json:"locating,omitzero"`
}

func (b *baseline) store() storedBaseline {
	return storedBaseline{
		Number: b.Number, Start: storeTime(b.Start), Latest: storeTime(b.Latest), ArmedAt: storeTime(b.ArmedAt),
		Covered: b.Covered, Windows: b.Windows, Armed: b.Armed, Modes: b.Modes,
		Frequencies: storedFrequencies{b.slot, b.detector.Stored(), b.expected, b.reported}, Locating: b.Locating,
	}
}

func (s storedBaseline) restore() (*baseline, error) {
	f := &s.Frequencies
	err := f.Detector.Restore()
	if len(f.Expected) > len(f.Detector.Blind.Modes) {
		err = errors.New("more modes are expected than the drift detector knows")
	}
	return &baseline{
		Number: s.Number, Start: s.Start.restore(), Latest: s.Latest.restore(), ArmedAt: s.ArmedAt.restore(),
		Covered: s.Covered, Windows: s.Windows, Armed: s.Armed, Modes: s.Modes,
		frequencyWatch: frequencyWatch{f.Slot, f.Detector, f.Expected, f.Reported}, Locating: s.Locating,
	}, err
}
