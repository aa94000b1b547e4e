package upgrade

import (
	"fmt"
	"io"
	"math"
	"net/url"
	"testing"
	"time"

	"modald/internal/api"
	"modald/internal/base/mqtt/conn"
	"modald/internal/base/units"
	"modald/internal/mqtt/publish"
	"modald/internal/sim"
	"modald/test/testbed"
)

const (
	rateHz, block = 20, 20 * time.Second
	windowLength  = 4 * time.Minute
	every         = 12 * time.Hour
	// The release stops halfway through window number year.
	year = 736
)

var epoch = time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)

func windowEnd(n int) time.Time { return epoch.Add(time.Duration(n) * every) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// configText has both destinations at one address.
func configText(broker, page, destinations string) string {
	return fmt.Sprintf(`name = "gateway"
state_dir = "state"
[mqtt]
listen = %q
[http]
listen = %q
[influxdb]
url = "http://%[3]s"
bucket = "shm"
[[webhook]]
url = "http://%[3]s/hook"
[[structure]]
name = "bridge"
topic = "shm/bridge"
channels = ["a", "b", "c", "d"]
sample_rate = 20
window = "4m"
every = "12h"
learn = "30d"
silence = "1d"
temperature_topic = "weather/air"
scale = { b = 0.5 }
`, broker, page, destinations)
}

// site is a bridge whose frequencies follow the seasons, and a daemon that watches it.
type site struct {
	t         *testing.T
	client    *api.Client
	publisher *publish.Publisher
	bridge    *sim.Simulator
	// loss is the share by which the first mode's frequency has fallen. Channels c and d can die.
	loss float64
	dead bool
}

func newSite(t *testing.T, broker, page string, seed uint64) *site {
	s := &site{t: t, client: &api.Client{URL: must(url.Parse("http://" + page))}}
	testbed.Eventually(t, "the daemon to listen", func() bool {
		status, err := s.client.Status(t.Context())
		return err == nil && status.Subscribed
	})
	s.publisher = must(publish.Connect(t.Context(), publish.Config{
		Broker: conn.Settings{Brokers: []string{"tcp://" + broker}}, Topic: "shm/bridge", Channels: []string{"a", "b", "c", "d"}, RateHz: rateHz,
	}))
	s.bridge = must(sim.New(sim.Config{RateHz: rateHz, NoiseRatio: 0.05, Seed: seed, Modes: []sim.Mode{
		{FrequencyHz: 2.05, DampingRatio: 0.006, Level: 0.012, Shape: []float64{0.68, 1, 0.73, 0.3}},
		{FrequencyHz: 3.62, DampingRatio: 0.007, Level: 0.007, Shape: []float64{0.62, -0.85, 1, 0.5}},
		{FrequencyHz: 5.19, DampingRatio: 0.005, Level: 0.009, Shape: []float64{1, 0.3, -0.94, 0.8}},
	}}))
	return s
}

// send plays the samples between two times, counted from the end of window n.
func (s *site) send(n int, from, to time.Duration) {
	celsius := 14 + 11*math.Sin(2*math.Pi*windowEnd(n).Sub(epoch).Seconds()/(365*units.Day).Seconds()) + 3*float64(n%2) + 2*math.Sin(float64(n)/3)
	weather := 1 - 0.001*(celsius-14)
	s.bridge.SetStiffness(weather * weather)
	s.bridge.SetModeStiffness(0, math.Pow(weather*(1-s.loss), 2))
	if from <= -windowLength {
		must(0, s.publisher.Temperature(s.t.Context(), "weather/air", windowEnd(n).Add(from), celsius))
	}
	for at := from; at < to; at += block {
		samples := s.bridge.Next(int(block.Seconds() * rateHz))
		if s.dead {
			clear(samples[2])
			clear(samples[3])
		}
		must(0, s.publisher.Samples(s.t.Context(), windowEnd(n).Add(at), samples))
	}
}

// sendWindow sends a little more than the window, since a stream that jumps ahead is not believed at once.
func (s *site) sendWindow(n int) { s.send(n, -windowLength-4*block, block) }

func (s *site) structure() api.Structure { return must(s.client.Status(s.t.Context())).Structures[0] }

func (s *site) awaitResult(n int) {
	testbed.Eventually(s.t, fmt.Sprint("result ", n), func() bool { return s.structure().LastResult.After(windowEnd(n).Add(-time.Minute)) })
}

// shown is what a daemon tells of its state.
type shown struct {
	Baselines api.Baselines
	Alarms    api.Alarms
	// Waiting is the length of each outbox.
	Waiting map[string]int64
	// Tables are the exports.
	Tables map[string]string
}

func (s *site) show() shown {
	ctx := s.t.Context()
	all := shown{must(api.Exchange[api.Baselines](ctx, s.client, "GET", api.PathBaseline, nil, nil)), must(api.Exchange[api.Alarms](ctx, s.client, "GET", api.PathAlarms, nil, nil)), map[string]int64{}, map[string]string{}}
	for _, d := range must(s.client.Status(ctx)).Destinations {
		all.Waiting[d.Name] = d.Waiting
	}
	for _, table := range []string{"modes", "shapes", "channels"} {
		body := must(s.client.Download(ctx, api.PathExport, url.Values{"table": {table}, "span": {"8d"}}))
		all.Tables[table] = string(must(io.ReadAll(body)))
		body.Close()
	}
	return all
}
