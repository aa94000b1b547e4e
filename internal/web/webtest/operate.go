package webtest

import (
	"fmt"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
)

// Accept implements web.Backend.
func (s *Site) Accept(id string, ack alerts.Acknowledgement) (alerts.Alarm, error) {
	for _, structure := range s.Status().Structures {
		for _, alarm := range structure.Alarms {
			if alarm.ID != id {
				continue
			}
			if alarm.Kind != alerts.KindDrift {
				return alarm, alerts.ErrNotAcceptable
			}
			alarm.State, alarm.End, alarm.Acknowledgement = alerts.Closed, new(End()), &ack
			s.Record(alarm)
			return alarm, nil
		}
	}
	return alerts.Alarm{}, alerts.ErrNoAlarm
}

// RestoreBaseline implements web.Backend.
func (s *Site) RestoreBaseline(name string, number int) error {
	earlier, err := s.Store.RetiredBaselines(name)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(earlier, func(b store.RetiredBaseline) bool { return b.Baseline.Number == number })
	if i < 0 {
		return fmt.Errorf("%s has no baseline %d", name, number)
	}
	s.EditStructure(name, func(structure *api.Structure) {
		s.Store.Commit(store.Commit{Structure: name, Retired: &store.RetiredBaseline{
			Time: time.Now(), Reason: "restore", Baseline: structure.Baseline, State: []byte("whole"),
		}})
		structure.Baseline = earlier[i].Baseline
	})
	return nil
}

// SetMode implements web.Backend.
func (s *Site) SetMode(name, id string, label *string, ignore *bool) error {
	err := alerts.ErrNoMode
	s.EditStructure(name, func(structure *api.Structure) {
		modes := slices.Clone(structure.Baseline.Modes)
		i := slices.IndexFunc(modes, func(m alerts.BaselineMode) bool { return m.ID == id })
		if i < 0 {
			return
		}
		if label != nil {
			modes[i].Label = *label
		}
		if ignore != nil {
			modes[i].Ignored = *ignore
		}
		structure.Baseline.Modes, err = modes, nil
	})
	return err
}
