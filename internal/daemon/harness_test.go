package daemon

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/mqtt/conn"
	"modald/internal/config"
	"modald/internal/mqtt/publish"
	"modald/internal/sim"
	"modald/internal/store"
	"modald/sink"
	"modald/test/testbed"
	"modald/window"
)

// epoch is the time of every stream's first sample.
var epoch = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

const (
	windowLength = 2 * time.Minute
	every        = 30 * time.Second
	blockLength  = 10 * time.Second
)

const fromTheYear2100 = `{"t": 4102444800, "values": {"a": [1, 2, 3]}}`

// bridge is the table of a simulated footbridge. Keys appended to it are the structure's.
func bridge(name string) string {
	return fmt.Sprintf(`
[[structure]]
name = %[1]q
topic = "shm/%[1]s"
channels = ["a", "b", "c"]
sample_rate = 50
window = "2m"
every = "30s"
`, name)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// sensors publishes a simulated footbridge from epoch on. All channels share a
// message, so that no pause of a loaded machine can pass for a lost block.
type sensors struct {
	*sim.Simulator
	t      *testing.T
	name   string
	broker func() conn.Settings
	now    time.Time
	block  time.Duration
	// lost, if set, tells whether the next block is lost on its way.
	lost func() bool
}

func newSensors(t *testing.T, name string, model sim.Config, broker func() conn.Settings) *sensors {
	simulator, err := sim.New(model)
	check(t, err)
	return &sensors{Simulator: simulator, t: t, name: name, broker: broker, now: epoch, block: blockLength}
}

// sendUntil publishes at full speed until the samples' time is epoch plus elapsed.
func (s *sensors) sendUntil(elapsed time.Duration) {
	s.t.Helper()
	var publisher *publish.Publisher
	testbed.Eventually(s.t, "the broker to admit the sensors", func() bool {
		var err error
		publisher, err = publish.Connect(s.t.Context(), publish.Config{
			Broker: s.broker(), Topic: "shm/" + s.name, Channels: []string{"a", "b", "c"}, RateHz: s.RateHz(),
		})
		return err == nil
	})
	for ; s.now.Before(epoch.Add(elapsed)); s.now = s.now.Add(s.block) {
		if samples := s.Next(int(math.Round(s.block.Seconds() * s.RateHz()))); s.lost == nil || !s.lost() {
			check(s.t, publisher.Samples(s.t.Context(), s.now, samples))
		}
	}
	check(s.t, publisher.Close(s.t.Context()))
}

// sendPast publishes all that the window which ends at epoch plus elapsed needs.
func (s *sensors) sendPast(elapsed time.Duration) {
	s.t.Helper()
	s.sendUntil(elapsed + s.block)
}

// send publishes one message as it is, and returns once the broker has it.
func send(t *testing.T, broker conn.Settings, topic, body string) {
	t.Helper()
	client, err := conn.Dial(t.Context(), broker, conn.UniqueID("test"), nil)
	check(t, err)
	defer client.Close()
	check(t, client.Wait(t.Context(), client.Publish(topic, 1, false, body)))
}

// get returns the status code, or 0 if nothing answers, and the body.
func get(client *http.Client, url string) (int, string) {
	response, err := client.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body) // a short body fails whoever looks into it
	return response.StatusCode, string(body)
}

// metric sums the series of a name whose lines hold all the given labels. It is NaN if there is none.
func metric(t *testing.T, url, name string, labels ...string) float64 {
	t.Helper()
	code, text := get(http.DefaultClient, url+"/metrics")
	if code != http.StatusOK {
		t.Fatalf("/metrics: %d %s", code, text)
	}
	sum, found := 0.0, false
	for line := range strings.Lines(text) {
		lacks := func(label string) bool { return !strings.Contains(line, label) }
		if end := strings.IndexAny(line, "{ "); end < 0 || line[:end] != name || slices.ContainsFunc(labels, lacks) {
			continue
		}
		value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
		check(t, err)
		sum, found = sum+value, true
	}
	if !found {
		return math.NaN()
	}
	return sum
}

// identifierFunc stands in for identification where its answer is not what is tested.
type identifierFunc func(*window.Snapshot) (identify.Result, error)

func oneMode(s *window.Snapshot) (identify.Result, error) {
	shape := slices.Repeat([]float64{1}, len(s.Channels))
	return identify.Result{Modes: []identify.Mode{{FrequencyHz: 2, FrequencySDHz: 0.01, DampingRatio: 0.01, Shape: shape}}}, nil
}

