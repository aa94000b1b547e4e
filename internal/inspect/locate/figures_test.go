package locate

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"modald/identify"
	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate/truth"
)

var runs = flag.Int("runs", 2, "structures of each kind in TestFigures")

// site is a true structure, its drawing and its damage.
type site struct {
	structure truth.Structure
	model     geometry.Model
	sensorsM  []float64
	damage    truth.Damage
	// slackM is how far from the damage's middle the middle of a right place may be.
	slackM float64
}

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

// building has storeys of 3 m, uneven by 15% in stiffness and 10% in mass, and a top that is taper times as stiff as its foot.
func building(storeys int, taper float64, floors ...float64) func(*rand.Rand) site {
	return func(r *rand.Rand) site {
		b := truth.Building{StoreyM: 3}
		for i := range storeys {
			b.MassKg = append(b.MassKg, 1e5*between(r, 0.9, 1.1))
			b.StiffnessNPerM = append(b.StiffnessNPerM, 1.5e8*between(r, 0.85, 1.15)*(1-(1-taper)*float64(i)/float64(storeys-1)))
		}
		from, heights := 3*float64(r.IntN(storeys)), slices.Clone(floors)
		dsp.Scale(3, heights)
		return site{b, geometry.Model{Kind: geometry.Building, StoreysM: slices.Repeat([]float64{3}, storeys)}, heights,
			truth.Damage{FromM: from, ToM: from + 3, Loss: between(r, 0.1, 0.2)}, 0.1}
	}
}

// bridge has a stiffness that wanders by 10%, and is 1 + haunch times as stiff at the supports as at midspan.
func bridge(spans []float64, restraint, haunch float64, sensorsM ...float64) func(*rand.Rand) site {
	return func(r *rand.Rand) site {
		model := geometry.Model{Kind: geometry.Beam, SpansM: spans}
		edges, phase, waves := model.EdgesM(), between(r, 0, 7), between(r, 3, 7)/slices.Max(spans)
		b := truth.Beam{SpansM: spans, FirstHz: 3.85, Restraint: restraint, Stiffness: func(atM float64) float64 {
			span, _ := slices.BinarySearch(edges, atM)
			return (1 + 0.1*math.Sin(waves*atM+phase)) * (1 + haunch*square(2*(atM-edges[span-1])/spans[span-1]-1))
		}}
		span := r.IntN(len(spans))
		at, tenth := edges[span]+between(r, 0.2, 0.8)*spans[span], spans[span]/10
		return site{b, model, sensorsM, truth.Damage{FromM: at - tenth/2, ToM: at + tenth/2, Loss: between(r, 0.2, 0.4)}, tenth}
	}
}

func (s site) locator() *Locator {
	var channels []string
	var sensors []geometry.Sensor
	for i, at := range s.sensorsM {
		sensor := geometry.Sensor{Channel: string(rune('a' + i)), AtM: [3]float64{at, 0, 0}, Direction: "z"}
		if s.model.Kind == geometry.Building {
			sensor.AtM, sensor.Direction = [3]float64{0, 0, at}, "x"
		}
		channels, sensors = append(channels, sensor.Channel), append(sensors, sensor)
	}
	return New(channels, sensors, s.model)
}

// measure returns the modes below 40 Hz as twenty minutes would give them at 1% damping, in weather
// that moves all of them by up to 1%. The error bar is √(ζ/2πfT).
func (s site) measure(r *rand.Rand, damage ...truth.Damage) (modes []identify.Mode) {
	const shapeSD = 0.004
	weather := between(r, 0.99, 1.01)
	for _, mode := range s.structure.Modes(s.sensorsM, damage...) {
		if mode.FrequencyHz > 40 {
			break
		}
		sd := math.Sqrt(0.01 * mode.FrequencyHz / (2 * math.Pi * 1200))
		shape := unit(mode.Shape, mode.Shape)
		for i := range shape {
			shape[i] += shapeSD * r.NormFloat64()
		}
		modes = append(modes, identify.Mode{FrequencyHz: weather*mode.FrequencyHz + sd*r.NormFloat64(), FrequencySDHz: sd, Shape: shape})
	}
	return modes
}

func (s site) near(fromM, toM float64) bool {
	return math.Abs(fromM+toM-s.damage.FromM-s.damage.ToM)/2 <= s.slackM
}

