package store

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"time"

	"modald/internal/envelope"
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
			err = writeFile(filepath.Join(s.options.Dir, backupFolder, fileStem(structure)+backupSuffix), func(w io.Writer) error {
				_, err := w.Write(envelope.Seal(append([]byte(backupHeader+structure+"\x00"), state...)))
				return err
			})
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

// readBackups returns the backups that are sound.
func readBackups(dir string) []savedState {
	var states []savedState
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		sealed, _ := os.ReadFile(filepath.Join(dir, file.Name()))
		data, _ := envelope.Unseal(sealed)
		data, ours := bytes.CutPrefix(data, []byte(backupHeader))
		if structure, state, found := bytes.Cut(data, []byte{0}); ours && found && filepath.Ext(file.Name()) == backupSuffix {
			states = append(states, savedState{string(structure), state})
		}
	}
	return states
}
