package truth

import (
	"slices"

	"modald/internal/base/dsp"
	"modald/internal/sim"
)

// Ambient returns a simulation of the modes that a sample rate can hold, under a light
// steady load, with the 1% damping of a steel deck and 5% noise.
func Ambient(modes []Mode, rateHz float64, seed uint64) sim.Config {
	const band, dampingRatio, levelMPerS2 = 0.42, 0.01, 0.008
	config := sim.Config{RateHz: rateHz, NoiseRatio: 0.05, Seed: seed}
	for _, mode := range modes {
		if mode.FrequencyHz < band*rateHz {
			shape := slices.Clone(mode.Shape)
			dsp.Scale(1/max(slices.Max(shape), -slices.Min(shape)), shape)
			config.Modes = append(config.Modes, sim.Mode{FrequencyHz: mode.FrequencyHz, DampingRatio: dampingRatio, Level: levelMPerS2, Shape: shape})
		}
	}
	return config
}
