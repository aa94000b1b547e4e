package alerts

import (
	"errors"
	"fmt"
	"slices"

	"modald/alerts/internal/track"
)

// validate refuses a state whose parts do not fit together, so that none that passes can index out of range.
func (s *state) validate() error {
	channels, b := len(s.channels), &s.baseline
	switch {
	case len(s.sensors) != channels:
		return fmt.Errorf("it has %d sensors for %d channels", len(s.sensors), channels)
	case len(s.tracker.Tracks) > MaxModes || len(b.Modes) > MaxModes:
		return fmt.Errorf("it has more than %d modes", MaxModes)
	case len(b.Expected) > min(len(b.Detector.Blind.Modes), len(b.Modes)):
		return errors.New("more modes are expected than are known")
	case b.Number < 1 || s.lastBaseline < b.Number:
		return fmt.Errorf("its baseline has the number %d, of %d", b.Number, s.lastBaseline)
	}
	var shapes []track.Shape
	for _, t := range slices.Concat(s.tracker.Tracks, s.tracker.Candidates) {
		if min(t.Variance, t.Age, t.Hits, t.Missed, t.Seen, t.Longest) < 0 || t.ID < 0 || t.ID > s.tracker.LastID {
			return fmt.Errorf("the track of mode %s is impossible", formatID(t.ID))
		}
		if shapes = append(shapes, t.Shape); t.Origin != nil {
			shapes = append(shapes, t.Origin.Shape)
		}
	}
	for _, mode := range b.Modes {
		if n := len(mode.Shape.Differences); n != 0 && n != channels {
			return fmt.Errorf("the change of mode %s has %d entries for %d channels", formatID(mode.ID), n, channels)
		}
		if mode.Shape.Windows > 0 && len(mode.Shape.Baseline.Values) != channels {
			return fmt.Errorf("mode %s has no shape, though one was learnt", formatID(mode.ID))
		}
		shapes = append(shapes, mode.Shape.Baseline, mode.Shape.Recent, mode.Since.Shape)
	}
	for _, shape := range shapes {
		if n := len(shape.Values); n != len(shape.Weights) || n != 0 && n != channels {
			return fmt.Errorf("a shape has %d entries and %d weights for %d channels", n, len(shape.Weights), channels)
		}
	}
	for i, e := range s.alarms.Open {
		if e.ID == "" || e.Severity.rank() == 0 || s.alarms.find(e.Kind, e.Subject) != s.alarms.Open[i] {
			return errors.New("an alarm lacks its id or severity, or is there twice")
		}
	}
	return nil
}
