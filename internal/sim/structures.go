package sim

import "math"

// ChainMasses is the number of masses, and so of modes, in Chain.
const ChainMasses = 10

// Chain returns the uniform fixed-free chain of Tomita and Jimbo: ten masses of
// 100 t on springs of 176.729 MN/m, which puts its modes between 1 and 13.2 Hz,
// with damping proportional to mass (5% in mode 1) and an equal white force on
// every mass. It is sampled at 100 Hz with 5% noise.
//
// sensors names the masses that carry one, from 0 (at the base) to 9 (the free
// end). With none named, every mass does.
//
// With θ = (2j−1)π/21, mode j has ω = 2√(k/m) sin(θ/2) and the shape sin(iθ)
// at the i-th mass from the base.
func Chain(seed uint64, sensors ...int) Config {
	const massKg, springNPerM, firstDamping, firstLevel = 1e5, 176.729e6, 0.05, 1e-3
	if len(sensors) == 0 {
		for mass := range ChainMasses {
			sensors = append(sensors, mass)
		}
	}
	modes := make([]Mode, ChainMasses)
	for j := range modes {
		theta := float64(2*j+1) * math.Pi / (2*ChainMasses + 1)
		mode := &modes[j]
		mode.FrequencyHz = math.Sqrt(springNPerM/massKg) * math.Sin(theta/2) / math.Pi
		// ζω is the same in every mode, so their velocities have equal energy.
		ratio := mode.FrequencyHz / modes[0].FrequencyHz
		mode.DampingRatio, mode.Level = firstDamping/ratio, firstLevel*ratio
		for _, mass := range sensors {
			mode.Shape = append(mode.Shape, math.Sin(float64(mass+1)*theta))
		}
	}
	return Config{RateHz: 100, Modes: modes, NoiseRatio: 0.05, Seed: seed}
}

// Footbridge returns a light single span with five modes between 2 and 14 Hz,
// seen by three accelerometers along the deck at 50 Hz with 5% noise.
func Footbridge(seed uint64) Config {
	return Config{RateHz: 50, NoiseRatio: 0.05, Seed: seed, Modes: []Mode{
		{FrequencyHz: 2.05, DampingRatio: 0.010, Level: 0.012, Shape: []float64{0.68, 1, 0.73}},
		{FrequencyHz: 3.62, DampingRatio: 0.012, Level: 0.007, Shape: []float64{0.62, -0.85, 1}},
		{FrequencyHz: 5.19, DampingRatio: 0.008, Level: 0.009, Shape: []float64{1, 0.12, -0.94}},
		{FrequencyHz: 8.74, DampingRatio: 0.009, Level: 0.006, Shape: []float64{0.81, -1, -0.35}},
		{FrequencyHz: 13.4, DampingRatio: 0.007, Level: 0.005, Shape: []float64{-0.28, 0.55, 1}},
	}}
}
