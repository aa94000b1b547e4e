package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"modald/ingest"
	"modald/internal/config"
	"modald/internal/mqtt/broker"
	"modald/test/testbed"
)

// listener is a broker, a config for it, and what a daemon with that config would receive.
type listener struct {
	url, config string

	mu           sync.Mutex
	blocks       map[string][]ingest.Block
	temperatures []ingest.Temperature
}

func startListener(t *testing.T, structure string) *listener {
	t.Helper()
	b, err := broker.Start(broker.Options{Listen: "127.0.0.1:0", Dir: t.TempDir(), Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	l := &listener{url: b.URL, config: filepath.Join(t.TempDir(), "modald.toml"), blocks: map[string][]ingest.Block{}}
	if err := os.WriteFile(l.config, fmt.Appendf(nil, "[mqtt]\nbroker = %q\n[[structure]]\nname = \"s\"\n%s", l.url, structure), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load(l.config)
	if err != nil {
		t.Fatal(err)
	}
	s, err := ingest.New(ingest.Config{
		Broker: c.ClientSettings(), ClientID: "test", Local: true, Sources: c.Sources(),
		OnBlock:       func(b ingest.Block) { l.locked(func() { l.blocks[b.Channel] = append(l.blocks[b.Channel], b) }) },
		OnTemperature: func(v ingest.Temperature) { l.locked(func() { l.temperatures = append(l.temperatures, v) }) },
	})
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	wg.Go(func() { s.Run(t.Context()) })
	t.Cleanup(wg.Wait)
	testbed.Eventually(t, "the subscription", s.Subscribed)
	return l
}

func (l *listener) locked(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
}

// await returns a channel's blocks and samples once it has so many of those.
func (l *listener) await(t *testing.T, channel string, n int) (blocks []ingest.Block, samples []float64) {
	t.Helper()
	testbed.Eventually(t, "the samples of "+channel, func() bool {
		l.locked(func() { blocks, samples = slices.Clone(l.blocks[channel]), nil })
		for _, b := range blocks {
			samples = append(samples, b.Values...)
		}
		return len(samples) >= n
	})
	return blocks, samples
}

func runPublisher(ctx context.Context, stdin string, args ...string) (code int, stdout, stderr string) {
	var out, log bytes.Buffer
	code = execute(ctx, args, strings.NewReader(stdin), &out, &log)
	return code, out.String(), log.String()
}

func TestReplaySendsTheFileWithItsGaps(t *testing.T) {
	for _, topic := range []string{"shm/+/{channel}", "shm/all"} {
		l := startListener(t, fmt.Sprintf("topic = %q\nchannels = [\"b\", \"a\"]\nsample_rate = 10\n", topic))
		file, want := "a,b\n", []float64{}
		for n := range 600 {
			v := math.Round(1e6*math.Sin(float64(n))) / 1e6
			if n == 305 {
				file += "NaN,0.5\n"
				continue
			}
			file, want = file+fmt.Sprintf("%g,%g\n", v, -v), append(want, v)
		}
		if code, _, stderr := runPublisher(t.Context(), file, "replay", "-", "--config", l.config, "--speed", "max"); code != 0 {
			t.Fatal(stderr)
		}
		blocks, samples := l.await(t, "a", len(want))
		if !slices.Equal(samples, want) {
			t.Errorf("%s: the samples differ from the file's", topic)
		}
		last := blocks[len(blocks)-1]
		end := last.Start.Add(time.Duration(len(last.Values)) * 100 * time.Millisecond)
		if length := end.Sub(blocks[0].Start); length != time.Minute || end.After(time.Now()) {
			t.Errorf("%s: the replay lasts %v and ends at %v", topic, length, end)
		}
	}
}

func TestSimulateKillsAChannelAndReportsTemperature(t *testing.T) {
	l := startListener(t, "topic = \"s/{channel}\"\nchannels = [\"a\", \"b\", \"c\", \"d\"]\nsample_rate = 20\ntemperature_topic = \"s/air\"\n")
	code, stdout, stderr := runPublisher(t.Context(), "", "simulate", "--config", l.config, "--speed", "max", "--duration", "3m",
		"--start", "2026-03-01T15:00:00Z", "--kill", "d", "--kill-after", "1m", "--damage-after", "2m")
	if code != 0 || strings.Count(stdout, "Hz") != 5 || !strings.Contains(stderr, "6% of its stiffness at 2026-03-01T15:02:00Z") {
		t.Fatal(code, stdout, stderr)
	}
	_, samples := l.await(t, "d", 3600)
	if first := slices.Index(samples, 0); first != 1200 || slices.Max(samples[first:]) != 0 {
		t.Errorf("the channel died at sample %d", first)
	}
	l.locked(func() {
		if len(l.temperatures) != 3 || l.temperatures[0].Celsius != 20 || l.temperatures[1].Time.Minute() != 1 {
			t.Errorf("temperatures: %v", l.temperatures)
		}
	})
}

func TestMeasureFindsTheDriftAndTheTensionThatSimulatePlays(t *testing.T) {
	l := startListener(t, `topic = "s/{channel}"
channels = ["ground", "first", "roof", "stay"]
sample_rate = 50
unit = "g"
model = {kind = "building", storeys_m = [4, 3]}
cables.stay = {length_m = 60, mass_kg_m = 50}
[structure.sensors]
ground = {at = [0, 0, 0], direction = "x"}
first = {at = [0, 0, 4], direction = "-x"}
roof = {at = [0, 0, 7], direction = "x"}
`)
	measure := func(flags ...string) (truth string, found map[string]float64) {
		l.locked(func() { clear(l.blocks) })
		code, truth, stderr := runPublisher(t.Context(), "", append([]string{"simulate", "--config", l.config, "--speed", "max", "--duration", "4m"}, flags...)...)
		if code != 0 {
			t.Fatal(stderr)
		}
		var columns [4][]float64
		for c, name := range []string{"ground", "first", "roof", "stay"} {
			_, columns[c] = l.await(t, name, 12000)
		}
		csv := []byte("stay,ground,first,roof\n")
		for i := range 12000 {
			csv = fmt.Appendf(csv, "%g,%g,%g,%g\n", columns[3][i], columns[0][i], columns[1][i], columns[2][i])
		}
		picture := filepath.Join(t.TempDir(), "plot.png")
		code, stdout, stderr := runPublisher(t.Context(), string(csv), "measure", "-", "--config", l.config, "--json", "--plot", picture)
		var m measurement
		if _, err := os.Stat(picture); code != 0 || err != nil || json.Unmarshal([]byte(stdout), &m) != nil {
			t.Fatal(err, stdout, stderr)
		}
		found = map[string]float64{}
		for _, q := range m.Quantities {
			found[string(q.Name)+" "+q.Subject] = q.Value
		}
		return truth, found
	}
	near := func(what string, got, want, share float64) {
		if !(math.Abs(got/want-1) <= share) {
			t.Errorf("%s is %g, not %g", what, got, want)
		}
	}
	truth, found := measure("--quake-after", "1m", "--quake", "0.3")
	var lower, upper float64
	fmt.Sscanf(truth, "True storey drifts in percent, from the ground up: %g %g", &lower, &upper)
	near("the lower drift", found["storey_drift_percent 1x"], lower, 0.1)
	near("the upper drift", found["storey_drift_percent 2x"], upper, 0.1)
	near("the ground's peak", found["peak_acceleration_m_s2 ground"], 0.3*9.81, 0.01)
	if truth, found = measure("--damage-after", "0s", "--damage", "20"); !strings.Contains(truth, "2645 kN") {
		t.Error(truth)
	}
	near("the tension", found["tension_kn stay"], 0.8*2645, 0.01)
}

func TestSimulateSleepsBetweenRecordings(t *testing.T) {
	l := startListener(t, "topic = \"s/{channel}\"\nchannels = [\"a\"]\nsample_rate = 20\n")
	code, stdout, stderr := runPublisher(t.Context(), "", "simulate", "--config", l.config, "--speed", "max", "--duration", "150m",
		"--start", "2026-03-01T15:00:00Z", "--record", "15s", "--interval", "1h")
	if code != 0 {
		t.Fatal(code, stdout, stderr)
	}
	blocks, _ := l.await(t, "a", 900)
	var got []string
	for _, b := range blocks {
		got = append(got, fmt.Sprint(b.Start.UTC().Format("15:04:05 "), len(b.Values)))
	}
	if want := []string{"15:00:00 200", "15:00:10 100", "16:00:00 200", "16:00:10 100", "17:00:00 200", "17:00:10 100"}; !slices.Equal(got, want) {
		t.Errorf("got the blocks %q, want %q", got, want)
	}
}

func TestInitDescribesASimulatedStructure(t *testing.T) {
	l := startListener(t, "topic = \"shm/pier/{channel}\"\nchannels = [\"n\", \"s\"]\nsample_rate = 128\n")
	ctx, stop := context.WithCancel(t.Context())
	simulated := make(chan int)
	go func() {
		code, _, _ := runPublisher(ctx, "", "simulate", "--config", l.config, "--speed", "20")
		simulated <- code
	}()
	var stdout string
	testbed.Eventually(t, "a config", func() bool {
		_, stdout, _ = runPublisher(t.Context(), "", "init", "--broker", l.url, "--for", "500ms")
		return strings.Contains(stdout, `["n", "s"]`)
	})
	if stop(); <-simulated != 0 {
		t.Error("an interrupted simulation failed")
	}
	c, err := config.Parse([]byte(stdout), t.TempDir())
	if err != nil || c.Structures[0].Name != "pier" || c.Structures[0].RateHz != 128 || c.MQTT.Brokers[0] != l.url {
		t.Errorf("%v in:\n%s", err, stdout)
	}
}

func TestPublishersRefuse(t *testing.T) {
	down := "tcp://user:hunter2@" + testbed.FreeAddr(t)
	for _, c := range []struct {
		args string
		code int
		text string
	}{
		{"simulate --speed fast", 2, "--speed"},
		{"simulate --rate 0", 2, "--rate"},
		{"simulate --kill d", 2, "a, b, c"},
		{"simulate --record 5m", 2, "--interval"},
		{"simulate --record 1h --interval 5m", 2, "longer --interval"},
		{"simulate --damage 5", 2, "--damage-after"},
		{"simulate --duration 5", 2, "not a duration"},
		{"simulate --topic a/#/b", 2, "--topic"},
		{"simulate", 1, "connection refused"},
		{"replay", 2, "arg"},
		{"init --format json --byte-order big", 2, "int16"},
		{"init", 1, "connection refused"},
	} {
		code, _, stderr := runPublisher(t.Context(), "", append(strings.Fields(c.args), "--broker", down)...)
		if code != c.code || !strings.Contains(stderr, c.text) || strings.Contains(stderr, "hunter2") {
			t.Errorf("%s: exit %d, %s", c.args, code, stderr)
		}
	}
}

func TestReplayRefusesAFileAtAnotherRate(t *testing.T) {
	l := startListener(t, "topic = \"s/{channel}\"\nchannels = [\"a\"]\nsample_rate = 10\n")
	code, _, stderr := runPublisher(t.Context(), "time (s),a\n0,0.5\n0.01,-0.5\n0.02,0.25\n", "replay", "-", "--config", l.config)
	if code != 1 || !strings.Contains(stderr, "the file is at 100 Hz") {
		t.Errorf("exit %d, %s", code, stderr)
	}
}
