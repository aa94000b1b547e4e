package timing

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestRateSurvivesSharedJitteredAndLostStamps(t *testing.T) {
	for _, c := range []struct {
		name                      string
		rateHz, size              float64
		tick, jitter, lost, error float64
	}{
		{name: "clean", rateHz: 100, size: 100, error: 1e-9},
		{name: "lost blocks", rateHz: 100, size: 50, lost: 0.15, error: 1e-9},
		{name: "whole-second blocks", rateHz: 100, size: 32, tick: 1, error: 0.01},
		{name: "whole-second samples", rateHz: 20, size: 1, tick: 1, error: 1e-6},
		{name: "faster than its milliseconds", rateHz: 1600, size: 1, tick: 1e-3, error: 1e-4},
		{name: "nearly its milliseconds", rateHz: 900, size: 1, tick: 1e-3, error: 1e-4},
		{name: "milliseconds with losses", rateHz: 102, size: 1, tick: 1e-3, lost: 0.03, error: 2e-3},
		{name: "samples lost under jitter", rateHz: 100, size: 1, jitter: 0.25, lost: 0.05, error: 1e-3},
		{name: "blocks lost under jitter", rateHz: 100, size: 25, jitter: 0.15, lost: 0.05, error: 5e-3},
		{name: "long blocks under jitter", rateHz: 100, size: 100, jitter: 0.05, lost: 0.1, error: 0.01},
		{name: "jitter beyond a step", rateHz: 100, size: 1, jitter: 1.5, error: 0.01},
	} {
		for seed := range uint64(10) {
			random := rand.New(rand.NewPCG(seed, 2))
			var marks []Mark
			for i, phase := 0.0, random.Float64(); i < 15*c.rateHz; i += c.size {
				at := phase + (i+c.jitter*c.size*random.NormFloat64())/c.rateHz
				if c.tick > 0 {
					at = math.Floor(at/c.tick) * c.tick
				}
				if random.Float64() >= c.lost {
					marks = append(marks, Mark{float64(len(marks)) * c.size, at})
				}
			}
			if got := Rate(marks); !(math.Abs(got/c.rateHz-1) <= c.error) {
				t.Errorf("%s, seed %d: got %g Hz, want %g", c.name, seed, got, c.rateHz)
			}
		}
	}
}

func TestAnyMarksGiveAFiniteClock(t *testing.T) {
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(seed, 3))
		marks, steps := make([]Mark, random.IntN(50)), []float64{0, 1, 1, 1, 0.001, -1, 1e9, random.Float64()}[random.IntN(4):]
		for i := 1; i < len(marks); i++ {
			step := steps[random.IntN(1+int(seed)%len(steps))]
			marks[i] = Mark{marks[i-1].Samples + float64(random.IntN(1+int(seed%3))+int(seed%2)), marks[i-1].Seconds + step}
		}
		for _, nominalHz := range []float64{0, 1, 1000} {
			if c := Fit(marks, nominalHz); !(c.Period >= 0 && c.Period+c.Jitter+c.Weight+c.BlockSize < math.Inf(1)) {
				t.Fatalf("seed %d at %g Hz: %+v", seed, nominalHz, c)
			}
		}
	}
}
