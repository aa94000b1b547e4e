package store

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"modald/internal/base/persist/atomicfile"
	"modald/internal/base/persist/envelope"
)

const (
	backupFolder = "baselines"
	backupSuffix = ".state"
	// backupHeader starts a backup. The structure's name, a zero byte and its state follow, all sealed.
	backupHeader   = "modald state 1\n"
	backupInterval = 6 * time.Hour
)

// backUp copies states out of the database now and then. A baseline takes
// seasons to learn, and one bad sector can make the whole database unreadable.
func (s *Store) backUp(sealed map[string][]byte, now time.Time) {
	for structure, state := range sealed {
		if at, done := s.backedUp[structure]; structure == ownState || done && now.Sub(at) < backupInterval {
			continue
		}
		s.backedUp[structure] = now
		state, err := envelope.Unseal(state)
		if err == nil {
			err = s.writeBackup(structure, state)
		}
		if err != nil {
			s.log.Warn("cannot write the spare copy of the baseline", "structure", structure, "error", err)
		}
	}
}

// backUpAll brings every backup up to date.
func (s *Store) backUpAll() {
	clear(s.backedUp)
	for after := ownState; s.db != nil; {
		states, _ := collect(s.db, readState, `SELECT structure, data FROM states WHERE structure > ? ORDER BY structure LIMIT 1`, after)
		if len(states) == 0 {
			return
		}
		after = states[0].structure
		s.backUp(map[string][]byte{after: envelope.Seal(states[0].data)}, time.Now())
	}
}

func (s *Store) backupPath(structure string) string {
	return filepath.Join(s.options.Dir, backupFolder, fileStem(structure)+backupSuffix)
}

// writeBackup replaces a backup, but first sets aside one that it cannot read.
func (s *Store) writeBackup(structure string, state []byte) error {
	path := s.backupPath(structure)
	if _, sound := readBackup(path); !sound && exists(path) {
		if err := atomicfile.Rename(path, path+unreadableSuffix+"-"+time.Now().UTC().Format(stampLayout)); err != nil {
			return err
		}
	}
	return writeBytes(path, envelope.Seal(append([]byte(backupHeader+structure+"\x00"), state...)))
}

// SpareState returns the backup of a monitor's state, or nil if there is no sound one.
func (s *Store) SpareState(structure string) []byte {
	state, _ := readBackup(s.backupPath(structure))
	return state.data
}

// KeepUnreadable puts a state that its monitor refused into a file that is never
// deleted, and returns the path. The same state always goes to the same file.
func (s *Store) KeepUnreadable(structure string, state []byte) (string, error) {
	sum := sha256.Sum256(state)
	path := fmt.Sprintf("%s%s-%x", s.backupPath(structure), unreadableSuffix, sum[:4])
	return path, writeBytes(path, state)
}

func readBackup(path string) (state savedState, sound bool) {
	sealed, _ := os.ReadFile(path)
	data, _ := envelope.Unseal(sealed)
	data, ours := bytes.CutPrefix(data, []byte(backupHeader))
	structure, data, found := bytes.Cut(data, []byte{0})
	if !ours || !found {
		return savedState{}, false
	}
	return savedState{string(structure), data}, true
}

// readBackups returns the backups that are sound.
func readBackups(dir string) []savedState {
	var states []savedState
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		if state, sound := readBackup(filepath.Join(dir, file.Name())); sound && filepath.Ext(file.Name()) == backupSuffix {
			states = append(states, state)
		}
	}
	return states
}
