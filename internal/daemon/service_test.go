package daemon

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/internal/testbed"
)

// notifySocket plays systemd's part for whatever the test starts from now on.
type notifySocket struct {
	t    *testing.T
	conn *net.UnixConn
}

func listenAsSystemd(t *testing.T) notifySocket {
	dir, err := os.MkdirTemp("", "") // t.TempDir can be too long for a socket's name
	check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	path := filepath.Join(dir, "notify")
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	t.Setenv("NOTIFY_SOCKET", path)
	return notifySocket{t, conn}
}

// await reads up to the first notification that holds want, and returns all that it read.
func (s notifySocket) await(want string) string {
	s.t.Helper()
	check(s.t, s.conn.SetReadDeadline(time.Now().Add(90*time.Second)))
	var heard string
	for buffer := make([]byte, 4096); !strings.Contains(heard, want); {
		n, err := s.conn.Read(buffer)
		if err != nil {
			s.t.Fatalf("waiting for %s: %v; heard %q", want, err, heard)
		}
		heard += string(buffer[:n]) + "\n"
	}
	return heard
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
