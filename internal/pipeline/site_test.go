package pipeline

import (
	"math"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/ingest"
	"modald/internal/config"
	"modald/internal/sim"
	"modald/internal/store"
)

var epoch = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

const bridgeTable = `
[[structure]]
name = "bridge"
topic = "shm/{channel}"
channels = ["a", "b", "c"]
sample_rate = 20
window = "4m"
every = "4m"
learn = "3h"
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func settingsOf(table string) config.Structure {
	return must(config.Parse([]byte(table), "/")).Structures[0]
}

// site is a simulated bridge that feeds a pipeline.
type site struct {
	*Pipeline
	t      *testing.T
	dir    string
	bridge *sim.Simulator
	now    time.Time
	// gain multiplies the samples.
	gain float64
}

func newSite(t *testing.T) *site {
	model := sim.Footbridge(1)
	model.RateHz, model.Modes = 20, model.Modes[:3]
	s := &site{t: t, dir: t.TempDir(), bridge: must(sim.New(model)), now: epoch, gain: 1}
	s.start(bridgeTable)
	return s
}

func (s *site) openStore() *store.Store {
	st := must(store.Open(store.Options{Dir: s.dir, KeepEvery: time.Hour}))
	s.t.Cleanup(func() { st.Close() })
	return st
}

func (s *site) start(table string) {
	p, start, err := Open(settingsOf(table), Options{Store: s.openStore()})
	must(0, err)
	s.Pipeline = p
	start()
}

func (s *site) stop() {
	s.Close()
	must(0, s.store.Close())
}

// play streams the bridge with its frequencies at a share of the healthy ones.
func (s *site) play(length time.Duration, share float64) {
	const block = 20 * time.Second
	s.bridge.SetStiffness(share * share)
	for end := s.now.Add(length); s.now.Before(end); s.now = s.now.Add(block) {
		for c, values := range s.bridge.Next(int(math.Round(block.Seconds() * s.bridge.RateHz()))) {
			for i := range values {
				values[i] *= s.gain
			}
			if name := string(rune('a' + c)); slices.Contains(s.settings.Channels, name) {
				s.AddBlock(ingest.Block{Channel: name, Start: s.now, Values: values}, time.Now())
			}
		}
	}
}

// open returns the unclosed alarms of a kind that would notify somebody.
func (s *site) open(kind alerts.Kind) []alerts.Alarm {
	return slices.DeleteFunc(s.State().Alarms, func(a alerts.Alarm) bool { return a.Kind != kind || a.Severity == alerts.Info })
}

func (s *site) theAlarm(kind alerts.Kind) alerts.Alarm {
	s.t.Helper()
	open := s.open(kind)
	if len(open) != 1 {
		s.t.Fatalf("want one %s alarm among %+v", kind, s.State().Alarms)
	}
	return open[0]
}
