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

// Building returns a uniform shear building with a period of 0.1 s a storey, seen at the given
// floors, of which 0 is the ground. Its shapes are those of Chain. Modes beyond the rate are left out.
func Building(seed uint64, rateHz float64, storeys int, floors []int) Config {
	c := Config{RateHz: rateHz, NoiseRatio: 0.05, NoiseFloor: 5e-5, Seed: seed}
	first := math.Pi / float64(2*storeys+1)
	for j := range storeys {
		theta := float64(2*j+1) * first
		mode := Mode{FrequencyHz: min(10/float64(storeys), rateHz/5) * math.Sin(theta/2) / math.Sin(first/2), DampingRatio: 0.02, Level: 1e-3}
		// Σφ / Σφ², over the floors.
		mode.Participation = 2 / math.Tan(theta/2) / float64(2*storeys+1)
		for _, floor := range floors {
			mode.Shape = append(mode.Shape, math.Sin(float64(floor)*theta))
		}
		if mode.FrequencyHz < 0.45*rateHz {
			c.Modes = append(c.Modes, mode)
		}
	}
	return c
}

// AddStay moves a sensor onto a pinned cable, 4% of its length from the anchor, where it still feels
// a little of the structure. It returns the tension in newtons, which SetStiffness scales.
func (c *Config) AddStay(sensor int, lengthM, massKgM float64) (newtons float64) {
	const waveSpeedMS, bendingNM2PerKgM, modes = 230, 3000, 12
	for _, mode := range c.Modes {
		mode.Shape[sensor] *= 0.3
	}
	for n := 1.0; n <= modes; n++ {
		k := n * math.Pi / lengthM
		mode := Mode{DampingRatio: 0.003, Level: 0.02, Shape: make([]float64, len(c.Modes[0].Shape))}
		mode.FrequencyHz = k / (2 * math.Pi) * math.Sqrt(waveSpeedMS*waveSpeedMS+bendingNM2PerKgM*k*k)
		if mode.Shape[sensor] = math.Sin(0.04 * n * math.Pi); mode.FrequencyHz < 0.45*c.RateHz {
			c.Modes = append(c.Modes, mode)
		}
	}
	return massKgM * waveSpeedMS * waveSpeedMS
}
