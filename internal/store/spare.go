package store

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"modald/internal/base/persist/envelope"
)

const (
	spareFolder = "baselines"
	spareSuffix = ".state"
	// spareHeader starts a spare copy. The structure's name, a zero byte and its state follow, all sealed.
	spareHeader   = "modald state 1\n"
	spareInterval = 6 * time.Hour
)

// refreshSpares copies states out of the database now and then, and whenever an alarm changes. A baseline takes
// seasons to learn, and one bad sector can make the whole database unreadable.
func (s *Store) refreshSpares(sealed map[string][]byte, now time.Time) {
	for structure, state := range sealed {
		if at, done := s.sparedAt[structure]; isOwn(structure) || done && now.Sub(at) < spareInterval {
			continue
		}
		s.sparedAt[structure] = now
		state, err := envelope.Unseal(state)
		if err == nil {
			err = s.writeSpare(structure, state)
		}
		if err != nil {
			s.log.Warn("cannot write the spare copy of the baseline", "structure", structure, "error", err)
		}
	}
}

// refreshAllSpares brings every spare copy up to date.
func (s *Store) refreshAllSpares() {
	clear(s.sparedAt)
	for after := ownState; s.db != nil && !s.db.readOnly; {
		var sealed []byte
		if s.db.QueryRow(`SELECT structure, data FROM states WHERE structure > ? ORDER BY structure`, after).Scan(&after, &sealed) != nil {
			return
		}
		s.refreshSpares(map[string][]byte{after: sealed}, time.Now())
	}
}

func (s *Store) sparePath(structure string) string {
	return filepath.Join(s.options.Dir, spareFolder, fileStem(structure)+spareSuffix)
}

// writeSpare replaces a spare copy, but first sets aside one that it cannot read.
func (s *Store) writeSpare(structure string, state []byte) error {
	path := s.sparePath(structure)
	if s.SpareState(structure) == nil && exists(path) {
		if _, err := setAsideFile(path); err != nil {
			return err
		}
	}
	return writeBytes(path, envelope.Seal(append([]byte(spareHeader+structure+"\x00"), state...)))
}

// SpareState returns the spare copy of a monitor's state, or nil if there is no sound one.
func (s *Store) SpareState(structure string) []byte {
	sealed, _ := os.ReadFile(s.sparePath(structure))
	data, _ := envelope.Unseal(sealed)
	if state, ours := bytes.CutPrefix(data, []byte(spareHeader+structure+"\x00")); ours {
		return state
	}
	return nil
}

// KeepUnreadable puts a state that its monitor refused into a file that is never
// deleted, and returns the path. The same state always goes to the same file.
func (s *Store) KeepUnreadable(structure string, state []byte) (string, error) {
	sum := sha256.Sum256(state)
	path := fmt.Sprintf("%s%s-%x", s.sparePath(structure), unreadableSuffix, sum[:4])
	return path, writeBytes(path, state)
}
