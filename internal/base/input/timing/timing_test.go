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
