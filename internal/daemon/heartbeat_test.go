package daemon

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"modald/internal/config"
	"modald/internal/store"
	"modald/test/testbed"
)

func TestTheHeartbeatStopsWithTheDaemonsHealthAndTellsOfAWrongURL(t *testing.T) {
	var beats, status atomic.Int32
	status.Store(http.StatusOK)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		beats.Add(1)
		w.WriteHeader(int(status.Load()))
	}))
	defer server.Close()
	st, err := store.Open(store.Options{Dir: t.TempDir()})
	check(t, err)
	defer st.Close()
	h := heartbeat{store: st, log: slog.New(slog.DiscardHandler)}
	every := func(d time.Duration) *config.Heartbeat {
		return &config.Heartbeat{URL: config.SecretURL{Secret: config.Secret(server.URL + "/s3cr3t")}, Every: config.Duration(d)}
	}
	tickUntil := func(what string, settings *config.Heartbeat, done func() bool) {
		t.Helper()
		testbed.Eventually(t, what, func() bool {
			h.tick(t.Context(), settings, nil)
			return done()
		})
	}

	if h.tick(t.Context(), every(time.Hour), errors.New("stuck")); beats.Load() != 0 {
		t.Error("a stuck daemon sent a beat")
	}
	tickUntil("the first beat", every(time.Hour), func() bool { return beats.Load() > 0 })
	if h.tick(t.Context(), every(time.Hour), nil); beats.Load() != 1 {
		t.Errorf("%d beats within the hour", beats.Load())
	}
	status.Store(http.StatusBadGateway)
	tickUntil("retries", every(time.Millisecond), func() bool { return beats.Load() > 2+deniedBeats })
	if own := st.OwnAlarms(); len(own) > 0 {
		t.Errorf("an outage, which the service notices, raised %v", own)
	}
	status.Store(http.StatusNotFound)
	tickUntil("the alarm", every(time.Millisecond), func() bool { return len(st.OwnAlarms()) == 1 })
	if a := st.OwnAlarms()[0]; !strings.Contains(a.Message, "404") || strings.Contains(a.Message, "s3cr3t") || a.Advice == "" {
		t.Errorf("%+v", a)
	}
	status.Store(http.StatusOK)
	tickUntil("its end", every(time.Millisecond), func() bool { return len(st.OwnAlarms()) == 0 })
}

func TestABeatCountsOnlyIfTheServiceTookIt(t *testing.T) {
	replies := map[string]string{
		"/ping": "OK", "/empty": "", "/push": `{"ok":true}`, "/paused": `{"ok":false,"msg":"Monitor not found"}`, "/unknown": "OK (not found)\n",
		"/hasty": "OK (rate limited)", "/app": "<!DOCTYPE html><title>Status</title>", "/login": "Sign in",
	}
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/details" {
			http.Redirect(w, r, "/login?next=/details", http.StatusFound)
		}
		w.Write([]byte(replies[r.URL.Path]))
	}))
	defer service.Close()
	moved := httptest.NewServer(http.RedirectHandler(service.URL+"/ping", http.StatusMovedPermanently))
	defer moved.Close()
	for address, want := range map[string]struct{ taken, denied bool }{
		service.URL + "/ping": {taken: true}, service.URL + "/empty": {taken: true}, service.URL + "/push": {taken: true}, moved.URL + "/ping": {taken: true},
		service.URL + "/paused": {denied: true}, service.URL + "/unknown": {denied: true}, service.URL + "/app": {denied: true},
		service.URL + "/details": {denied: true}, service.URL + "/hasty": {},
	} {
		err := beat(t.Context(), &config.Heartbeat{URL: config.SecretURL{Secret: config.Secret(address)}})
		if (err == nil) != want.taken || errors.Is(err, errBeatDenied) != want.denied {
			t.Errorf("%s: %v", address, err)
		}
	}
}
