package store

import (
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/base/persist/envelope"
)

// RetiredBaseline is a baseline that a new one has replaced.
type RetiredBaseline struct {
	// Structure is set by Commit.
	Structure string `json:"structure"`
	// Time is when it was retired.
	Time     time.Time       `json:"time"`
	Reason   string          `json:"reason"`
	Baseline alerts.Baseline `json:"baseline"`
	// Restorable tells that the whole baseline is kept. Format 1 of the store kept only this summary.
	Restorable bool `json:"restorable"`
	// State is the monitor's saved state, for Commit. RetiredState gives it back.
	State []byte `json:"-"`
}

// storedState returns what a database holds under a key of the states, or nil.
func storedState(db querier, key string) ([]byte, error) {
	return only(collect(db, readData(envelope.Unseal), `SELECT data FROM states WHERE structure = ?`, key))
}

// State returns the monitor's state as last committed, or else its spare copy, or nil if there is neither.
// A damaged one is returned as it is, for its monitor to refuse.
func (s *Store) State(structure string) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sealed, err := only(fetch(s, readCell[[]byte], `SELECT data FROM states WHERE structure = ?`, structure))
	if held, ok := s.held.states[structure]; ok {
		sealed, err = held, nil
	}
	if state, damaged := envelope.Unseal(sealed); damaged == nil {
		return state, nil
	} else if sealed == nil && err == nil {
		return s.SpareState(structure), nil
	}
	return sealed, err
}

// noteKey is where a note stands among the states. No name holds a control character.
func noteKey(structure, name string) string { return structure + "\t" + name }

// SaveNote keeps a few bytes for a structure, as safely as its monitor's state.
func (s *Store) SaveNote(structure, name string, data []byte) {
	s.Commit(Commit{Structure: noteKey(structure, name), State: envelope.Seal(data)})
}

// Note returns what SaveNote last kept under a name, or nil.
func (s *Store) Note(structure, name string) []byte {
	sealed, _ := s.State(noteKey(structure, name)) // the store raises its own alarm if it cannot be read
	data, _ := envelope.Unseal(sealed)
	return data
}

// RetiredBaselines returns a structure's earlier baselines, oldest first. The cap never removes one.
func (s *Store) RetiredBaselines(structure string) ([]RetiredBaseline, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	all, err := fetch(s, readJSON[RetiredBaseline], `SELECT data FROM baselines WHERE structure = ? ORDER BY rowid`, structure)
	return append(all, where(s.held.retired, func(r RetiredBaseline) bool { return r.Structure == structure })...), err
}

// RetiredState returns the monitor's state from when a baseline was last retired, or nil if it is not kept.
func (s *Store) RetiredState(structure string, number int) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, retired := range slices.Backward(s.held.retired) {
		if retired.Structure == structure && retired.Baseline.Number == number {
			return retired.State, nil
		}
	}
	return only(fetch(s, readData(envelope.Unseal), `SELECT data FROM retired_states WHERE structure = ? AND number = ? ORDER BY rowid DESC LIMIT 1`, structure, number))
}
