package store

import (
	"errors"
	"io/fs"
	"os"
)

// PeekState reads a monitor's state without taking the folder's lock or changing
// anything, so it is safe beside a running daemon. It returns nil if there is none.
func PeekState(dir, structure string) ([]byte, error) {
	s := &Store{options: Options{Dir: dir}}
	// Without a journal the store was closed, and its spare copies are up to date.
	// Opening the database then would leave a journal behind.
	if _, err := os.Stat(s.path() + "-wal"); errors.Is(err, fs.ErrNotExist) {
		return s.SpareState(structure), nil
	} else if err != nil {
		return nil, err
	}
	db, err := connect(s.path(), readOnly)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	return storedState(db, structure)
}
