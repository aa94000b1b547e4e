package locate

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"modald/alerts"
	"modald/identify"
	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate/truth"
)

func random(seed int) *rand.Rand { return rand.New(rand.NewPCG(99, uint64(seed))) }

func TestOnlyALocalLossGetsAPlace(t *testing.T) {
	scale := func(factor float64) func([]identify.Mode) {
		return func(modes []identify.Mode) {
			for i := range modes {
				modes[i].FrequencyHz *= factor
			}
		}
	}
	gain := func(factor float64) func([]identify.Mode) {
		return func(modes []identify.Mode) {
			for i := range modes {
				modes[i].Shape[1] *= factor
			}
		}
	}
	for name, c := range map[string]struct {
		change func([]identify.Mode)
		even   bool
	}{
		"all fall by 3%":           {scale(0.97), true},
		"all fall by 30%":          {scale(0.7), true},
		"frost":                    {scale(1.1), true},
		"one mode stiffens":        {func(modes []identify.Mode) { modes[1].FrequencyHz *= 1.04 }, false},
		"a sensor gains 20%":       {gain(1.2), false},
		"a sensor is turned round": {gain(-1), false},
	} {
		for i, kind := range []func(*rand.Rand) site{tenStoreys, oneSpan, threeSpans} {
			r := random(i)
			s := kind(r)
			before, after := s.measure(r), s.measure(r)
			c.change(after)
			if found := s.locator().Find(before, after); len(found.Places) > 0 || c.even && found.Outcome != EvenChange || found.Outcome.Explain() == "" {
				t.Errorf("%s, structure %d: %+v", name, i, found)
			}
		}
	}
}

func TestARepairIsNoLoss(t *testing.T) {
	for i, kind := range []func(*rand.Rand) site{tenStoreys, oneSpan, threeSpans} {
		r := random(i)
		s := kind(r)
		if places := s.locator().Locate(s.measure(r, s.damage), s.measure(r)); places != nil {
			t.Errorf("structure %d: %+v", i, places)
		}
	}
}

func TestMirrorImagesAreNamedTogether(t *testing.T) {
	r := random(0)
	s := site{structure: truth.Beam{SpansM: []float64{50}, FirstHz: 1.5}, model: geometry.Model{Kind: geometry.Beam, SpansM: []float64{50}}, sensorsM: []float64{7}}
	l := s.locator()
	places := l.Locate(s.measure(r), s.measure(r, truth.Damage{FromM: 10, ToM: 15, Loss: 0.3}))
	if len(places) < 2 || places[0].FromM+places[1].FromM != 10+35 || math.Abs(places[0].Probability-places[1].Probability) > 0.01 {
		t.Fatalf("one sensor gives %+v", places)
	}
	if text := l.Describe(places); !strings.Contains(text, "mirror image") || !strings.Contains(text, "10 to 15 m") || !strings.Contains(text, "35 to 40 m") {
		t.Error(text)
	}
}

func TestWhatIsNotInTheModelDoesNotMislead(t *testing.T) {
	each := func(change func(*identify.Mode)) func(*Locator, []identify.Mode) []identify.Mode {
		return func(_ *Locator, modes []identify.Mode) []identify.Mode {
			for i := range modes {
				change(&modes[i])
			}
			return modes
		}
	}
	for name, alter := range map[string]func(*Locator, []identify.Mode) []identify.Mode{
		"a dead channel":           each(func(m *identify.Mode) { m.Shape[2] = 0 }),
		"a channel 10% too strong": each(func(m *identify.Mode) { m.Shape[2] *= 1.1 }),
		"no first mode":            func(_ *Locator, modes []identify.Mode) []identify.Mode { return modes[1:] },
		"a sensor that points down": func(l *Locator, modes []identify.Mode) []identify.Mode {
			l.sensors[0].Direction = "-z"
			return each(func(m *identify.Mode) { m.Shape[0] *= -1 })(l, modes)
		},
		"a channel without a position": func(l *Locator, modes []identify.Mode) []identify.Mode {
			l.sensors[4] = geometry.Sensor{}
			return modes
		},
		"two torsional modes": func(_ *Locator, modes []identify.Mode) []identify.Mode {
			return append(modes, identify.Mode{FrequencyHz: 13, FrequencySDHz: 0.01, Shape: modes[0].Shape},
				identify.Mode{FrequencyHz: 15.5, FrequencySDHz: 0.01, Shape: modes[1].Shape})
		},
	} {
		r := random(1)
		s := threeSpans(r)
		l := s.locator()
		if found := l.Find(alter(l, s.measure(r)), alter(l, s.measure(r, s.damage))); len(found.Places) == 0 || !s.near(found.Places[0].FromM, found.Places[0].ToM) {
			t.Errorf("%s: %+v for %+v", name, found, s.damage)
		}
	}
}

