// Package sim simulates the ambient vibration of a structure with known modes.
//
// Each mode is an oscillator under its own white load, and each sensor reads
// the sum of the modes, weighted by their shapes, plus white noise. The stream
// depends only on the seed and on the changes made to it, not on the sizes of
// the blocks in which it is read.
package sim

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Quantity is what the sensors measure.
type Quantity int

// The quantities, in m/s², m/s and m.
const (
	Acceleration Quantity = iota
	Velocity
	Displacement
)

// Mode is one mode of the simulated structure.
type Mode struct {
	// FrequencyHz is the undamped natural frequency, below half the sample rate.
	FrequencyHz float64
	// DampingRatio is a fraction of critical damping, between 0 and 1.
	DampingRatio float64
	// Shape has one entry per sensor.
	Shape []float64
	// Level is the RMS acceleration of the resonance where the shape is 1.
	// Velocity and displacement follow from it.
	Level float64
	// Participation is how strongly a motion of the ground drives it.
	Participation float64
}

// Config describes a structure and its sensors.
type Config struct {
	RateHz   float64
	Modes    []Mode
	Quantity Quantity
	// NoiseRatio is each sensor's noise as a fraction of the RMS of its signal
	// at the start. The noise stays the same when the load changes.
	NoiseRatio float64
	// NoiseFloor is noise that every sensor has besides, also one that no mode moves.
	NoiseFloor float64
	Seed       uint64
}

// Simulator produces one structure's samples. It is not safe for concurrent use.
type Simulator struct {
	config     Config
	random     *rand.Rand
	resonators []resonator
	noiseSD    []float64
}

// New returns a Simulator that is already in its steady state.
func New(config Config) (*Simulator, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	config.Modes = cloneModes(config.Modes)
	s := &Simulator{
		config:  config,
		random:  rand.New(rand.NewPCG(config.Seed, 0x6d6f64616c64)),
		noiseSD: slices.Repeat([]float64{config.NoiseFloor}, len(config.Modes[0].Shape)),
	}
	for _, mode := range config.Modes {
		r := newResonator(mode, config.RateHz, config.Quantity, s.random)
		s.resonators = append(s.resonators, r)
		for c, weight := range mode.Shape {
			s.noiseSD[c] = math.Hypot(s.noiseSD[c], config.NoiseRatio*weight*r.rms())
		}
	}
	return s, nil
}

func (c Config) validate() error {
	switch {
	case !(c.RateHz > 0) || math.IsInf(c.RateHz, 0):
		return fmt.Errorf("the sample rate is %g Hz; it must be above zero", c.RateHz)
	case len(c.Modes) == 0 || len(c.Modes[0].Shape) == 0:
		return errors.New("a simulated structure needs at least one mode and one sensor")
	case !(c.NoiseRatio >= 0):
		return fmt.Errorf("the noise ratio is %g; it must be zero or more", c.NoiseRatio)
	}
	for i, m := range c.Modes {
		switch {
		case !(m.FrequencyHz > 0 && m.FrequencyHz < c.RateHz/2):
			return fmt.Errorf("mode %d is at %.4g Hz; it must be above zero and below half the sample rate of %g Hz",
				i+1, m.FrequencyHz, c.RateHz)
		case !(m.DampingRatio > 0 && m.DampingRatio < 1):
			return fmt.Errorf("mode %d has a damping ratio of %g; it must be between 0 and 1", i+1, m.DampingRatio)
		case len(m.Shape) != len(c.Modes[0].Shape):
			return fmt.Errorf("mode %d has a shape for %d sensors and mode 1 for %d", i+1, len(m.Shape), len(c.Modes[0].Shape))
		case !(m.Level >= 0):
			return fmt.Errorf("mode %d has a level of %g; it must be zero or more", i+1, m.Level)
		}
	}
	return nil
}

// RateHz returns the sample rate.
func (s *Simulator) RateHz() float64 { return s.config.RateHz }

// Channels returns the number of sensors.
func (s *Simulator) Channels() int { return len(s.noiseSD) }

// Next returns the next n samples of every sensor, as [sensor][sample].
func (s *Simulator) Next(n int) [][]float64 {
	block := make([][]float64, s.Channels())
	for c := range block {
		block[c] = make([]float64, n)
	}
	for t := range n {
		for c, sd := range s.noiseSD {
			block[c][t] = sd * s.random.NormFloat64()
		}
		for m := range s.resonators {
			response := s.resonators[m].step(s.random.NormFloat64())
			for c, weight := range s.config.Modes[m].Shape {
				block[c][t] += weight * response
			}
		}
	}
	return block
}

// Skip passes over n samples, as a sleeping sensor does. It costs little for any
// n, since a mode forgets its state within some decay times.
func (s *Simulator) Skip(n int64) {
	const decays = 5
	for m := range s.resonators {
		r := &s.resonators[m]
		memory := decays * s.config.RateHz / (2 * math.Pi * r.frequencyHz * s.config.Modes[m].DampingRatio)
		for range min(n, int64(memory)) {
			r.step(s.random.NormFloat64())
		}
	}
}

// SetStiffness sets the stiffness of every mode as a ratio of the original.
// Frequencies go with its square root, so 0.94 lowers them by 3%. The ratio
// must be positive. It replaces what SetModeStiffness has set.
func (s *Simulator) SetStiffness(ratio float64) {
	for m := range s.resonators {
		s.SetModeStiffness(m, ratio)
	}
}

// SetModeStiffness is SetStiffness for one mode, counted from 0.
func (s *Simulator) SetModeStiffness(mode int, ratio float64) {
	s.resonators[mode].tune(s.config.Modes[mode].FrequencyHz * math.Sqrt(ratio))
}

// SetLoad sets the amplitude of the load on every mode as a ratio of the
// original; 0 starts a free decay. It replaces what SetModeLoad has set.
func (s *Simulator) SetLoad(gain float64) {
	for m := range s.resonators {
		s.SetModeLoad(m, gain)
	}
}

// SetModeLoad is SetLoad for one mode, counted from 0.
func (s *Simulator) SetModeLoad(mode int, gain float64) { s.resonators[mode].gain = gain }

// Modes returns the true modes, in the order given, at the present stiffness and load.
func (s *Simulator) Modes() []Mode {
	modes := cloneModes(s.config.Modes)
	for m, r := range s.resonators {
		modes[m].FrequencyHz = r.frequencyHz
		modes[m].Level *= math.Abs(r.gain)
	}
	return modes
}

func cloneModes(modes []Mode) []Mode {
	modes = slices.Clone(modes)
	for m := range modes {
		modes[m].Shape = slices.Clone(modes[m].Shape)
	}
	return modes
}
