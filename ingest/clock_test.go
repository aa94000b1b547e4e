package ingest

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"modald/internal/base/mqtt/payload"
)

// untimedRun sends blocks whose samples are their own true times, in seconds
// after t0, to a clock of nominally 100 Hz. arrival says when a block that is
// complete at a time arrives, or NaN if it never does. The result is the clock's
// error at the start of each block it emitted, by true time.
func untimedRun(trueHz float64, size int, length float64, arrival func(complete float64) float64) (errors [][2]float64, lost int) {
	clock := newSteadyClock(100, new(time.Time), func(start time.Time, values []float64) {
		errors = append(errors, [2]float64{values[0], start.Sub(t0).Seconds() - values[0]})
		lost -= len(values)
	})
	last := math.Inf(-1)
	for n := 0; float64(n) < length*trueHz; n += size {
		values := make([]float64, size)
		for i := range values {
			values[i] = float64(n+i) / trueHz
		}
		if at := arrival(float64(n+size) / trueHz); !math.IsNaN(at) {
			last = max(last, at) // TCP keeps the order
			lost += size
			clock.add(t0.Add(time.Duration(last*float64(time.Second))), values)
		}
	}
	return errors, lost
}

func TestSteadyClockFollowsTrueTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	wifi := func(complete float64) float64 { return complete + 0.002 + 0.02*random.ExpFloat64() }
	between := func(from, to, instead float64) func(float64) float64 {
		return func(complete float64) float64 {
			if complete > from && complete <= to {
				return instead
			}
			return wifi(complete)
		}
	}
	for _, c := range []struct {
		name    string
		trueHz  float64
		size    int
		arrival func(float64) float64
		// The error must be within the tolerance from a time on.
		from, tolerance float64
	}{
		{"single samples", 100, 1, wifi, 0, 0.02},
		{"4% fast", 104, 1, wifi, 0, 0.02},
		{"4% slow, in blocks", 96, 32, wifi, 0, 0.05},
		{"half the nominal rate", 50, 1, wifi, 0, 0.03},
		{"a stall is made up for", 100, 1, between(100, 160, 160), 0, 0.02},
		{"an outage leaves a gap", 100, 1, between(100, 160, math.NaN()), 0, 0.02},
		{"one lost block leaves a gap", 100, 100, between(100, 101, math.NaN()), 0, 0.05},
		{"an error at the start is worked off", 100, 100, func(complete float64) float64 { return wifi(complete) + 0.08*random.Float64() }, 1500, 0.015},
		{"a backlog at the start", 103, 1, between(-1, 60, 60), 120, 0.02},
	} {
		t.Run(c.name, func(t *testing.T) {
			errors, lost := untimedRun(c.trueHz, c.size, 1800, c.arrival)
			expect(t, "samples lost", lost, 0)
			for _, e := range errors {
				if e[0] >= c.from && math.Abs(e[1]) > c.tolerance {
					t.Fatalf("%.3f s off at %.1f s", e[1], e[0])
				}
			}
		})
	}
}

func TestSteadyClockFollowsTheWallClockWhenItIsSet(t *testing.T) {
	for _, step := range []float64{-3600, 50 * 365 * 86400} {
		var end time.Time
		clock := newSteadyClock(100, new(time.Time), func(start time.Time, _ []float64) { end = start })
		var at time.Time
		for n := range 30_000 {
			if at = t0.Add(payload.Span(n, 100)); n > 10_000 {
				at = at.Add(time.Duration(step) * time.Second)
			}
			clock.add(at, []float64{0})
		}
		if off := end.Sub(at).Abs(); off > 20*time.Millisecond {
			t.Errorf("%v off after a step of %g s", off, step)
		}
	}
}

func TestSteadyClockCountsAReplay(t *testing.T) {
	for _, speed := range []float64{2, 30, 1000} {
		errors, lost := untimedRun(100, 10, 1800, func(complete float64) float64 { return complete / speed })
		expect(t, "samples lost", lost, 0)
		for _, e := range errors {
			if math.Abs(e[1]-errors[0][1]) > 1e-6 {
				t.Fatalf("at %g times real time the clock moved by %g s", speed, e[1]-errors[0][1])
			}
		}
	}
}
