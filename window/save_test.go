package window

import (
	"bytes"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/internal/base/persist/envelope"
)

func saveOf(t testing.TB, w *Window) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := w.Save(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func (p *player) reopen() *player {
	p.t.Helper()
	w, err := Restore(p.config, bytes.NewReader(saveOf(p.t, p.Window)))
	if err != nil {
		p.t.Fatal(err)
	}
	p.Window = w
	return p
}

func TestARestoredWindowCarriesOn(t *testing.T) {
	messages := untidy(0, 410)
	want := play(t, messages)
	p := newPlayer(t, testConfig()).reopen()
	for part := range slices.Chunk(messages, 151) {
		p.play(part).reopen()
	}
	p.finish().wantSame(want)
	for level, c := range want.last().Covariances {
		for k, r := range c.Pairs[2][1] {
			if got := p.last().Covariances[level].Pairs[2][1][k]; math.Abs(got-r) > 1e-9 {
				t.Fatalf("level %d, lag %d: %g, want %g", level, k, got, r)
			}
		}
	}
}

func TestAnEventAndADueWindowSurviveARestart(t *testing.T) {
	messages := messagesOf(shaking(195, 10, 40).apply(ambient(t, 1, 300)), 0)
	p := newPlayer(t, testConfig()).play(messages[:599])
	last := messages[599]
	p.Add(last.channel, at(last.stamp), 0, last.values)
	p.reopen().play(messages[600:]).wantEnds(span(60, 300))
	if len(p.events) != 1 || !p.events[0].Start.Equal(at(195)) {
		t.Errorf("%d events, want one from 195 s", len(p.events))
	}
}

func TestAPoolAndARhythmSurviveARestart(t *testing.T) {
	messages := recordings(noise(1, 200), 60, series(0, 900, 12)...)
	want := newPlayer(t, siteConfig()).play(messages).finish()
	p := newPlayer(t, siteConfig())
	for part := range slices.Chunk(messages, 25) {
		p.play(part).reopen()
	}
	p.finish().wantSame(want)
	if got := p.Stats(); got.Rhythm != want.Stats().Rhythm || got.Rhythm.Interval != 15*time.Minute || got.Needed != 150*time.Second {
		t.Errorf("%+v, and %v needed", got.Rhythm, got.Needed)
	}
}

func TestAnOldSaveLeadsToAGapAndARefill(t *testing.T) {
	p := newPlayer(t, testConfig()).play(clean(0, 100)).reopen().play(clean(5000, 5100))
	p.wantEnds(span(60, 100), span(5060, 5100))
	if want := []Gap{{at(100), at(5000)}}; !slices.Equal(p.gaps, want) {
		t.Errorf("gaps %v, want %v", p.gaps, want)
	}
}

func TestRestoreRefusesWhatDoesNotFit(t *testing.T) {
	good := saveOf(t, newPlayer(t, testConfig()).play(clean(0, 70)).Window)
	for name, test := range map[string]struct {
		alter func(c *Config, file []byte) []byte
		want  string
	}{
		"channels": {func(c *Config, f []byte) []byte { slices.Reverse(c.Channels); return f }, "not what is configured"},
		"rate":     {func(c *Config, f []byte) []byte { c.RateHz = 200; return f }, "not what is configured"},
		"length":   {func(c *Config, f []byte) []byte { c.Length = time.Hour; return f }, "not what is configured"},
		"newer":    {func(_ *Config, f []byte) []byte { f[len(savedFormat.Magic)]++; return envelope.Seal(f[:len(f)-4]) }, "format 4"},
		"cut":      {func(_ *Config, f []byte) []byte { return f[:len(f)/2] }, "damaged"},
		"one bit":  {func(_ *Config, f []byte) []byte { f[len(f)-99] ^= 1; return f }, "damaged"},
		"empty":    {func(*Config, []byte) []byte { return nil }, "damaged"},
	} {
		config := testConfig()
		file := test.alter(&config, slices.Clone(good))
		if _, err := Restore(config, bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", name, err, test.want)
		} else if errors.Is(err, envelope.ErrNewer) != (name == "newer") || errors.Is(err, envelope.ErrDamaged) != (test.want == "damaged") {
			t.Errorf("%s: %v wraps the wrong error", name, err)
		}
	}
}

// The file was saved after the first 33 s of this stream, and must never be made again.
func TestFormat1StillOpens(t *testing.T) {
	config := Config{Channels: []string{"a", "b"}, RateHz: 10, Length: 20 * time.Second, Every: 20 * time.Second}
	sensors := []sensor{{name: "a", rateHz: 10, block: 10}, {name: "b", rateHz: 10, block: 10, phase: 0.03}}
	p := newPlayer(t, config)
	file, err := os.ReadFile("testdata/format1.window")
	if err != nil {
		t.Fatal(err)
	}
	if p.Window, err = Restore(config, bytes.NewReader(file)); err != nil {
		t.Fatal(err)
	}
	p.play(stream(33, 41, sensors...)).wantEnds([]float64{40})
	for _, c := range p.last().Channels {
		if c.MissingRatio != 0 || len(c.Samples) != 200 {
			t.Errorf("channel %s has %d samples, %g of them missing", c.Name, len(c.Samples), c.MissingRatio)
		}
	}
}

func FuzzRestore(f *testing.F) {
	w, err := New(testConfig())
	if err != nil {
		f.Fatal(err)
	}
	f.Add(saveOf(f, w))
	f.Add([]byte(savedFormat.Magic + "\x01\x00\x00\x00none"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if w, err := Restore(testConfig(), bytes.NewReader(file)); (w == nil) == (err == nil) {
			t.Fatalf("Restore gave %v and %v", w, err)
		}
	})
}
