package demo

import (
	"errors"
	"math"
	"time"

	"modald/internal/inspect/locate/truth"
	"modald/internal/sim"
)

// The structure and how it is watched. The rate is low because the demo's
// running time goes mostly into carrying days of samples.
const (
	structureName    = "demo-footbridge"
	samplesTopic     = "demo/footbridge/vibration"
	temperatureTopic = "demo/footbridge/temperature"
	rateHz           = 25
	// A pump nearby, whose line must not be taken for a mode.
	pumpHz, pumpMPerS2 = 6.1, 0.002
	window             = 20 * time.Minute
	every              = 10 * time.Minute
	learn              = 24 * time.Hour
)

// What happens to it. The damage moves the frequencies by less than a day's
// weather does, and comes at night, when the cold is raising them.
const (
	meanC, swingC   = 12.0, 7.0
	warmestHour     = 15
	stiffnessPerC   = -0.003
	damageAfter     = 50 * time.Hour
	storyLength     = 60 * time.Hour
	countsPerMPerS2 = 10_000
)

var (
	spansM   = []float64{18, 26, 21}
	channels = []string{"west", "main-west", "main-east", "east"}
	sensorsM = []float64{8, 25, 36, 56}
	damage   = truth.Damage{FromM: 28.4, ToM: 31, Loss: 0.25}
)

// footbridge returns the true structure's simulation. Like any real one it is not as uniform as
// its drawing, and its bearings are not quite free to turn.
func footbridge(seed uint64, damage ...truth.Damage) sim.Config {
	beam := truth.Beam{SpansM: spansM, FirstHz: 1.6, Restraint: 0.3, Stiffness: func(atM float64) float64 { return 1 + 0.08*math.Sin(atM/7) }}
	return truth.Ambient(beam.Modes(sensorsM, damage...), rateHz, seed)
}

// scene is the footbridge in its weather. It starts at midnight, and plays the same way every time.
type scene struct {
	sound, damaged *sim.Simulator
	start          time.Time
	elapsed        time.Duration
}

// newScene starts late enough to be recent and early enough for the story to
// end before now, so that it lies where a dashboard looks for it.
func newScene(now time.Time) (*scene, error) {
	sound, soundErr := sim.New(footbridge(1))
	damaged, damagedErr := sim.New(footbridge(2, damage))
	year, month, day := now.Add(-storyLength).Date()
	return &scene{sound: sound, damaged: damaged, start: time.Date(year, month, day, 0, 0, 0, 0, now.Location()).Truncate(every)}, errors.Join(soundErr, damagedErr)
}

func (s *scene) now() time.Time { return s.start.Add(s.elapsed) }

func (s *scene) celsius() float64 {
	return meanC + swingC*math.Cos(2*math.Pi*(s.elapsed.Hours()-warmestHour)/24)
}

// advance returns the next samples as a converter's whole counts, which are short in JSON.
func (s *scene) advance(length time.Duration) [][]float64 {
	bridge := s.sound
	if s.elapsed >= damageAfter {
		bridge = s.damaged
	}
	bridge.SetStiffness(1 + stiffnessPerC*(s.celsius()-meanC))
	block := bridge.Next(int(length.Seconds() * rateHz))
	for i := range block[0] {
		pump := pumpMPerS2 * math.Sin(2*math.Pi*pumpHz*(s.elapsed.Seconds()+float64(i)/rateHz))
		for _, samples := range block {
			samples[i] = math.Round((samples[i] + pump) * countsPerMPerS2)
		}
	}
	s.elapsed += length
	return block
}
