package web

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"modald/internal/config"
)

func TestRepeatedFailedLoginsAreSlowedAndLoggedAndLockNobodyOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var logged strings.Builder
		g := newGuard(http.NotFoundHandler(), Options{HTTP: config.HTTP{Listener: config.Listener{Username: "modald", Password: "right"}}, Log: slog.New(slog.NewTextHandler(&logged, nil))})
		login := func(from, password string) (status int, took time.Duration) {
			request, reply, began := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder(), time.Now()
			if request.RemoteAddr = from; password != "" {
				request.SetBasicAuth("modald", password)
			}
			g.ServeHTTP(reply, request)
			return reply.Code, time.Since(began)
		}
		const guesser, sameNetwork, other, passed = "[2001:db8::1]:1", "[2001:db8::2]:2", "192.0.2.1:1", http.StatusNotFound
		for range freeFailures {
			login(guesser, "")
			if status, took := login(guesser, "typo"); status != http.StatusUnauthorized || took > 0 {
				t.Fatalf("a typing error got %d after %v", status, took)
			}
		}
		var answered atomic.Int32
		var guesses sync.WaitGroup
		for range 100 {
			guesses.Go(func() {
				if status, _ := login(sameNetwork, "guess"); status != http.StatusTooManyRequests {
					answered.Add(1)
				}
			})
		}
		if guesses.Wait(); answered.Load() != 4 {
			t.Errorf("%d of 100 guesses at once were answered", answered.Load())
		}
		if status, took := login(other, "right"); status != passed || took > 0 {
			t.Errorf("another address got %d after %v", status, took)
		}
		if status, took := login(guesser, "right"); status != passed || took == 0 || took > longestLoginPause {
			t.Errorf("the right password got %d after %v", status, took)
		}
		if text := logged.String(); strings.Count(text, "\n") != 1 || !strings.Contains(text, "2001:db8::1") || strings.Contains(text, "typo") {
			t.Errorf("the log has %q", text)
		}
		time.Sleep(failuresKept + time.Second)
		login(guesser, "typo")
		if _, took := login(guesser, "right"); took > 0 {
			t.Errorf("old failures still cost %v", took)
		}
	})
}

func TestFailedLoginsFromManyAddressesTakeBoundedMemory(t *testing.T) {
	logins, now := newLoginThrottle(nil), time.Now()
	var wait time.Duration
	for i := range maxLoginSources + 2*freeFailures {
		wait = logins.take(fmt.Sprintf("[2001:db8:%x::1]:1", i), false, now)
	}
	if len(logins.sources) > maxLoginSources+1 || wait <= 0 {
		t.Errorf("%d addresses are kept, and the last waits %v", len(logins.sources), wait)
	}
}
