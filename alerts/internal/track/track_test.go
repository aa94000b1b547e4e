package track

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// truth is a mode as it is in one window. One that is not found has no frequency.
type truth struct {
	hz    float64
	shape []float64
}

// beam returns modes with the shapes of a beam seen by four sensors.
func beam(hz ...float64) []truth {
	modes := make([]truth, len(hz))
	for j := range modes {
		modes[j].hz = hz[j]
		for _, x := range []float64{0.17, 0.41, 0.63, 0.88} {
			modes[j].shape = append(modes[j].shape, math.Sin(float64(j+1)*math.Pi*x))
		}
	}
	return modes
}

type scene struct {
	hz      []float64
	windows int
	// change alters the modes and the channels for window n.
	change func(n int, modes []truth, sound []bool)
	// spurious is the number of stray estimates in each window after the first.
	spurious  int
	shapeless bool
}

type sighting struct {
	Estimate
	mode int // -1 for a stray one
}

func (s scene) window(n int, r *rand.Rand) (sightings []sighting, sound []bool) {
	modes, sound := beam(s.hz...), []bool{true, true, true, true}
	if s.change != nil {
		s.change(n, modes, sound)
	}
	for range min(n, 1) * s.spurious {
		modes = append(modes, truth{math.Exp(3 * r.Float64()), []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}})
	}
	if s.shapeless {
		sound = nil
	}
	for j, mode := range modes {
		e := Estimate{FrequencyHz: mode.hz * (1 + 0.002*r.NormFloat64()), Shape: make([]float64, len(sound))}
		sign := float64(1 - 2*r.IntN(2))
		for c := range sound {
			if sound[c] {
				e.Shape[c] = sign*mode.shape[c] + 0.05*r.NormFloat64()
			}
		}
		if j >= len(s.hz) {
			j = -1
		}
		if mode.hz > 0 {
			sightings = append(sightings, sighting{e, j})
		}
	}
	slices.SortFunc(sightings, func(a, b sighting) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return sightings, sound
}

// follow returns the share of true estimates that lacked their mode's first id, and the ids given out.
func (s scene) follow(seed uint64) (wrong float64, ids int) {
	var tracker Tracker
	r, first, all := rand.New(rand.NewPCG(seed, 0)), map[int]int{}, 0.0
	for n := range s.windows {
		sightings, sound := s.window(n, r)
		var estimates []Estimate
		for _, sighting := range sightings {
			estimates = append(estimates, sighting.Estimate)
		}
		indices, _ := tracker.Follow(estimates, sound, 1)
		for e, place := range indices {
			mode := sightings[e].mode
			if mode < 0 {
				continue
			}
			if place >= 0 && first[mode] == 0 {
				first[mode] = tracker.Tracks[place].ID
			}
			if all++; place < 0 || tracker.Tracks[place].ID != first[mode] {
				wrong++
			}
		}
	}
	return wrong / all, tracker.LastID
}

// frost raises each mode by up to 10%, by its own amount, and lets it fall back in four windows.
func frost(n int, modes []truth, _ []bool) {
	depth := max(0, min(float64(n-100)/12, 1, float64(200-n)/4))
	for j := range modes {
		modes[j].hz *= 1 + depth*(0.10-0.008*float64(len(modes)-1-j))
	}
}

func TestIDsHold(t *testing.T) {
	apart, bunched := []float64{2, 3.6, 5.2, 8.7}, []float64{2, 2.05, 2.12, 6}
	drop := func(n int, modes []truth, _ []bool) {
		for j := range modes {
			modes[j].hz *= 1 - 0.03*float64(min(n/100, 1))
		}
	}
	for name, s := range map[string]scene{
		"frost":                         {hz: apart, change: frost},
		"frost on close modes":          {hz: bunched, change: frost},
		"frost without shapes":          {hz: apart, change: frost, shapeless: true},
		"a pair 0.3% apart":             {hz: []float64{2, 2.006, 5}},
		"close modes drop":              {hz: bunched, change: drop},
		"close modes drop, no shapes":   {hz: bunched, change: drop, shapeless: true},
		"close modes drop among strays": {hz: []float64{2, 2.05, 2.12, 2.2, 6}, change: drop, spurious: 1, shapeless: true},
		"spurious estimates":            {hz: apart, spurious: 2},
		"spurious estimates, and frost": {hz: apart, spurious: 1, change: frost},
		"a crossing": {hz: []float64{3, 3.1, 7}, change: func(n int, modes []truth, _ []bool) {
			modes[0].hz += 0.2 * float64(n) / 300
		}},
		"one mode drops by 12%": {hz: apart, change: func(n int, modes []truth, _ []bool) {
			modes[1].hz *= 1 - 0.12*float64(min(n/100, 1))
		}},
		"a faint mode drops by 2.5%": {hz: apart, spurious: 1, change: func(n int, modes []truth, _ []bool) {
			modes[1].hz *= float64(max(0, 1-n%3)) * (1 - 0.025*float64(min(n/100, 1)))
		}},
		"a mode vanishes and comes back in frost": {hz: apart, change: func(n int, modes []truth, sound []bool) {
			if frost(n, modes, sound); n > 20 && n < 150 {
				modes[2].hz = 0
			}
		}},
		"one of a pair vanishes for weeks": {hz: bunched, windows: 3000, change: func(n int, modes []truth, _ []bool) {
			if n > 100 && n < 2800 {
				modes[1].hz = 0
			}
		}},
		"channels are lost": {hz: bunched, change: func(n int, _ []truth, sound []bool) {
			sound[1], sound[3] = n < 50 || n > 250, n < 100 || n > 200
		}},
	} {
		t.Run(name, func(t *testing.T) {
			s.windows = cmp.Or(s.windows, 300)
			for seed := range uint64(5) {
				if wrong, ids := s.follow(seed); wrong > 0.005 || ids != len(s.hz) {
					t.Errorf("seed %d: %.1f%% of the estimates have the wrong id, and %d modes have %d ids", seed, 100*wrong, len(s.hz), ids)
				}
			}
		})
	}
}

func TestAModeThatComesLateGetsAnID(t *testing.T) {
	s := scene{hz: []float64{2, 5, 5.3}, windows: 200, change: func(n int, modes []truth, _ []bool) {
		if n < 100 {
			modes[2].hz = 0
		}
	}}
	if wrong, ids := s.follow(1); ids != 3 || wrong*500 > fullProof {
		t.Errorf("there are %d ids, and %.0f of 500 estimates went without", ids, wrong*500)
	}
}

func TestTheTrackerIsBounded(t *testing.T) {
	var tracker Tracker
	estimates := make([]Estimate, Most+mostCandidates+4)
	for i := range estimates {
		estimates[i].FrequencyHz = math.Pow(1.05, float64(i))
	}
	for range 3 {
		tracker.Follow(estimates, nil, 1)
	}
	if len(tracker.Tracks) != Most || len(tracker.Candidates) > mostCandidates {
		t.Errorf("it holds %d tracks and %d candidates", len(tracker.Tracks), len(tracker.Candidates))
	}
}
