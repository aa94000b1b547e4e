package store

import "time"

// Recording identifies a file that was imported, whatever its name and format.
type Recording struct {
	Start time.Time
	// Samples is the length of one channel, which tells a file from the same one grown longer.
	Samples int
	// Digest is a hash of the channels' names and samples. Version 2 kept none, and its rows match any.
	Digest uint64
}

// Imported tells whether MarkImported was called for a recording.
func (s *Store) Imported(structure string, r Recording) (bool, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return only(fetch(s, readCell[bool], `SELECT 1 FROM imports WHERE structure = ? AND start = ? AND samples = ? AND digest IN (0, ?)`,
		structure, nanos(r.Start), r.Samples, int64(r.Digest)))
}

// MarkImported records that a recording's results are stored. Unlike Commit it
// fails when the disk does, since an import can wait and try again.
func (s *Store) MarkImported(structure string, r Recording) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return ErrClosed
	}
	if s.health.failing {
		if err := s.save(); err != nil {
			return err
		}
	}
	_, err := s.db.Exec(`INSERT OR IGNORE INTO imports VALUES (?, ?, ?, ?)`, structure, nanos(r.Start), r.Samples, int64(r.Digest))
	return err
}
