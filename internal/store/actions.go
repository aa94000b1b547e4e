package store

import (
	"slices"
	"time"
)

// Action is an entry of the log: what a person did.
type Action struct {
	Time time.Time `json:"time"`
	By   string    `json:"by"`
	// Signed is the name that the person gave, where By is an account.
	Signed string `json:"signed,omitempty"`
	// Action is the name of the command, such as "ack".
	Action string `json:"action"`
	// Structure is set by Commit.
	Structure string `json:"structure"`
	Alarm     string `json:"alarm,omitempty"`
	Comment   string `json:"comment,omitempty"`
	// Detail is a few words on what was asked for, such as the end of a mute.
	Detail string `json:"detail,omitempty"`
}

// ActionFilter chooses entries of the log. Its zero value chooses all.
type ActionFilter struct {
	Structure, Alarm string
	Span             Span
	// Limit, if positive, keeps only so many of the newest.
	Limit int
}

// Record logs an action that changes nothing else. Otherwise it belongs in the Commit of its change.
func (s *Store) Record(a Action) { s.Commit(Commit{Structure: a.Structure, Action: &a}) }

func (s *Store) holdAction(structure string, entry *Action) {
	if entry != nil {
		action := *entry
		action.Structure = structure
		s.held.actions = last(append(s.held.actions, action), maxHeldActions)
	}
}

// Actions returns entries of the log, newest first.
func (s *Store) Actions(f ActionFilter) ([]Action, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	from, to := f.Span.bounds()
	limit := rowLimit(f.Limit)
	stored, err := fetch(s, readJSON[Action], `SELECT data FROM actions WHERE ?1 IN ('', structure) AND ?2 IN ('', alarm)
		AND time BETWEEN ?3 AND ?4 ORDER BY time DESC, rowid DESC LIMIT ?5`, f.Structure, f.Alarm, from, to, limit)
	actions := where(s.held.actions, func(a Action) bool {
		return (f.Structure == "" || f.Structure == a.Structure) && (f.Alarm == "" || f.Alarm == a.Alarm) && from <= nanos(a.Time) && nanos(a.Time) <= to
	})
	slices.Reverse(actions)
	return first(append(actions, stored...), limit), err
}
