package truth

import (
	"math"
	"math/rand/v2"
	"slices"

	"modald/internal/base/dsp"
	"modald/internal/sim"
)

func sensorPlaces(seed uint64, sensors int) []int {
	places := rand.New(rand.NewPCG(seed, uint64(sensors))).Perm(sim.ChainMasses)[:sensors]
	slices.Sort(places)
	return places
}

// Chain returns the paper's uniform chain with the given number of sensors, placed by the seed.
func Chain(seed uint64, sensors int) sim.Config {
	return sim.Chain(seed, sensorPlaces(seed, sensors)...)
}

// NonUniformChain is Chain with each mass and each spring drawn from one to two times its value.
func NonUniformChain(seed uint64, sensors int) sim.Config {
	const n, springOverMass = sim.ChainMasses, 176.729e6 / 1e5
	random := rand.New(rand.NewPCG(seed, 0))
	var masses, springs [n + 1]float64
	for i := range n {
		masses[i], springs[i] = 1+random.Float64(), springOverMass*(1+random.Float64())
	}
	// The eigenvalues of M^-½·K·M^-½ are the squares of the circular frequencies.
	k := dsp.NewMatrix(n, n)
	for i := range n {
		k.Set(i, i, (springs[i]+springs[i+1])/masses[i])
		if i > 0 {
			k.Set(i, i-1, -springs[i]/math.Sqrt(masses[i]*masses[i-1]))
		}
	}
	squares, vectors, _ := dsp.Eigen(k)
	config := Chain(seed, sensors)
	first := config.Modes[0]
	for j := range config.Modes {
		mode, ratio := &config.Modes[j], math.Sqrt(squares[n-1-j]/squares[n-1])
		mode.FrequencyHz = math.Sqrt(squares[n-1-j]) / (2 * math.Pi)
		mode.DampingRatio, mode.Level = first.DampingRatio/ratio, first.Level*ratio
		for s, place := range sensorPlaces(seed, sensors) {
			mode.Shape[s] = vectors.At(n-1-j, place) / math.Sqrt(masses[place])
		}
	}
	return config
}
