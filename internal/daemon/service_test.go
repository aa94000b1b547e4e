package daemon

import (
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/test/testbed"
)

// notifySocket plays systemd's part for whatever the test starts from now on.
type notifySocket struct {
	t     *testing.T
	heard logBuffer
	taken int
}

func listenAsSystemd(t *testing.T) *notifySocket {
	dir, err := os.MkdirTemp("", "") // t.TempDir can be too long for a socket's name
	check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	path := filepath.Join(dir, "notify")
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	t.Setenv("NOTIFY_SOCKET", path)
	s := &notifySocket{t: t}
	go io.Copy(&s.heard, conn) // a socket that is not read would block the daemon
	return s
}

// await waits for want, and returns what came between the last call's and it.
func (s *notifySocket) await(want string) (before string) {
	s.t.Helper()
	testbed.Eventually(s.t, "the notification "+want, func() (found bool) {
		before, _, found = strings.Cut(s.heard.String()[s.taken:], want)
		return found
	})
	s.taken += len(before) + len(want)
	return before
}

func TestWatchdogIsFedOnlyWhileWorkGoesOn(t *testing.T) {
	systemd, gate := listenAsSystemd(t), newGate(t)
	r := startRig(t, gate.identify, bridge("north"))
	s := &service{daemon: r.Daemon, log: r.log}
	r.sensors("north").sendPast(windowLength)
	north := r.current.Load().byName["north"]
	testbed.Eventually(t, "identification to start", func() bool {
		deadline := north.progress.deadline.Load()
		return deadline != nil && time.Until(*deadline) > stepLimit
	})
	s.report(true)
	systemd.await("WATCHDOG=1")

	north.progress.expectWithin(0) // its time is up
	time.Sleep(2 * clockInterval)  // and nothing else may renew it
	s.report(true)
	s.notify("END")
	if heard := systemd.await("END"); strings.Contains(heard, "WATCHDOG") || !strings.Contains(heard, `"north" is stuck`) {
		t.Errorf("a stuck daemon said %q", heard)
	}
	if code, _ := get(http.DefaultClient, r.URL()+"/healthz"); code != http.StatusServiceUnavailable {
		t.Errorf("/healthz: %d", code)
	}

	gate.open()
	testbed.Eventually(t, "health to return", func() bool { return r.Health() == nil })
	s.report(true)
	systemd.await("WATCHDOG=1")
}