func TestABuildingMayBeDamagedInOneDirectionOnly(t *testing.T) {
	r := random(2)
	alongX, alongY := tenStoreys(r), tenStoreys(r)
	l := alongX.locator()
	for _, sensor := range l.sensors {
		sensor.Direction = "y"
		l.sensors = append(l.sensors, sensor)
	}
	both := func(x, y []identify.Mode) []identify.Mode {
		still := slices.Repeat([]float64{0.001}, len(alongX.sensorsM))
		for i := range x {
			x[i].Shape, y[i].Shape, y[i].FrequencyHz = slices.Concat(x[i].Shape, still), slices.Concat(still, y[i].Shape), 1.3*y[i].FrequencyHz
		}
		return append(x, y...)
	}
	places := l.Locate(both(alongX.measure(r), alongY.measure(r)), both(alongX.measure(r), alongY.measure(r, alongY.damage)))
	if len(places) == 0 || !alongY.near(places[0].FromM, places[0].ToM) {
		t.Errorf("%+v for %+v", places, alongY.damage)
	}
}

func TestPairsSurviveALargeFallAndALostMode(t *testing.T) {
	r := random(3)
	s := building(10, 1, 3, 10)(r)
	before, after := s.measure(r), s.measure(r)[1:]
	for i := range after {
		after[i].FrequencyHz *= 0.7
	}
	pairs := Pairs(before, after)
	if len(pairs) != len(after) || slices.ContainsFunc(pairs, func(p Pair) bool { return p.Before != p.After+1 }) {
		t.Errorf("%+v", pairs)
	}
}

func TestDescribe(t *testing.T) {
	beam, tower := geometry.Model{Kind: geometry.Beam, SpansM: []float64{28, 40, 32}}, geometry.Model{Kind: geometry.Building, StoreysM: []float64{4, 3, 3}}
	place := func(fromM, toM, probability float64) alerts.Place {
		return alerts.Place{FromM: fromM, ToM: toM, Probability: probability, StiffnessLossPercent: 24.6}
	}
	for want, got := range map[string]string{
		"": Describe(beam, nil),
		"Most likely place: span 2, 40 to 48 m along the deck (probability 80%), with about 25% of the stiffness lost. Also possible: span 1, 0 to 2.8 m along the deck (probability 12%).": Describe(beam,
			[]alerts.Place{place(44, 48, 0.5), place(40, 44, 0.3), place(0, 2.8, 0.12), place(90.4, 93.6, 0.03)}),
		"Most likely place: storey 2, 4 to 7 m above the ground (probability 99%), with about 25% of the stiffness lost.": Describe(tower, []alerts.Place{place(4, 7, 1)}),
		"44 to 48 m": Name(tower, place(44, 48, 1)),
	} {
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAnyInputGivesProbabilities(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	rapid.Check(t, func(t *rapid.T) {
		number := rapid.OneOf(rapid.Float64Range(0.5, 20), rapid.Float64(), rapid.SampledFrom([]float64{0, math.NaN(), math.Inf(1)}))
		r := random(rapid.IntRange(0, 9).Draw(t, "seed"))
		s := building(4, 1, 1, 4)(r)
		before, after := s.measure(r), s.measure(r, s.damage)
		for _, modes := range [][]identify.Mode{before, after} {
			m := &modes[rapid.IntRange(0, 3).Draw(t, "mode")]
			*rapid.SampledFrom([]*float64{&m.FrequencyHz, &m.FrequencySDHz, &m.Shape[0]}).Draw(t, "field") = number.Draw(t, "value")
		}
		if rapid.Bool().Draw(t, "absurd") {
			s.model.StoreysM[1] = rapid.Float64Range(1e-300, 1e300).Draw(t, "storey")
		}
		sum := 0.0
		for _, p := range s.locator().Locate(before, after[:rapid.IntRange(0, 4).Draw(t, "found")]) {
			if sum += p.Probability; !(p.Probability >= 0 && sum <= 1 && p.StiffnessLossPercent > 0 && p.StiffnessLossPercent < 100) {
				t.Fatalf("%+v", p)
			}
		}
	})
}

func BenchmarkLocate(b *testing.B) {
	for name, kind := range map[string]func(*rand.Rand) site{
		"10 storeys": tenStoreys, "3 spans": threeSpans,
		"12 spans": bridge(slices.Repeat([]float64{30, 36, 33}, 4), 0, 0, 11, 42, 80, 110, 139, 180, 210, 245, 280, 310, 345, 380),
	} {
		r := random(0)
		s := kind(r)
		before, after := s.measure(r), s.measure(r, s.damage)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				s.locator().Locate(before, after)
			}
		})
	}
}
