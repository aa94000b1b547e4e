// Package webtest serves the real routes and page over a real store whose
// contents a test writes, in the place of a daemon.
package webtest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
	"modald/internal/web"
)

// Site is a server on loopback, and its web.Backend.
type Site struct {
	*httptest.Server
	Store *store.Store

	mu     sync.Mutex
	status api.Status
}

// New starts a Site with no structures. Of options, only HTTP counts.
func New(t testing.TB, options web.Options) *Site {
	t.Helper()
	st, err := store.Open(store.Options{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { st.Close() })
	s := &Site{Store: st, status: api.Status{Version: "test", Started: time.Now(), Subscribed: true}}
	ok := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { io.WriteString(w, "ok\n") })
	options.Backend, options.Store = s, st
	options.Healthz, options.Readyz, options.Metrics = ok, ok, ok
	s.Server = httptest.NewServer(web.New(options))
	t.Cleanup(func() {
		s.CloseClientConnections()
		s.Close()
	})
	return s
}

// Edit changes the state that the Site reports.
func (s *Site) Edit(edit func(*api.Status)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit(&s.status)
}

// EditStructure is Edit for one structure.
func (s *Site) EditStructure(name string, edit func(*api.Structure)) {
	s.Edit(func(status *api.Status) {
		edit(&status.Structures[slices.IndexFunc(status.Structures, func(s api.Structure) bool { return s.Name == name })])
	})
}

// Record stores an alarm as it now stands, and lists it with its structure unless it is closed.
func (s *Site) Record(alarm alerts.Alarm) { s.step(alerts.WasUpdated, alarm, nil) }

func (s *Site) step(transition alerts.Transition, alarm alerts.Alarm, entry *store.Action) {
	s.Store.Commit(store.Commit{Structure: alarm.Structure, Action: entry, Changes: []alerts.Change{{Time: time.Now(), Transition: transition, Alarm: alarm}}})
	s.EditStructure(alarm.Structure, func(structure *api.Structure) {
		structure.Alarms = slices.DeleteFunc(slices.Clone(structure.Alarms), func(a alerts.Alarm) bool { return a.ID == alarm.ID })
		if alarm.End == nil {
			structure.Alarms = append(structure.Alarms, alarm)
		}
	})
}

// Status implements web.Backend.
func (s *Site) Status() api.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status := s.status
	status.Time, status.Structures = time.Now(), slices.Clone(status.Structures)
	return status
}
