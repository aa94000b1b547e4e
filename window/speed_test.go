package window

import (
	"fmt"
	"testing"
	"time"
)

// feed sends noise to a Window, one second at a time.
type feed struct {
	*Window
	noise  []float64
	second int
	// phase is how much later each channel samples than the one before.
	phase time.Duration
}

func newFeed(tb testing.TB, channels, rateHz int, length, phase time.Duration) *feed {
	config := Config{RateHz: float64(rateHz), Length: length, Every: 10 * time.Second}
	for c := range channels {
		config.Channels = append(config.Channels, fmt.Sprint(c))
	}
	w, err := New(config)
	if err != nil {
		tb.Fatal(err)
	}
	f, rng := &feed{Window: w, noise: make([]float64, 101*rateHz), phase: phase}, seeded(1)
	for i := range f.noise {
		f.noise[i] = rng.NormFloat64()
	}
	for range 2 * length / time.Second {
		f.slide()
	}
	return f
}

func (f *feed) slide() {
	f.Skip()
	size := int(f.config.RateHz)
	for c, name := range f.config.Channels {
		f.Add(name, at(float64(f.second)).Add(time.Duration(c)*f.phase), 0, f.noise[(f.second+7*c)%101*size:][:size])
	}
	f.second++
}

func TestASteadyStreamAllocatesNothing(t *testing.T) {
	for _, phase := range []time.Duration{0, time.Millisecond} {
		f := newFeed(t, 3, 100, 3*time.Minute, phase)
		if n := testing.AllocsPerRun(1, func() {
			for range 600 {
				f.slide()
			}
		}); n != 0 {
			t.Errorf("%g allocations in ten minutes, with channels %v apart", n, phase)
		}
	}
}

// BenchmarkSecond is all the work for one second of 8 channels at 200 Hz, but for snapshots.
func BenchmarkSecond(b *testing.B) {
	for _, length := range []time.Duration{3 * time.Minute, 30 * time.Minute} {
		for _, phase := range []time.Duration{0, 600 * time.Microsecond} {
			b.Run(fmt.Sprintf("window=%v/interpolated=%t", length, phase > 0), func(b *testing.B) {
				f := newFeed(b, 8, 200, length, phase)
				b.ReportAllocs()
				for b.Loop() {
					f.slide()
				}
			})
		}
	}
}

// BenchmarkSnapshot slides 3 minutes of 10 channels at 100 Hz by 10 s and takes the window.
func BenchmarkSnapshot(b *testing.B) {
	f := newFeed(b, 10, 100, 3*time.Minute, 0)
	for b.Loop() {
		for f.Snapshot() == nil {
			f.slide()
		}
	}
}

func BenchmarkFromSamples(b *testing.B) {
	rng, rows := seeded(1), make([][]float64, 10)
	for c := range rows {
		for range 18_000 {
			rows[c] = append(rows[c], rng.NormFloat64())
		}
	}
	for b.Loop() {
		if _, err := FromSamples(make([]string, len(rows)), 100, rows); err != nil {
			b.Fatal(err)
		}
	}
}