// logBuffer may be read while it is written.
type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// rig is a daemon in this process, with its built-in broker.
type rig struct {
	*Daemon
	t    *testing.T
	dir  string
	logs logBuffer
	// identify is nil for the real identification.
	identify identifierFunc
}

func startRig(t *testing.T, identify identifierFunc, tables string) *rig {
	t.Helper()
	r := &rig{t: t, dir: t.TempDir(), identify: identify}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(r.logs.String())
		}
	})
	r.start(tables)
	return r
}

// parse adds a state folder, and free loopback ports unless tables has its own.
func (r *rig) parse(tables string) *config.Config {
	r.t.Helper()
	for _, header := range []string{"[mqtt]", "[http]"} {
		if !strings.Contains(tables, header) {
			tables = header + "\nlisten = \"127.0.0.1:0\"\n" + tables
		}
	}
	c, err := config.Parse([]byte("state_dir = \"state\"\n"+tables), r.dir)
	check(r.t, err)
	return c
}

func (r *rig) start(tables string) {
	r.t.Helper()
	options := Options{Log: newLogger(&r.logs, "text", slog.LevelDebug), identify: r.identify}
	d, err := Start(r.parse(tables), options)
	check(r.t, err)
	r.t.Cleanup(func() { check(r.t, d.Stop()) })
	r.Daemon = d
}

func (r *rig) restart(tables string) {
	r.t.Helper()
	check(r.t, r.Stop())
	r.start(tables)
}

func (r *rig) sensors(name string) *sensors {
	return newSensors(r.t, name, sim.Footbridge(1), func() conn.Settings { return r.Broker() })
}

func (r *rig) metric(name string, labels ...string) float64 {
	r.t.Helper()
	return metric(r.t, r.URL(), "modald_"+name, labels...)
}

// awaitSamples waits until the daemon has read so much of the streams since its start.
func (r *rig) awaitSamples(length time.Duration) {
	r.t.Helper()
	testbed.Eventually(r.t, fmt.Sprint(length, " of samples"), func() bool { return r.metric("samples_total") >= 3*50*length.Seconds() })
}

// resultsUntil waits for the window that ends at epoch plus elapsed, and returns all stored results.
func (r *rig) resultsUntil(name string, elapsed time.Duration) (results []sink.Result) {
	r.t.Helper()
	testbed.Eventually(r.t, fmt.Sprint("the result of ", name, " at ", elapsed), func() bool {
		latest, err := r.store.Latest(name)
		return err == nil && latest != nil && !latest.Result.Time.Before(epoch.Add(elapsed))
	})
	check(r.t, r.store.Results(name, store.Span{}, func(result sink.Result) error {
		results = append(results, result)
		return nil
	}))
	return results
}

func (r *rig) gaps(name string) []store.Gap {
	r.t.Helper()
	gaps, err := r.store.Gaps(name, store.Span{})
	check(r.t, err)
	return gaps
}

// alarms returns the stored alarms of one kind, the newest first.
func (r *rig) alarms(name string, kind alerts.Kind) []alerts.Alarm {
	r.t.Helper()
	all, err := r.store.Alarms(store.AlarmFilter{Structure: name})
	check(r.t, err)
	return slices.DeleteFunc(all, func(a alerts.Alarm) bool { return a.Kind != kind })
}

func (r *rig) awaitAlarm(name string, kind alerts.Kind, state alerts.State) (alarm alerts.Alarm) {
	r.t.Helper()
	testbed.Eventually(r.t, fmt.Sprint("a ", kind, " alarm to be ", state), func() bool {
		if all := r.alarms(name, kind); len(all) > 0 {
			alarm = all[0]
		}
		return alarm.State == state
	})
	return alarm
}

// wantEveryWindow demands one result for each window up to the one that ends at epoch plus last.
func wantEveryWindow(t *testing.T, results []sink.Result, last time.Duration) {
	t.Helper()
	var got, want []time.Duration
	for _, result := range results {
		got = append(got, result.Time.Sub(epoch))
	}
	for end := windowLength; end <= last; end += every {
		want = append(want, end)
	}
	if !slices.Equal(got, want) {
		t.Errorf("windows end at %v, want %v", got, want)
	}
}

// gate holds up identification until it is opened, which the end of the test does too.
type gate struct {
	context.Context
	open func()
}

func newGate(t *testing.T) gate {
	ctx, cancel := context.WithCancel(t.Context())
	return gate{ctx, cancel}
}

func (g gate) identify(s *window.Snapshot) (identify.Result, error) {
	<-g.Done()
	return oneMode(s)
}
