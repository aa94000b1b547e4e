//go:build integration && linux

package fault

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"modald/test/testbed"
)

// A fault is an HTTP status with which the uplink replies in InfluxDB's place, or one of these.
const (
	sound = 0
	// replyLost lets InfluxDB store the lines, and then cuts the connection.
	replyLost = -1
)

// uplink stands between the daemon and InfluxDB.
type uplink struct {
	url, target string

	mu    sync.Mutex
	fault int
	// requests counts those that the present fault has met.
	requests int
	// stored counts the times that InfluxDB has taken each line.
	stored map[string]int
}

func startUplink(t testing.TB, target string) *uplink {
	u := &uplink{target: target, stored: map[string]int{}}
	server := httptest.NewServer(u)
	t.Cleanup(server.Close)
	u.url = server.URL
	return u
}

func (u *uplink) set(fault int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.fault, u.requests = fault, 0
}

func (u *uplink) awaitRequest(t testing.TB) {
	t.Helper()
	testbed.Eventually(t, "a write to InfluxDB", func() bool {
		u.mu.Lock()
		defer u.mu.Unlock()
		return u.requests > 0
	})
}

func (u *uplink) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return // the daemon was killed as it wrote
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	u.requests++
	if u.fault > 0 {
		if u.fault == http.StatusTooManyRequests {
			w.Header().Set("Retry-After", "1")
		}
		http.Error(w, http.StatusText(u.fault), u.fault)
		return
	}
	reply, err := (&http.Client{Timeout: time.Minute}).Post(u.target+r.URL.RequestURI(), "text/plain", bytes.NewReader(body))
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	defer reply.Body.Close()
	if reply.StatusCode == http.StatusNoContent {
		for line := range strings.Lines(string(body)) {
			u.stored[strings.TrimSpace(line)]++
		}
	}
	if u.fault == replyLost {
		panic(http.ErrAbortHandler)
	}
	w.Header().Set("Content-Type", reply.Header.Get("Content-Type"))
	w.WriteHeader(reply.StatusCode)
	io.Copy(w, reply.Body)
}

// resends counts the lines that InfluxDB took more than once. It fails the test
// if any point was written in two versions, which the later one would hide.
func (u *uplink) resends(t testing.TB) (resent int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	versions := map[string]string{}
	for line, times := range u.stored {
		words := strings.Fields(line) // no name in these tests has a space
		point := words[0] + " " + words[len(words)-1]
		if other, twice := versions[point]; twice {
			t.Errorf("one point was written in two versions:\n%s\n%s", other, line)
		}
		versions[point] = line
		resent += min(times-1, 1)
	}
	return resent
}
