//go:build integration

package inspection

import (
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/mqtt/conn"
	"modald/internal/inspect/compare"
	"modald/internal/inspect/locate/truth"
	"modald/internal/mqtt/publish"
	"modald/internal/record"
	"modald/internal/sim"
	"modald/test/testbed"
)

const (
	rateHz = 40
	window = 10 * time.Minute
	// Silence goes by the wall clock, and so is kept out of the way.
	configText = `
state_dir = "state"
mqtt.listen = %q
http.listen = %q

[[structure]]
name = "viaduct"
topic = "viaduct/{channel}"
channels = ["a", "b", "c", "d"]
sample_rate = 40
every = "5m"
learn = "24h"
silence = "1h"
temperature_topic = "weather/air"
model = { kind = "beam", spans_m = [24, 30] }

[structure.sensors]
a = { at = [7, 0, 0], direction = "z" }
b = { at = [16, 0, 0], direction = "z" }
c = { at = [33, 0, 0], direction = "z" }
d = { at = [46, 0, 0], direction = "z" }
`
)

var channels = []string{"a", "b", "c", "d"}

// Scour takes half of the pier's stiffness.
const soundPier, scouredPier = 2000, 1000

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// viaduct is the true structure, which is neither as uniform nor as free to turn as its drawing says.
func viaduct(t *testing.T, pier float64) *sim.Simulator {
	beam := truth.Beam{SpansM: []float64{24, 30}, FirstHz: 1.9, Restraint: 0.5, Supports: []float64{2e4, pier, 2e4},
		Stiffness: func(atM float64) float64 { return 1 + 0.1*math.Cos(atM/6) }}
	s, err := sim.New(truth.Ambient(beam.Modes([]float64{7, 16, 33, 46}), rateHz, uint64(pier)))
	must(t, err)
	return s
}

// measure returns samples and the temperature at a time. A day's weather moves the frequencies by 1.4%.
func measure(s *sim.Simulator, at time.Time, length time.Duration) (samples [][]float64, celsius float64) {
	celsius = 12 + 7*math.Sin(2*math.Pi*float64(at.Unix()%86400)/86400)
	s.SetStiffness(1 - 0.002*(celsius-12))
	return s.Next(int(length.Seconds() * rateHz)), celsius
}

func modald(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.Command(testbed.Binary(t), args...)
	var log strings.Builder
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("modald %s: %v\n%s%s", strings.Join(args, " "), err, out, &log)
	}
	return string(out)
}

func expectPier(t *testing.T, what string, causes []alerts.Cause) {
	t.Helper()
	if len(causes) == 0 || causes[0].Kind != alerts.CauseSupport || causes[0].FromM != 24 || causes[0].ToM != 24 {
		t.Fatalf("%s gives the causes %+v", what, causes)
	}
}

func expectText(t *testing.T, what, text string, says ...string) {
	t.Helper()
	for _, want := range says {
		if !strings.Contains(text, want) {
			t.Errorf("%s does not say %q:\n%.6000s", what, want, text[max(0, strings.Index(text, "<body>")):])
		}
	}
}

func TestFromOldRecordingsToTheScouredPierInTheReport(t *testing.T) {
	dir, broker, page := t.TempDir(), testbed.FreeAddr(t), testbed.FreeAddr(t)
	config, archive := filepath.Join(dir, "config.toml"), t.TempDir()
	must(t, os.WriteFile(config, fmt.Appendf(nil, configText, broker, page), 0o600))

	// Three days of a logger that recorded for ten minutes each hour.
	sound, now := viaduct(t, soundPier), time.Now().UTC().Add(-80*time.Hour).Truncate(time.Hour)
	for hour := range 72 {
		samples, celsius := measure(sound, now, window)
		file, err := os.Create(filepath.Join(archive, fmt.Sprintf("%d.csv", hour)))
		must(t, err)
		must(t, record.Write(file, &record.Record{Channels: channels, RateHz: rateHz, Samples: samples, Start: now,
			TemperatureC: slices.Repeat([]float64{celsius}, len(samples[0]))}))
		must(t, file.Close())
		now = now.Add(time.Hour)
	}
	modald(t, "import", archive, "--config", config)

	client := &api.Client{URL: &url.URL{Scheme: "http", Host: page}}
	status := func() (s api.Structure) {
		if all, err := client.Status(t.Context()); err == nil && all.Subscribed {
			s = all.Structures[0]
		}
		return s
	}
	testbed.StartProcess(t, func() bool { return status().Name != "" }, testbed.Binary(t), "run", "--config", config)
	if !status().Baseline.Armed {
		t.Fatalf("the import has not armed the site: %+v", status().Baseline)
	}
	publisher, err := publish.Connect(t.Context(), publish.Config{Broker: conn.Settings{Brokers: []string{"tcp://" + broker}}, Topic: "viaduct/{channel}", Channels: channels, RateHz: rateHz})
	must(t, err)
	defer publisher.Close(t.Context())
	stream := func(s *sim.Simulator, length time.Duration) {
		for end := now.Add(length); now.Before(end); now = now.Add(time.Minute) {
			samples, celsius := measure(s, now, time.Minute)
			must(t, publisher.Temperature(t.Context(), "weather/air", now, celsius))
			must(t, publisher.Samples(t.Context(), now, samples))
		}
		testbed.Eventually(t, "the results up to "+now.String(), func() bool { return now.Sub(status().LastResult) <= window/2 })
	}
	report := func() string { return modald(t, "report", "--config", config, "--out", "-") }

	for range 4 {
		stream(sound, 2*window)
	}
	if s := status(); s.Condition != api.Fine {
		t.Fatalf("before the damage: %s %+v", s.Summary, s.Alarms)
	}
	expectText(t, "the baseline", modald(t, "baseline", "--config", config), "The model fits", "first bending", "pier 1")
	expectText(t, "the first report", report(), "No lasting change was found", "Time monitored: 100%")

	damaged := viaduct(t, scouredPier)
	for began := now; len(status().Alarms) == 0 || len(status().Alarms[0].Causes) == 0; stream(damaged, window) {
		if now.Sub(began) > 4*time.Hour {
			t.Fatalf("no cause after four hours: %+v", status().Alarms)
		}
	}
	const where = "pier 1, 24 m along the deck"
	alarm := status().Alarms[0]
	expectPier(t, "the alarm", alarm.Causes)
	expectText(t, "the alarm", alarm.Message+alarm.Advice, where, "foundation", "scour")
	expectText(t, "the report", report(), "It should be inspected", alarm.ID, where, "% likely)</text>")

	before, after := filepath.Join(dir, "before.csv"), filepath.Join(dir, "after.csv")
	modald(t, "export", "--config", config, "--event", alarm.HealthyFile, "-o", before)
	modald(t, "export", "--config", config, "--event", alarm.File, "-o", after)
	var comparison compare.Comparison
	must(t, json.Unmarshal([]byte(modald(t, "compare", before, after, "--config", config, "--json")), &comparison))
	expectPier(t, "comparing the alarm's samples", comparison.Causes)

	modald(t, "accept", alarm.ID, "--config", config, "--comment", "a diver found scour")
	expectText(t, "the last report", report(), "Its alarm has closed", where, "Accepted", "a diver found scour")
}
