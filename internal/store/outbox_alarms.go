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
	if s.closed {
		return
	}
	if changes := change(time.Now()); len(changes) > 0 {
		s.announce(changes)
		s.flush()
	}
}
