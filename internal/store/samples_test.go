package store

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"modald/internal/base/persist/envelope"
	"modald/sink"
)

// noiseWindow ends at a minute. Its second channel is flat, and its third has a shock and a missing sample.
func noiseWindow(end, length int) *Window {
	random := rand.New(rand.NewPCG(1, uint64(end)))
	w := &Window{Start: minute(end - 10), Length: length, RateHz: float64(length) / 600, Latest: Latest{Result: sink.Result{Time: minute(end)}}}
	for c, size := range []float64{1e-4, 0, 30} {
		samples := make([]float32, length)
		for i := range samples {
			samples[i] = float32(size * random.NormFloat64())
		}
		w.Samples, w.Result.Channels = append(w.Samples, samples), append(w.Result.Channels, sink.Channel{Name: "abc"[c : c+1]})
	}
	w.Samples[2][5], w.Samples[2][6], w.Samples[2][9] = 3e6, -3e6, float32(math.NaN())
	return w
}

func TestAKeptWindowComesBackWithinItsRoundingInLessSpace(t *testing.T) {
	s, want := open(t, Options{Dir: t.TempDir()}), noiseWindow(10, 30000)
	must(0, s.Keep("../bridge", want, true))
	kept, found := s.Samples().Nearest("../bridge", minute(99))
	if !found || !kept.Healthy || !kept.Start.Equal(epoch) || len(s.Samples().List("../bridge", Span{From: minute(11)})) > 0 {
		t.Fatalf("listed as %+v", kept)
	}
	got := must(kept.Read())
	for c := range want.Samples {
		for i, v := range want.Samples[c] {
			if diff := float64(got.Samples[c][i] - v); math.IsNaN(diff) != math.IsNaN(float64(v)) || math.Abs(diff) > math.Abs(float64(v))/(1<<16) {
				t.Fatalf("sample %d of channel %d was %v and is %v", i, c, v, got.Samples[c][i])
			}
		}
	}
	if size := must(os.Stat(kept.path)).Size(); size > 2*2.6*30000 {
		t.Errorf("two live channels take %d bytes", size)
	}
	overwrite(kept.path, 500, []byte("junk"))
	if _, err := kept.Read(); !errors.Is(err, envelope.ErrDamaged) {
		t.Errorf("a damaged file gave %v", err)
	}
}

func TestThinningKeepsTheYearsCoveredAndTheLastDayWhole(t *testing.T) {
	const room, hours = 300, 3 * 365 * 24
	var windows []Kept
	for h := range hours {
		if windows = append(windows, Kept{End: minute(60 * h), path: "none", bytes: 1}); h%24 == 23 || h > hours-48 {
			windows = thin(windows, int64(len(windows)-room))
		}
	}
	var widest time.Duration
	for i, k := range windows[1:] {
		widest = max(widest, k.End.Sub(windows[i].End))
	}
	if lastTwelve := windows[room-12].End; len(windows) != room || !windows[0].End.Equal(epoch) || widest > 25*24*time.Hour || !lastTwelve.Equal(minute(60*(hours-12))) {
		t.Errorf("%d windows from %v, the widest hole is %v, and the last 12 start at %v", len(windows), windows[0].End, widest, lastTwelve)
	}
}

func TestKeptSamplesShareTheirCap(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), MaxSampleBytes: 50_000})
	for h := range 20 {
		must(0, s.Keep("bridge", noiseWindow(60*h, 1000), false))
		if h > 12 {
			must(0, s.Keep("tower", noiseWindow(60*h, 1000), false))
		}
	}
	bridge, tower := s.Samples().List("bridge", Span{}), s.Samples().List("tower", Span{})
	if used := bytesOf(s.Samples().all()); used > 50_000 || len(bridge) < 4 || len(tower) < 4 || !bridge[0].End.Equal(epoch) {
		t.Errorf("%d bytes hold %v and %v", used, bridge, tower)
	}
	if err := s.Keep("bridge", noiseWindow(9999, 20000), false); !errors.Is(err, ErrNoRoom) || len(s.Samples().List("bridge", Span{})) != len(bridge) {
		t.Errorf("a window beyond the cap gave %v", err)
	}
}

// BenchmarkKeep keeps a window of ten minutes, with 8 channels of noise at 100 Hz.
func BenchmarkKeep(b *testing.B) {
	s, w := open(b, Options{Dir: b.TempDir()}), noiseWindow(10, 60000)
	w.Samples, w.Result.Channels = slices.Repeat(w.Samples[:1], 8), slices.Repeat(w.Result.Channels[:1], 8)
	for b.Loop() {
		must(0, s.Keep("bridge", w, true))
	}
	b.ReportMetric(float64(bytesOf(s.Samples().all())), "stored-B/op")
}
