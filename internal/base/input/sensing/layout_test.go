package sensing

import (
	"math"
	"math/rand/v2"
	"testing"

	"modald/internal/sim"
)

// Sensors along one span have like levels, and by chance the last may seem to lead on to the first.
func TestChannelsOfLikeLevelsAreNotOneChannel(t *testing.T) {
	const records = 300
	joined, recognised := 0, 0
	for seed := range uint64(records) {
		rng, width := rand.New(rand.NewPCG(seed, 1)), 3+int(seed%2)
		config := sim.Config{RateHz: 100, NoiseRatio: 0.05, Seed: seed}
		first := 2 + 3*rng.Float64()
		for order := 1.0; order <= 3; order++ {
			mode := sim.Mode{FrequencyHz: first * order * order, DampingRatio: 0.01, Level: 0.5 + rng.Float64()}
			for c := range width {
				mode.Shape = append(mode.Shape, math.Sin(math.Pi*order*(float64(c)+0.8+0.1*rng.NormFloat64())/(float64(width)+0.8)))
			}
			config.Modes = append(config.Modes, mode)
		}
		s, err := sim.New(config)
		if err != nil {
			t.Fatal(err)
		}
		channels := s.Next(LayoutRows * width)
		if MeasureSteps(Flatten(channels), width).OneChannel() {
			joined++
		}
		if MeasureSteps(channels[0], width).PlacesAlike() {
			recognised++
		}
	}
	if joined > 0 || recognised < records*99/100 {
		t.Errorf("of %d records, %d had their channels joined, and %d single channels in rows look alike at each place", records, joined, recognised)
	}
}
