package sim

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// The shaking builds up for riseSeconds, holds until holdSeconds, and has died away by quakeSeconds.
	riseSeconds, holdSeconds, quakeSeconds = 3, 12, 80
	decayPerSecond                         = 0.15
	// The ground's spectrum is a sum of quakeWaves sines in this band, and falls off above soilHz.
	quakeWaves, quakeLowHz, soilHz, quakeHighHz = 200, 0.3, 2.5, 12
)

// Earthquake returns the sensors' response, as [sensor][sample], to a shaking of the ground with the
// given peak in m/s². The structure stays elastic. Acceleration is absolute, as an accelerometer
// reads it; velocity and displacement are against the ground.
func Earthquake(c Config, peakMS2 float64) [][]float64 {
	ground := groundMotion(c.Seed, c.RateHz, peakMS2)
	out := make([][]float64, len(c.Modes[0].Shape))
	for sensor := range out {
		if out[sensor] = make([]float64, len(ground)); c.Quantity == Acceleration {
			copy(out[sensor], ground)
		}
	}
	for _, mode := range c.Modes {
		r := resonator{dampingRatio: mode.DampingRatio, rateHz: c.RateHz, quantity: c.Quantity, gain: 1, loadSD: 1}
		r.tune(mode.FrequencyHz)
		for t := range len(ground) - 1 {
			// The resonator holds a load for one sample, so it gets that sample's mean.
			held := -(ground[t] + ground[t+1]) / 2
			response := r.step(held) - r.direct*(held+ground[t])
			for sensor, weight := range mode.Shape {
				out[sensor][t] += mode.Participation * weight * response
			}
		}
	}
	return out
}

func groundMotion(seed uint64, rateHz, peakMS2 float64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 0x7175616b65)), make([]float64, int(quakeSeconds*rateHz))
	for range quakeWaves {
		hz, phase := quakeLowHz+random.Float64()*(min(quakeHighHz, rateHz/3)-quakeLowHz), 2*math.Pi*random.Float64()
		for t := range x {
			x[t] += math.Sin(2*math.Pi*hz*float64(t)/rateHz+phase) / math.Hypot(1, hz/soilHz)
		}
	}
	for t := range x {
		s := float64(t) / rateHz
		x[t] *= math.Pow(math.Sin(math.Pi/2*min(1, s/riseSeconds)), 2) * math.Exp(-decayPerSecond*max(0, s-holdSeconds))
	}
	scale := peakMS2 / max(slices.Max(x), -slices.Min(x))
	for t := range x {
		x[t] *= scale
	}
	return x
}
