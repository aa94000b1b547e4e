package ingest

import (
	"encoding/hex"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/BurntSushi/toml"

	"modald/internal/base/mqtt/payload"
)

// exampleSource reads the settings above an example. A key that it does not know fails the test.
func exampleSource(t *testing.T, text string) Source {
	var settings struct {
		Topic      string
		Channels   []string
		Fields     map[string]string
		Format     Format
		Scale      float64
		ByteOrder  ByteOrder `toml:"byte_order"`
		TimePath   string    `toml:"time_path"`
		ValuesPath string    `toml:"values_path"`
	}
	if meta, err := toml.Decode(text, &settings); err != nil || len(meta.Undecoded()) > 0 {
		t.Fatalf("error %v, unknown keys %v", err, meta.Undecoded())
	}
	s := source("s", settings.Topic, settings.Channels...)
	s.Format, s.ByteOrder, s.TimePath, s.ValuesPath = settings.Format, settings.ByteOrder, settings.TimePath, settings.ValuesPath
	for i, c := range s.Channels {
		s.Channels[i].Field = settings.Fields[c.Name]
	}
	s.Channels[0].Scale = settings.Scale
	return s
}

func TestTheManualsExamplesDecode(t *testing.T) {
	page, err := os.ReadFile("../docs/inputs.md")
	if err != nil {
		t.Fatal(err)
	}
	var formats []payload.Format
	for _, example := range regexp.MustCompile("```toml\n([^`]*)```\n```mqtt\n([^`]*)```").FindAllStringSubmatch(string(page), -1) {
		s := exampleSource(t, example[1])
		r := newRig(t, Config{Sources: []Source{s}})
		arrival := time.Now() // Stats forgets an old warning.
		for line := range strings.Lines(example[2]) {
			topic, body, _ := strings.Cut(strings.TrimSpace(line), " ")
			if digits, binary := strings.CutPrefix(body, "hex "); binary {
				raw, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
				if err != nil {
					t.Fatal(err)
				}
				body = string(raw)
			}
			r.arrive(arrival, topic, body, false)
		}
		r.routes.Load().flush(arrival.Add(settleTime))
		samples := map[string][]float64{}
		for _, b := range r.blocks {
			samples[b.Channel] = append(samples[b.Channel], b.Values...)
		}
		stats, x := r.Stats("s"), samples[s.Channels[0].Name]
		if len(stats.Dropped) > 0 || len(samples) != len(s.Channels) || len(x) < 2 || x[0] != 0.5 || x[1] != -0.25 {
			t.Fatalf("%s gave %v, and dropped %+v", s.Topic, samples, stats.Unusable)
		}
		if start := r.blocks[0].Start; stats.Warning == "" && !start.Equal(t0.Add(250*time.Millisecond)) {
			t.Errorf("%s starts at %v", s.Topic, start)
		}
		formats = append(formats, payload.Format(stats.Format))
	}
	for _, format := range payload.Formats() {
		if format != payload.Auto && !slices.Contains(formats, format) && !(format.Raw() && slices.ContainsFunc(formats, payload.Format.Raw)) {
			t.Errorf("no example is in the format %s", format)
		}
	}
}
