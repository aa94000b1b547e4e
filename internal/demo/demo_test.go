package demo

import (
	"context"
	"net"
	"os"
	"strings"
	"testing"
	"time"
)

// firstWords ends the demo as soon as it speaks.
type firstWords struct {
	strings.Builder
	stop func()
}

func (w *firstWords) Write(p []byte) (int, error) {
	w.stop()
	return w.Builder.Write(p)
}

func TestTakenPort(t *testing.T) {
	taken, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	ctx, stop := context.WithCancel(t.Context())
	out := &firstWords{stop: stop}
	options := Options{Listen: taken.Addr().(*net.TCPAddr), Out: out}
	if err := Run(ctx, options); err == nil || !strings.Contains(err.Error(), "give --listen another port") {
		t.Errorf("a port that was asked for: got %v", err)
	}
	options.OrAnyPort = true
	if err := Run(ctx, options); err != nil {
		t.Errorf("the default port: %v", err)
	}
	if said := out.String(); !strings.Contains(said, "http://127.0.0.1:") || strings.Contains(said, taken.Addr().String()+"/") {
		t.Errorf("with %s taken, the demo says:\n%s", taken.Addr(), said)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestOnlyANetworkAddressGetsAPassword(t *testing.T) {
	for ip, want := range map[string]bool{"127.0.0.1": false, "::1": false, "0.0.0.0": true, "": true} {
		c, err := configure(t.TempDir(), &net.TCPAddr{IP: net.ParseIP(ip), Port: 8420}, InfluxDB{})
		if err != nil {
			t.Fatal(err)
		}
		if got := c.HTTP.Password.Reveal() != ""; got != want || c.HTTP.AllowAnonymous {
			t.Errorf("%q: password %t, anonymous %t", ip, got, c.HTTP.AllowAnonymous)
		}
	}
}

func TestStoryEndsBeforeNow(t *testing.T) {
	for hour := range 24 {
		now := time.Date(2026, 3, 30, hour, 7, 0, 0, time.FixedZone("", 5*3600+45*60))
		s, err := newScene(now)
		if err != nil {
			t.Fatal(err)
		}
		if age := now.Sub(s.start); age < storyLength || age > storyLength+25*time.Hour {
			t.Errorf("at %v the scene starts %v ago", now, age)
		}
	}
}
