package webtest

import (
	"fmt"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
)

// open finds an unclosed alarm of that revision, or with 0 of any.
func (s *Site) open(id string, revision int) (alerts.Alarm, error) {
	for _, structure := range s.Status().Structures {
		for _, alarm := range structure.Alarms {
			if alarm.ID == id && revision != 0 && revision != alarm.Revision {
				return alarm, alerts.ErrStaleRevision
			} else if alarm.ID == id {
				return alarm, nil
			}
		}
	}
	return alerts.Alarm{}, alerts.ErrNoAlarm
}

// Acknowledge implements web.Backend.
func (s *Site) Acknowledge(id string, ack alerts.Acknowledgement) (alerts.Alarm, error) {
	alarm, err := s.open(id, ack.Revision)
	if err == nil {
		alarm.State, alarm.Acknowledgement = alerts.Acknowledged, &ack
		s.step(alerts.WasAcknowledged, alarm)
	}
	return alarm, err
}

// Accept implements web.Backend.
func (s *Site) Accept(id string, ack alerts.Acknowledgement) (alerts.Alarm, error) {
	alarm, err := s.open(id, ack.Revision)
	if err == nil && alarm.Kind != alerts.KindDrift && !alarm.NeedsAccept {
		err = alerts.ErrNotAcceptable
	}
	if err == nil {
		alarm.State, alarm.End, alarm.Acknowledgement = alerts.Closed, new(End()), &ack
		s.step(alerts.WasClosed, alarm)
		s.EditStructure(alarm.Structure, func(structure *api.Structure) { structure.Undoable = []string{id} })
	}
	return alarm, err
}

// UndoAccept implements web.Backend.
func (s *Site) UndoAccept(id string, _ alerts.Acknowledgement) (alerts.Alarm, error) {
	changes, _ := s.Store.Changes(id)
	if len(changes) < 2 || changes[len(changes)-1].Transition != alerts.WasClosed {
		return alerts.Alarm{}, alerts.ErrNotUndoable
	}
	alarm := changes[len(changes)-2].Alarm
	alarm.State, alarm.Revision = alerts.Open, alarm.Revision+1
	s.step(alerts.WasOpened, alarm)
	s.EditStructure(alarm.Structure, func(structure *api.Structure) { structure.Undoable = nil })
	return alarm, nil
}

// Mute implements web.Backend.
func (s *Site) Mute(name string, mute alerts.Mute) error {
	s.EditStructure(name, func(structure *api.Structure) {
		if structure.Mute, structure.Mutes = &mute, []alerts.Mute{mute}; mute.Until.IsZero() {
			structure.Mute, structure.Mutes = nil, nil
		}
	})
	return nil
}

// ResetBaseline implements web.Backend.
func (s *Site) ResetBaseline(name string) error {
	s.EditStructure(name, func(structure *api.Structure) {
		s.Store.Commit(store.Commit{Structure: name, Retired: &store.RetiredBaseline{
			Time: time.Now(), Reason: "reset", Baseline: structure.Baseline, State: []byte("whole"),
		}})
		structure.Baseline = alerts.Baseline{Number: structure.Baseline.Number + 1}
	})
	return nil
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

// Reanalyse implements web.Reanalyser. It finds the first structure's baseline again, without the modes above the band.
func (s *Site) Reanalyse(name string, request api.Reanalyse) error {
	s.Edit(func(status *api.Status) {
		present := status.Structures[0].Baseline
		found := &api.Reanalysis{Structure: name, From: present.Start, To: End(), Windows: 12, Baseline: present, Present: &present}
		found.Baseline.Modes = slices.DeleteFunc(slices.Clone(present.Modes), func(m alerts.BaselineMode) bool { return m.FrequencyHz > request.MaxHz })
		s.job = api.ReanalysisJob{Structure: name, Request: request, Result: found}
	})
	return nil
}

// Reanalysis implements web.Reanalyser.
func (s *Site) Reanalysis() (job api.ReanalysisJob) {
	s.Edit(func(*api.Status) { job = s.job })
	return job
}

// AdoptBaseline implements web.Reanalyser.
func (s *Site) AdoptBaseline(name string, _ []byte) error {
	s.EditStructure(name, func(structure *api.Structure) { structure.Baseline = s.job.Result.Baseline })
	return nil
}
