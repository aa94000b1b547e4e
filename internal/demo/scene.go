package demo

import (
	"math"
	"time"

	"modald/internal/sim"
)

// The structure and how it is watched. The rate is low because the demo's
// running time goes mostly into carrying days of samples.
const (
	structureName    = "demo-footbridge"
	samplesTopic     = "demo/footbridge/vibration"
	temperatureTopic = "demo/footbridge/temperature"
	rateHz           = 25
	modeCount        = 4
	// A pump nearby, whose line must not be taken for a mode.
	pumpHz, pumpMPerS2 = 6.9, 0.002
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
	stiffnessLost   = 0.03
	storyLength     = 60 * time.Hour
	countsPerMPerS2 = 10_000
)

func channels() []string { return []string{"west", "midspan", "east"} }

// scene is the footbridge in its weather. It starts at midnight, and plays the same way every time.
type scene struct {
	bridge  *sim.Simulator
	start   time.Time
	elapsed time.Duration
}

// newScene starts late enough to be recent and early enough for the story to
// end before now, so that it lies where a dashboard looks for it.
func newScene(now time.Time) (*scene, error) {
	config := sim.Footbridge(1)
	config.RateHz, config.Modes = rateHz, config.Modes[:modeCount]
	bridge, err := sim.New(config)
	year, month, day := now.Add(-storyLength).Date()
	return &scene{bridge: bridge, start: time.Date(year, month, day, 0, 0, 0, 0, now.Location()).Truncate(every)}, err
}

func (s *scene) now() time.Time { return s.start.Add(s.elapsed) }

func (s *scene) celsius() float64 {
	return meanC + swingC*math.Cos(2*math.Pi*(s.elapsed.Hours()-warmestHour)/24)
}

// advance returns the next samples as a converter's whole counts, which are short in JSON.
func (s *scene) advance(length time.Duration) [][]float64 {
	stiffness := 1 + stiffnessPerC*(s.celsius()-meanC)
	if s.elapsed >= damageAfter {
		stiffness *= 1 - stiffnessLost
	}
	s.bridge.SetStiffness(stiffness)
	block := s.bridge.Next(int(length.Seconds() * rateHz))
	for i := range block[0] {
		pump := pumpMPerS2 * math.Sin(2*math.Pi*pumpHz*(s.elapsed.Seconds()+float64(i)/rateHz))
		for _, samples := range block {
			samples[i] = math.Round((samples[i] + pump) * countsPerMPerS2)
		}
	}
	s.elapsed += length
	return block
}
