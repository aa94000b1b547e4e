package store

import (
	"time"

	"modald/alerts"
)

// RaiseOwn opens or escalates one of OwnAlarms, for a trouble of the daemon as a whole.
func (s *Store) RaiseOwn(subject string, severity alerts.Severity, message, advice string) {
	s.changeOwn(func(now time.Time) []alerts.Change {
		return s.health.monitor.RaiseWithAdvice(now, subject, severity, message, advice)
	})
}

// ClearOwn closes one of OwnAlarms, if it is open.
func (s *Store) ClearOwn(subject string) {
	s.changeOwn(func(now time.Time) []alerts.Change { return s.health.monitor.Clear(now, subject) })
}

func (s *Store) changeOwn(change func(now time.Time) []alerts.Change) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed && s.announce(change(time.Now())) {
		s.flush()
	}
}

// announce holds changes of the store's own alarms, and tells whether there are any.
func (s *Store) announce(changes []alerts.Change) bool {
	if len(changes) == 0 {
		return false
	}
	for _, change := range changes {
		switch change.Transition {
		case alerts.WasOpened:
			s.log.Error(change.Alarm.Message, "alarm", change.Alarm.ID)
		case alerts.WasClosed:
			s.log.Info("the store's alarm is closed", "alarm", change.Alarm.ID, "subject", change.Alarm.Subject)
		}
	}
	s.holdChanges(changes)
	if state, err := s.health.monitor.Save(); err == nil { // without it, CloseOrphans ends them after a restart
		s.holdState(ownState, state)
	}
	return true
}

// OwnAlarms returns the store's alarms that are not closed: a failing disk, and a file found damaged.
func (s *Store) OwnAlarms() []alerts.Alarm {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.health.monitor.Alarms()
}

// Acknowledge acknowledges one of OwnAlarms, or returns alerts.ErrNoAlarm.
// That closes the alarm about a damaged file, whose cause is already past.
func (s *Store) Acknowledge(id string, ack alerts.Acknowledgement, entry *Action) (alarm alerts.Alarm, err error) {
	err = ErrClosed
	s.changeOwn(func(time.Time) (changes []alerts.Change) {
		if changes, err = s.health.monitor.Acknowledge(id, ack); err != nil {
			return nil
		}
		if changes[0].Alarm.Subject == damageSubject {
			changes = append(changes, s.health.monitor.Clear(ack.Time, damageSubject)...)
		}
		alarm = changes[len(changes)-1].Alarm
		s.holdAction(alarm.Structure, entry)
		return changes
	})
	return alarm, err
}