// changed returns a kind of site with something altered.
func changed(kind func(*rand.Rand) site, alter func(*rand.Rand, *site)) func(*rand.Rand) site {
	return func(r *rand.Rand) site {
		s := kind(r)
		alter(r, &s)
		return s
	}
}

var (
	oneSpan    = bridge([]float64{50}, 0, 0, 9, 21, 38)
	threeSpans = bridge([]float64{28, 40, 32}, 0, 0, 8, 19, 37, 55, 79, 91)
	tenStoreys = building(10, 1, 1, 4, 7, 10)
)

// TestFigures gives the table in docs/inspection.md when run with -v -args -runs 50.
func TestFigures(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	loss := func(low, high float64) func(*rand.Rand, *site) {
		return func(r *rand.Rand, s *site) { s.damage.Loss = between(r, low, high) }
	}
	for i, c := range []struct {
		name string
		kind func(*rand.Rand) site
		// least is the share of runs in which the first place must be right. In the others there may be no place.
		least float64
	}{
		{"5 storeys, 2 sensors", building(5, 1, 2, 5), 0.9},
		{"10 storeys, 4 sensors", tenStoreys, 0.9},
		{"10 storeys, top 40% as stiff", building(10, 0.4, 1, 4, 7, 10), 0.9},
		{"10 storeys, 50 to 70% lost", changed(tenStoreys, loss(0.5, 0.7)), 0.8},
		{"30 storeys, 5 sensors", building(30, 0.5, 4, 11, 17, 24, 30), 0.6},
		{"1 span, 3 sensors", oneSpan, 0.9},
		{"1 span, stiff bearings", bridge([]float64{50}, 4, 0, 9, 21, 38), 0.8},
		{"1 span, 5 to 10% lost", changed(oneSpan, loss(0.05, 0.1)), 0},
		{"3 spans, 6 sensors", threeSpans, 0.9},
		{"3 spans, 3 sensors", bridge([]float64{28, 40, 32}, 0, 0, 11, 45, 88), 0.7},
		{"3 spans, haunches, stiff bearings", bridge([]float64{28, 40, 32}, 3, 1, 8, 19, 37, 55, 79, 91), 0.8},
		{"3 spans, 60 to 80% lost", changed(threeSpans, loss(0.6, 0.8)), 0.8},
		{"5 equal spans, 5 sensors", bridge([]float64{30, 30, 30, 30, 30}, 0, 0, 11, 42, 80, 101, 139), 0.6},
		{"3 spans, wrong lengths drawn", changed(threeSpans, func(_ *rand.Rand, s *site) { s.model.SpansM = []float64{40, 20, 40} }), 0},
		{"3 spans, drawn as one", changed(threeSpans, func(_ *rand.Rand, s *site) { s.model.SpansM = []float64{100} }), 0},
	} {
		right, wrong, invented, outcomes := 0, 0, 0, map[Outcome]int{}
		var sizeErrors []float64
		for run := range *runs {
			r := rand.New(rand.NewPCG(uint64(i), uint64(run)))
			s := c.kind(r)
			before := s.measure(r)
			found := s.locator().Find(before, s.measure(r, s.damage))
			outcomes[found.Outcome]++
			invented += min(1, len(s.locator().Locate(before, s.measure(r))))
			sum := 0.0
			for _, p := range found.Places {
				sum += p.Probability
			}
			switch {
			case sum > 1:
				t.Errorf("%s: the probabilities add up to %v", c.name, sum)
			case len(found.Places) == 0:
			case s.near(found.Places[0].FromM, found.Places[0].ToM):
				right++
				sizeErrors = append(sizeErrors, math.Abs(found.Places[0].StiffnessLossPercent/100/s.damage.Loss-1))
			default:
				wrong++
			}
		}
		t.Logf("%-34s right %3d  wrong %3d  size off by %3.0f%%  invented %d  of %d  %v", c.name, right, wrong, 100*dsp.Median(sizeErrors), invented, *runs, outcomes)
		if right < int(c.least*float64(*runs)) || wrong > 1+*runs/8 || invented > *runs/30 {
			t.Errorf("%s: %d right, %d wrong and %d invented of %d", c.name, right, wrong, invented, *runs)
		}
	}
}
