package store

import (
	"database/sql"
	"maps"
	"time"
)

// Notice is what a feed remembers of an alarm, by the wall clock.
type Notice struct {
	// Since is when the alarm began to wait for an acknowledgement, and zero while it does not.
	Since time.Time
	// Told is when the feed was last sent something about it, and zero if it never was.
	Told time.Time
}

// Notices returns an outbox's notices by the id of their alarm.
func (s *Store) Notices(destination string) (map[string]Notice, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := s.box(destination)
	if b.notices == nil {
		notices := map[string]Notice{}
		_, err := fetch(s, func(rows *sql.Rows) (id string, err error) {
			var since, told int64
			if err = rows.Scan(&id, &since, &told); err == nil {
				notices[id] = Notice{timeOrNone(since), timeOrNone(told)}
			}
			return id, err
		}, `SELECT alarm, since, told FROM notices WHERE destination = ?`, destination)
		if err != nil {
			return nil, err
		}
		b.notices = notices
	}
	return maps.Clone(b.notices), nil
}

// SetNotices replaces an outbox's notices. It writes nothing if they are the same.
func (s *Store) SetNotices(destination string, notices map[string]Notice) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := s.box(destination); !s.closed && !maps.Equal(b.notices, notices) {
		b.notices, b.unsaved = maps.Clone(notices), true
		s.flush()
	}
}

func timeOrNone(n int64) time.Time {
	if n == 0 {
		return time.Time{}
	}
	return fromNanos(n)
}
