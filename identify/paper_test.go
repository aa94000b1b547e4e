package identify_test

import (
	"testing"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/sim"
)

func TestThePapersMethodCountsTheModesFromEightSensorsButNotFromThree(t *testing.T) {
	if testing.Short() {
		t.Skip("the paper's method takes hundreds of sweeps")
	}
	for sensors, enough := range map[int]bool{10: true, 9: true, 8: true, 3: false} {
		config := truth.Chain(1, sensors)
		config.Quantity, config.NoiseRatio = sim.Velocity, 0
		chain, err := sim.New(config)
		if err != nil {
			t.Fatal(err)
		}
		result, err := truth.Identify(chain.Next(18000), config.RateHz, identify.Options{Paper: true})
		if err != nil {
			t.Fatal(err)
		}
		var tally truth.Tally
		tally.Add(chain.Modes(), result.Modes, 180)
		if right := result.Rank == sim.ChainMasses && tally.Found() == 1; right != enough {
			t.Errorf("%d sensors: rank %d, %.0f%% found, %d false", sensors, result.Rank, 100*tally.Found(), tally.False)
		}
	}
}
