package store

import (
	"os"
	"path/filepath"
)

const (
	reserveName = "reserve"
	// reserveBytes holds the alarms, the baselines and some hours of results.
	reserveBytes = 1 << 20
)

func (s *Store) reservePath() string { return filepath.Join(s.options.Dir, reserveName) }

// keepReserve claims space for a stop on a full disk. Without it, the alarms
// that were sent meanwhile would be forgotten, and so never be closed.
func (s *Store) keepReserve() {
	if info, err := os.Stat(s.reservePath()); (err != nil || info.Size() != reserveBytes) && s.freeBytes() >= roomBytes {
		os.WriteFile(s.reservePath(), make([]byte, reserveBytes), fileMode) // the next commit tells of a failing disk
	}
}

// saveIntoReserve gives up the reserve, and then the oldest results, until the rest fits.
func (s *Store) saveIntoReserve() error {
	os.Remove(s.reservePath())
	for {
		err := s.save()
		results := len(where(s.held.entries, entry.isResult))
		if !isDiskTrouble(err) || results == 0 {
			return err
		}
		for range results/4 + 1 {
			s.loseOldest()
		}
	}
}
