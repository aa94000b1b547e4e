package alerts

import (
	"bytes"
	"encoding/gob"

	"modald/alerts/internal/drift"
)

// v1Frequencies is what version 1 of the state holds of the frequencies and the timeline.
// A gob matches fields by name and skips the others, so nothing here may ever change.
type v1Frequencies struct {
	Timeline struct {
		Started               bool
		Latest, Offset, Trail float64
		Behind                int
	}
	Learnt struct {
		Modes []struct {
			Pending []float64
			Limit   struct {
				Latch struct {
					On                    bool
					Since, Last, Released float64
					Relapses              int
				}
				ExpectedHz, MeasuredHz float64
			}
		}
		Slot struct {
			Ended, Sampled float64
			Samples        int
		}
		Detector drift.V1
		Expected []struct {
			Known     bool
			Level, SD float64
		}
		Told struct {
			FirstPercent     float64
			Dropped, Limited bool
		}
	}
}

// frequenciesFromV1 takes the frequencies and the timeline out of the gob of a whole version 1 state.
func frequenciesFromV1(state []byte) (storedFrequencies, storedTimeline, error) {
	var v1 v1Frequencies
	if err := gob.NewDecoder(bytes.NewReader(state)).Decode(&v1); err != nil {
		return storedFrequencies{}, storedTimeline{}, err
	}
	old, t := &v1.Learnt, v1.Timeline
	detector, err := old.Detector.Migrate()
	if err != nil {
		return storedFrequencies{}, storedTimeline{}, err
	}
	s := storedFrequencies{
		Slot:     storedSlot{EndedHour: old.Slot.Ended, SampledHour: old.Slot.Sampled, Samples: old.Slot.Samples},
		Detector: detector.Store(),
	}
	for _, mode := range old.Modes {
		limit, held := mode.Limit, mode.Limit.Latch
		s.Slot.Levels = append(s.Slot.Levels, mode.Pending)
		s.Limits = append(s.Limits, storedLimit{held.On, held.Since, held.Last, held.Released, held.Relapses, limit.ExpectedHz, limit.MeasuredHz})
	}
	for _, e := range old.Expected {
		s.Expected = append(s.Expected, storedExpectation{e.Known, e.Level, e.SD})
	}
	// Version 1 had one drift alarm, with no subject, and at most one incident.
	if told := old.Told; told.Dropped || told.Limited {
		s.Told = []storedTold{{Incident: len(detector.Incidents()), FirstPercent: told.FirstPercent, Limited: told.Limited}}
	}
	return s, storedTimeline{Started: t.Started, LatestHour: t.Latest, OffsetHours: t.Offset, Behind: t.Behind, TrailHour: t.Trail}, nil
}
