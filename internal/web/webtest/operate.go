package webtest

import (
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
	"modald/internal/web"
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
func (s *Site) Acknowledge(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error) {
	alarm, err := s.open(id, ack.Revision)
	if err == nil {
		alarm.State, alarm.Acknowledgement = alerts.Acknowledged, &ack
		s.step(alerts.WasAcknowledged, alarm, entry)
	}
	return alarm, err
}

// Controls implements web.Backend. The Site is the web.Controls of every structure, since each entry names its own.
func (s *Site) Controls(string) (web.Controls, error) { return s, nil }

func (s *Site) Accept(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error) {
	alarm, err := s.open(id, ack.Revision)
	if err == nil && alarm.Kind != alerts.KindDrift && !alarm.NeedsAccept {
		err = alerts.ErrNotAcceptable
	}
	if err == nil {
		alarm.State, alarm.End, alarm.Acknowledgement = alerts.Closed, new(End()), &ack
		s.step(alerts.WasClosed, alarm, entry)
		s.EditStructure(alarm.Structure, func(structure *api.Structure) { structure.Undoable = []string{id} })
	}
	return alarm, err
}

func (s *Site) UndoAccept(id string, _ alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error) {
	changes, err := s.Store.Changes(id)
	alarm := changes[len(changes)-2].Alarm
	alarm.State, alarm.Revision = alerts.Open, alarm.Revision+1
	s.step(alerts.WasOpened, alarm, entry)
	s.EditStructure(alarm.Structure, func(structure *api.Structure) { structure.Undoable = nil })
	return alarm, err
}

func (s *Site) Mute(mute alerts.Mute, entry *store.Action) {
	s.Store.Record(*entry)
	s.EditStructure(entry.Structure, func(structure *api.Structure) {
		if structure.Mute, structure.Mutes = &mute, []alerts.Mute{mute}; mute.Until.IsZero() {
			structure.Mute, structure.Mutes = nil, nil
		}
	})
}

func (s *Site) ResetBaseline(entry *store.Action) error {
	s.retire("reset", entry, func(old alerts.Baseline) alerts.Baseline { return alerts.Baseline{Number: old.Number + 1} })
	return nil
}

func (s *Site) RestoreBaseline(number int, entry *store.Action) error {
	earlier, err := s.Store.RetiredBaselines(entry.Structure)
	i := slices.IndexFunc(earlier, func(b store.RetiredBaseline) bool { return b.Baseline.Number == number })
	s.retire("restore", entry, func(alerts.Baseline) alerts.Baseline { return earlier[i].Baseline })
	return err
}

func (s *Site) retire(reason string, entry *store.Action, next func(alerts.Baseline) alerts.Baseline) {
	s.EditStructure(entry.Structure, func(structure *api.Structure) {
		s.Store.Commit(store.Commit{Structure: entry.Structure, Action: entry, Retired: &store.RetiredBaseline{
			Time: time.Now(), Reason: reason, Baseline: structure.Baseline, State: []byte("whole"),
		}})
		structure.Baseline = next(structure.Baseline)
	})
}

func (s *Site) SetMode(id string, label *string, ignore *bool, entry *store.Action) error {
	err := alerts.ErrNoMode
	s.EditStructure(entry.Structure, func(structure *api.Structure) {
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
		s.Store.Record(*entry)
	})
	return err
}

// Reanalyse implements web.Backend. Like the two below, it changes nothing.
func (s *Site) Reanalyse(string, api.Reanalyse) error { return nil }

// Reanalysis implements web.Backend.
func (s *Site) Reanalysis() (none api.ReanalysisJob) { return none }

// AdoptBaseline implements web.Backend.
func (s *Site) AdoptBaseline(_ string, _ []byte, entry *store.Action) error {
	s.Store.Record(*entry)
	return nil
}
