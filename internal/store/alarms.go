package store

import (
	"cmp"
	"slices"
	"time"

	"modald/alerts"
)

// AlarmFilter chooses alarms. Its zero value chooses all.
type AlarmFilter struct {
	ID, Structure string
	// Active leaves out the closed ones.
	Active bool
	// Span chooses the alarms that were open at some time within it.
	Span Span
	// Limit, if positive, keeps only so many: the active ones, then the newest.
	Limit int
}

func (f AlarmFilter) takes(a alerts.Alarm) bool {
	from, to := f.Span.bounds()
	return (f.ID == "" || f.ID == a.ID) && (f.Structure == "" || f.Structure == a.Structure) &&
		nanos(a.Start) <= to && (a.End == nil || !f.Active && nanos(*a.End) >= from)
}

// The alarms table holds each alarm's latest change.
func writeChange(tx *writer, e entry) {
	a := e.change.Alarm
	var end *int64
	if a.End != nil {
		end = new(nanos(*a.End))
	}
	tx.exec(`INSERT OR REPLACE INTO changes VALUES (?, ?, ?, ?)`, e.id, a.ID, e.time, e.data)
	tx.exec(`INSERT OR REPLACE INTO alarms VALUES (?, ?, ?, ?, ?)`, a.ID, a.Structure, nanos(a.Start), end, e.data)
}

// unsealChange reads a change of any version. Before version 3 an alarm had no revision.
func unsealChange(sealed []byte) (alerts.Change, error) {
	change, err := unsealJSON[alerts.Change](sealed)
	change.Alarm.Revision = max(change.Alarm.Revision, 1)
	return change, err
}

var readChange = readData(unsealChange)

// Alarms returns alarms as they now stand, the store's own among them, newest first.
func (s *Store) Alarms(filter AlarmFilter) ([]alerts.Alarm, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes, err := s.lastChanges(filter)
	alarms := make([]alerts.Alarm, len(changes))
	for i, change := range changes {
		alarms[i] = change.Alarm
	}
	return alarms, err
}

func (s *Store) lastChanges(filter AlarmFilter) ([]alerts.Change, error) {
	limit := rowLimit(filter.Limit)
	from, to := filter.Span.bounds()
	// More rows are read, since a held change can take one out of the choice.
	changes, err := fetch(s, readChange, `SELECT data FROM alarms
		WHERE ?1 IN ('', id) AND ?2 IN ('', structure) AND start <= ?3 AND (end IS NULL OR NOT ?4 AND end >= ?5)
		ORDER BY end IS NULL DESC, start DESC, id LIMIT ?6`, filter.ID, filter.Structure, to, filter.Active, from, limit+len(s.held.entries))
	for _, e := range s.held.entries {
		if e.change != nil {
			changes = slices.DeleteFunc(changes, func(c alerts.Change) bool { return c.Alarm.ID == e.change.Alarm.ID })
			if filter.takes(e.change.Alarm) {
				changes = append(changes, *e.change)
			}
		}
	}
	slices.SortFunc(changes, func(a, b alerts.Change) int {
		return cmp.Or(b.Alarm.Start.Compare(a.Alarm.Start), cmp.Compare(a.Alarm.ID, b.Alarm.ID))
	})
	for i := len(changes) - 1; i >= 0 && len(changes) > limit; i-- {
		if changes[i].Alarm.End != nil {
			changes = slices.Delete(changes, i, i+1)
		}
	}
	return first(changes, limit), err
}

// Changes returns the life of one alarm, oldest step first.
func (s *Store) Changes(id string) ([]alerts.Change, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes, err := fetch(s, readChange, `SELECT data FROM changes WHERE alarm = ? ORDER BY time`, id)
	for _, e := range s.held.entries {
		if e.change != nil && e.change.Alarm.ID == id && (len(changes) == 0 || e.change.Time.After(changes[len(changes)-1].Time)) {
			changes = append(changes, *e.change)
		}
	}
	return changes, err
}

// CloseOrphans closes every alarm that no monitor would ever close, because
// its structure has left the config or its state was lost. live holds the
// alarms of all monitors; none may commit a change meanwhile.
func (s *Store) CloseOrphans(live []alerts.Alarm, now time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes, err := s.lastChanges(AlarmFilter{Active: true})
	if err != nil {
		return err
	}
	live = slices.Concat(live, s.health.monitor.Alarms())
	for _, c := range changes {
		if slices.ContainsFunc(live, func(a alerts.Alarm) bool { return a.ID == c.Alarm.ID }) {
			continue
		}
		c.Time = slices.MaxFunc([]time.Time{now.UTC(), c.Time.Add(time.Millisecond)}, time.Time.Compare)
		c.Transition, c.Alarm.State, c.Alarm.End = alerts.WasClosed, alerts.Closed, new(c.Time)
		c.Alarm.Message += " Closed because modald no longer follows this alarm, not because its cause has ended."
		s.holdChanges([]alerts.Change{c})
	}
	s.flush()
	return nil
}
