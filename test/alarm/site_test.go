//go:build integration

package alarm

import (
	"fmt"
	"math"
	"net/url"
	"os"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/daemon"
	"modald/internal/mqtt/publish"
	"modald/internal/sim"
	"modald/test/testbed"
)

const (
	block = 30 * time.Second
	// stride is how far the samples run ahead of the results at most, so that no window is skipped.
	stride, slack = 10 * time.Minute, 2 * time.Minute
	// There is no thermometer, yet the stiffness swings by dailySwing either way.
	dailySwing = 0.01
)

// Silence is judged by the wall clock, and so is kept out of the way.
const configText = `
state_dir = %q
mqtt.listen = "127.0.0.1:0"
http.listen = "127.0.0.1:0"

[[structure]]
name = "footbridge"
topic = "shm/{channel}"
channels = ["a", "b", "c"]
sample_rate = 50
learn = "4h"
silence = "1h"
`

// The first sample is taken in the morning, so that the hours after learning are warmer than any learnt.
var start = time.Date(2026, 6, 1, 6, 0, 0, 0, time.UTC)

// site is a simulated footbridge with a daemon that listens to it.
type site struct {
	t         *testing.T
	dir       string
	daemon    *daemon.Daemon
	publisher *publish.Publisher

	bridge    *sim.Simulator
	now       time.Time
	stiffness float64
	// spoil, if set, alters each block on its way.
	spoil func(samples [][]float64)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newSite(t *testing.T, dir string) *site {
	c, err := config.Parse(fmt.Appendf(nil, configText, dir), dir)
	must(t, err)
	s := &site{t: t, dir: dir, now: start, stiffness: 1}
	s.bridge, err = sim.New(sim.Footbridge(1))
	must(t, err)
	s.daemon, err = daemon.Start(c, daemon.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, s.daemon.Stop()) })
	testbed.Eventually(t, "the subscription", s.daemon.Subscribed)
	s.publisher, err = publish.Connect(t.Context(), publish.Config{
		Broker: s.daemon.Broker(), Topic: c.Structures[0].Topic, Channels: c.Structures[0].Channels, RateHz: s.bridge.RateHz(),
	})
	must(t, err)
	return s
}

func (s *site) stop() {
	must(s.t, s.publisher.Close(s.t.Context()))
	must(s.t, s.daemon.Stop())
}

// resumed returns a site that carries on from a copy of a stopped one.
func (s *site) resumed(t *testing.T) *site {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(s.dir)))
	next := newSite(t, dir)
	for next.now.Before(s.now) {
		next.nextBlock()
	}
	return next
}

func (s *site) nextBlock() [][]float64 {
	warmth := math.Cos(2 * math.Pi * float64(s.now.Sub(start)-9*time.Hour) / float64(24*time.Hour))
	s.bridge.SetStiffness(s.stiffness * (1 - dailySwing*warmth))
	s.now = s.now.Add(block)
	return s.bridge.Next(int(block.Seconds() * s.bridge.RateHz()))
}

// play sends samples for a while, and waits for their results.
func (s *site) play(d time.Duration) {
	s.t.Helper()
	for end := s.now.Add(d); s.now.Before(end); {
		at, samples := s.now, s.nextBlock()
		if s.spoil != nil {
			s.spoil(samples)
		}
		must(s.t, s.publisher.Samples(s.t.Context(), at, samples))
		if elapsed := s.now.Sub(start); elapsed > stride && (elapsed%stride == 0 || s.now.Equal(end)) {
			testbed.Eventually(s.t, "the results up to "+s.now.String(), func() bool { return s.now.Sub(s.status().LastResult) <= slack })
		}
	}
}

func (s *site) status() api.Structure { return s.daemon.Status().Structures[0] }

// expectAlarms checks the kinds of all alarms that the site has ever raised, and returns them.
func (s *site) expectAlarms(kinds ...alerts.Kind) []alerts.Alarm {
	s.t.Helper()
	address, err := url.Parse(s.daemon.URL())
	must(s.t, err)
	all, err := api.Exchange[api.Alarms](s.t.Context(), &api.Client{URL: address}, "GET", api.PathAlarms, nil, nil)
	must(s.t, err)
	if !slices.EqualFunc(all.Alarms, kinds, func(a alerts.Alarm, kind alerts.Kind) bool { return a.Kind == kind }) {
		s.t.Fatalf("want the alarms %v, got %+v", kinds, all.Alarms)
	}
	return all.Alarms
}
