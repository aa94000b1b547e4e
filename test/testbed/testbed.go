// Package testbed runs real servers on free loopback ports for integration
// tests: Mosquitto, InfluxDB and the modald binary itself. A server that is not
// installed fails the test. Whatever a test starts is stopped when it ends.
package testbed

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

const (
	// patience is generous because tests share a loaded machine.
	patience     = 90 * time.Second
	pollInterval = 25 * time.Millisecond
)

// Eventually polls until ok holds, and fails the test if it does not within a generous time.
func Eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !ok(); time.Sleep(pollInterval) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s", patience, what)
		}
	}
}

// handedOut keeps FreeAddr from giving a stopped server's port to another.
var handedOut sync.Map

// FreeAddr returns a loopback host:port on which nothing listens.
func FreeAddr(t testing.TB) string {
	t.Helper()
	for {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		addr := listener.Addr().String()
		must(t, listener.Close())
		if _, used := handedOut.LoadOrStore(addr, true); !used {
			return addr
		}
	}
}

// Program returns the path of an installed program. It looks in the folder that
// .ci/run installs into, then on PATH, then in /usr/sbin.
func Program(t testing.TB, name string) string {
	t.Helper()
	cache, _ := os.UserCacheDir() // Without a home folder the other places remain.
	for _, place := range []string{filepath.Join(cache, "modald-ci", "bin", name), name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(place); err == nil {
			return path
		}
	}
	t.Fatalf("%s is not installed: run 'bash .ci/run install'", name)
	return ""
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
