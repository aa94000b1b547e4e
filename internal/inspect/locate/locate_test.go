package locate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate/truth"
)

func random(seed int) *rand.Rand { return rand.New(rand.NewPCG(99, uint64(seed))) }

func each(change func(*identify.Mode)) func([]identify.Mode) {
	return func(modes []identify.Mode) {
		for i := range modes {
			change(&modes[i])
		}
	}
}

type finding struct {
	Causes   []alerts.Cause
	Sentence string
}

func find(l *Locator, before, after []identify.Mode) (f finding) {
	f.Causes, f.Sentence, _ = l.Diagnose(before, after)
	return f
}

func expectCause(t *testing.T, what string, s site, found finding, changes []alerts.Cause) {
	t.Helper()
	if len(found.Causes) == 0 || !right(s.model, found.Causes[0], changes) {
		t.Errorf("%s: %+v for %+v", what, found, changes)
	}
}

func TestTheModelGivesKnownFrequencies(t *testing.T) {
	vertical, sideways := []geometry.Sensor{{AtM: [3]float64{7, 0, 0}, Direction: "z"}}, []geometry.Sensor{{AtM: [3]float64{0, 0, 9}, Direction: "x"}}
	for name, c := range map[string]struct {
		start  start
		ratios []float64
	}{
		"a beam on pins": {start{model: geometry.Model{Kind: geometry.Beam, SpansM: []float64{30}}, sensors: vertical}, []float64{4, 9}},
		"a cantilever":   {start{model: geometry.Model{Kind: geometry.Tower, HeightM: 30}, sensors: sideways}, []float64{6.267, 17.55}},
		"a shear frame": {start{model: geometry.Model{Kind: geometry.Building, StoreysM: []float64{3, 3, 3}}, sensors: sideways},
			[]float64{math.Sin(3*math.Pi/14) / math.Sin(math.Pi/14), math.Sin(5*math.Pi/14) / math.Sin(math.Pi/14)}},
	} {
		built, _ := c.start.build(nil, structure{})
		for i, spring := range built.springs {
			if spring.role == support || spring.role == restraint && c.start.model.Kind != geometry.Beam {
				built.springs[i].value *= 1e4
			}
		}
		modes := built.solve(8, nil).modes()
		for i, want := range c.ratios {
			if got := math.Exp(modes[i+1].logHz - modes[0].logHz); math.Abs(got/want-1) > 0.025 {
				t.Errorf("%s: mode %d is %.3f times the first, not %.3f", name, i+2, got, want)
			}
		}
	}
}

func TestOnlyAChangedStructureGetsACause(t *testing.T) {
	scale := func(factor float64) func([]identify.Mode) {
		return each(func(m *identify.Mode) { m.FrequencyHz *= factor })
	}
	gain := func(factor float64) func([]identify.Mode) {
		return each(func(m *identify.Mode) { m.Shape[1] *= factor })
	}
	for i, kind := range []func(*rand.Rand) site{tenStoreys.site, oneSpan.site, viaduct.site} {
		r := random(i)
		s := kind(r)
		l, sound := s.locator(), s.modes()
		before := s.measure(r, sound)
		for _, c := range []struct {
			name   string
			change func([]identify.Mode)
			want   string
		}{
			{"all fall by 2%", scale(0.98), evenChange},
			{"all fall by 4%", scale(0.96), evenChange},
			{"all fall by 30%", scale(0.7), evenChange},
			{"frost", scale(1.1), evenChange},
			{"a frost mixes close modes", func(m []identify.Mode) {
				for j := 1; j < len(m); j++ {
					if gap := math.Log(m[j].FrequencyHz / m[j-1].FrequencyHz); gap < 0.1 {
						was := slices.Clone(m[j].Shape)
						dsp.Axpy(0.003/gap, m[j-1].Shape, m[j].Shape)
						dsp.Axpy(-0.003/gap, was, m[j-1].Shape)
					}
				}
				scale(1.05)(m)
			}, evenChange},
			{"a sensor gains 20%", gain(1.2), fmt.Sprintf(sensorChange, "b")},
			{"a sensor halves, in a frost", func(m []identify.Mode) { gain(0.5)(m); scale(1.05)(m) }, fmt.Sprintf(sensorChange, "b")},
			{"each mode goes its own way", each(func(m *identify.Mode) {
				m.FrequencyHz *= 1 + 0.02*r.NormFloat64()
				m.Shape[r.IntN(len(m.Shape))] += 0.1
			}), otherChange},
		} {
			after := s.measure(r, sound)
			c.change(after)
			found := find(l, before, after)
			if found.Sentence != "No cause is named: "+c.want || len(found.Causes) > 0 {
				t.Errorf("%s, structure %d: %+v", c.name, i, found)
			}
		}
	}
}

func TestShapesAloneNameNothing(t *testing.T) {
	r := random(0)
	s := tenStoreys.site(r)
	sound, changed := s.modes(), s.modes(softStorey(r, s.model)...)
	for j := range changed {
		changed[j].FrequencyHz = sound[j].FrequencyHz
	}
	if found := find(s.locator(), s.measure(r, sound), s.measure(r, changed)); len(found.Causes) > 0 {
		t.Errorf("%+v", found)
	}
}

func TestARepairIsNoLoss(t *testing.T) {
	r := random(0)
	s := tenStoreys.site(r)
	if found := find(s.locator(), s.measure(r, s.modes(softStorey(r, s.model)...)), s.measure(r, s.modes())); len(found.Causes) > 0 {
		t.Errorf("%+v", found)
	}
}

func TestCausesThatCannotBeToldApartAreBothNamed(t *testing.T) {
	r := random(0)
	beam := truth.Beam{SpansM: []float64{50}, FirstHz: 1.5}
	s := site{model: geometry.Model{Kind: geometry.Beam, SpansM: beam.SpansM}, sensors: []geometry.Sensor{{AtM: [3]float64{7, 0, 0}, Direction: "z"}}, mostHz: 60}
	// One sensor gives no shapes, and frequencies cannot tell a place from its mirror image.
	l := s.locator()
	found := find(l, s.measure(r, beam.Modes([]float64{7})), s.measure(r, beam.Modes([]float64{7}, truth.Damage{FromM: 10, ToM: 15, Loss: 0.5})))
	for _, want := range []string{"cannot tell", "10 to 15 m", "35 to 40 m"} {
		if !strings.Contains(found.Sentence, want) {
			t.Errorf("%q is not in %+v", want, found)
		}
	}
}

func TestWhatIsNotInTheModelDoesNotMislead(t *testing.T) {
	r := random(1)
	s := viaduct.site(r)
	changes := scour(r, s.model)
	sound, changed := s.modes(), s.modes(changes...)
	inPlace := func(change func(*identify.Mode)) func(*Locator, []identify.Mode) []identify.Mode {
		return func(_ *Locator, modes []identify.Mode) []identify.Mode { each(change)(modes); return modes }
	}
	for name, alter := range map[string]func(*Locator, []identify.Mode) []identify.Mode{
		"a dead channel, one 10% too strong and no error bars": inPlace(func(m *identify.Mode) {
			m.Shape[2], m.Shape[3], m.ShapeSD, m.Confirmed = 0, 1.1*m.Shape[3], 0, false
		}),
		"no first mode": func(_ *Locator, modes []identify.Mode) []identify.Mode { return modes[1:] },
		"a sensor that points down, and one without a position": func(l *Locator, modes []identify.Mode) []identify.Mode {
			l.sensors[0].Direction, l.sensors[4] = "-z", geometry.Sensor{}
			return inPlace(func(m *identify.Mode) { m.Shape[0] *= -1 })(l, modes)
		},
		"a drawing measured from the edge": func(l *Locator, modes []identify.Mode) []identify.Mode {
			for i := range l.sensors {
				l.sensors[i].AtM[1] += 5
			}
			return modes
		},
		"five local modes": func(_ *Locator, modes []identify.Mode) []identify.Mode {
			for i, hz := range []float64{1.2, 1.7, 2.3, 3.6, 4} {
				modes = append(modes, identify.Mode{FrequencyHz: hz, FrequencySDHz: 0.01, Shape: []float64{0.1, 0.1, 0.1, 0.1, 0.1, 0.1}, Confirmed: true})
				modes[len(modes)-1].Shape[i] = 1
			}
			return modes
		},
	} {
		l := s.locator()
		expectCause(t, name, s, find(l, alter(l, s.measure(r, sound)), alter(l, s.measure(r, changed))), changes)
	}
}

func TestASingleRowOfSensorsMayBeOnAnEdge(t *testing.T) {
	r := random(701)
	s := deck{spans: []float64{16, 32, 16}, sensors: [][2]float64{{7, 4}, {26, 4}, {35, 4}, {57, 4}}, haunch: 0.5, skew: 0.35, restraint: 3, mostHz: 13}.site(r)
	changes := scour(r, s.model)
	before, after := s.measure(r, s.modes()), s.measure(r, s.modes(changes...))
	expectCause(t, "drawn on the edge", s, find(s.locator(), before, after), changes)
	for i := range s.sensors {
		s.sensors[i].AtM[1] = 0
	}
	expectCause(t, "drawn on y = 0", s, find(s.locator(), before, after), changes)
}

func TestAWrongDrawingNamesNothing(t *testing.T) {
	for i, spans := range [][]float64{{92}, {40, 12, 40}} {
		r := random(i)
		s := viaduct.site(r)
		before, after := s.measure(r, s.modes()), s.measure(r, s.modes(crack(r, s.model)...))
		s.model.SpansM = spans
		if found := find(s.locator(), before, after); !strings.Contains(found.Sentence, poorFit) {
			t.Errorf("drawn as %v: %+v", spans, found)
		}
	}
}

func TestABuildingMayBeDamagedInOneDirectionOnly(t *testing.T) {
	r := random(2)
	alongX, alongY := tenStoreys.site(r), tenStoreys.site(r)
	changes, both := softStorey(r, alongY.model), alongX
	for _, sensor := range alongY.sensors {
		sensor.Direction = "y"
		both.sensors = append(both.sensors, sensor)
	}
	measure := func(changes ...alerts.Cause) []identify.Mode {
		x, y, still := alongX.measure(r, alongX.modes()), alongY.measure(r, alongY.modes(changes...)), make([]float64, len(alongX.sensors))
		for i := range x {
			x[i].Shape, y[i].Shape, y[i].FrequencyHz = slices.Concat(x[i].Shape, still), slices.Concat(still, y[i].Shape), 1.3*y[i].FrequencyHz
		}
		return append(x, y...)
	}
	expectCause(t, "along y", both, find(both.locator(), measure(), measure(changes...)), changes)
}

func TestTheFitIsKeptBetweenCalls(t *testing.T) {
	r := random(3)
	s := tenStoreys.site(r)
	l, changes := s.locator(), softStorey(r, s.model)
	before, after := s.measure(r, s.modes()), s.measure(r, s.modes(changes...))
	find(l, before, after)
	first := l.last
	// The weather moves both, and a shape's sign is arbitrary.
	for _, modes := range [][]identify.Mode{before, after} {
		each(func(m *identify.Mode) {
			m.FrequencyHz *= 1.03
			for c := range m.Shape {
				m.Shape[c] *= -1
			}
		})(modes)
	}
	if expectCause(t, "again", s, find(l, before, after), changes); l.last != first {
		t.Error("the model was fitted again")
	}
	if find(l, after, after); l.last == first {
		t.Error("the fit to other modes was kept")
	}
}

func TestAssess(t *testing.T) {
	r := random(4)
	s := viaduct.site(r)
	l, baseline := s.locator(), alerts.Baseline{}
	if l.Assess(baseline) != nil {
		t.Error("an empty baseline was assessed")
	}
	before := s.measure(r, s.modes())
	for _, m := range before {
		baseline.Modes = append(baseline.Modes, alerts.BaselineMode{FrequencyHz: m.FrequencyHz, Shape: m.Shape, ScatterPercent: 100 * m.FrequencySDHz / m.FrequencyHz})
	}
	a := l.Assess(baseline)
	if !a.Fits || a.Modes[0].Name != "first bending" || !slices.ContainsFunc(a.Modes, func(m Role) bool { return m.Name == "first torsion" }) {
		t.Fatalf("%+v", a)
	}
	var names []string
	for _, part := range a.Parts {
		if names = append(names, part.Name); strings.Contains(part.Name, "abutment") {
			continue
		}
		// Twice the added flexibility that it promises is placed, and a quarter of it is not named.
		loss := func(times float64) []alerts.Cause {
			added, middle, half := times*part.SmallestPercent/(100-part.SmallestPercent), (part.FromM+part.ToM)/2, (part.ToM-part.FromM)/20
			return []alerts.Cause{{Kind: part.Kind, FromM: middle - half, ToM: middle + half, SizePercent: 100 * added / (1 + added)}}
		}
		expectCause(t, part.Name, s, find(l, before, s.measure(r, s.modes(loss(2.5)...))), loss(2.5))
		if found := find(l, before, s.measure(r, s.modes(loss(0.25)...))); found.Causes != nil {
			t.Errorf("%+v promises too little: %+v", part, found)
		}
	}
	if got := strings.Join(names, ", "); got != "the first abutment, span 1, pier 1, span 2, pier 2, span 3, the last abutment" {
		t.Error(got)
	}
	s.model.SpansM = []float64{92}
	if a := s.locator().Assess(baseline); a.Fits || len(a.Parts) > 0 || !strings.Contains(a.Summary, "Check its spans") {
		t.Errorf("a wrong drawing gives %+v", a)
	}
}

func TestPairsSurviveALargeFallAndALostMode(t *testing.T) {
	r := random(3)
	s := block{storeys: 10, floors: []int{3, 10}, taper: 1}.site(r)
	before, after := s.measure(r, s.modes()), s.measure(r, s.modes())[1:]
	each(func(m *identify.Mode) { m.FrequencyHz *= 0.7 })(after)
	pairs := Pairs(before, after)
	if len(pairs) != len(after) || slices.ContainsFunc(pairs, func(p Pair) bool { return p.Before != p.After+1 }) {
		t.Errorf("%+v", pairs)
	}
}

func TestAModeIsNotPairedWithALineOrAStranger(t *testing.T) {
	mode := func(hz, damping float64, shape ...float64) identify.Mode {
		return identify.Mode{FrequencyHz: hz, FrequencySDHz: hz / 2000, DampingRatio: damping, Shape: shape, Confirmed: true}
	}
	before := []identify.Mode{mode(2, 0.01, 1, 1, 1), mode(6, 0.01, 1, 0, -1), mode(10, 0.01, 1, -2, 1), mode(15, 0.01, 0, 1, 0), mode(51, 0.01, 1, -1, 0), mode(70, 0.01, 0, 1, -1)}
	after := []identify.Mode{mode(1.98, 0.01, 1, 1, 1), mode(5.9, 0.01, 1, 0, -1), mode(9.9, 0.01, 1, -2, 1), mode(14.8, 0.01, 0, 1, 0),
		mode(46, 0.01, 1, -1, 0.3), mode(67, 0.01, 0.3, 1, -1), mode(50, 0.0002, 1, -1, 0), mode(70.5, 0.01, 0, 1, -1)}
	after[5].Confirmed = false
	if pairs := Pairs(before, after); len(pairs) != len(before) || slices.ContainsFunc(pairs, func(p Pair) bool { return p.Before != p.After }) {
		t.Errorf("%+v", pairs)
	}
	stray := mode(2.15, 0.01, 1, 1, 0.2)
	if stray.Confirmed = false; len(Pairs(before, append(after[1:6:6], stray))) != len(before)-1 {
		t.Error("an unconfirmed peak is taken for a mode that it is only roughly like")
	}
	if pairs := Pairs(before, slices.Delete(after, 5, 6)); len(pairs) != len(before) {
		t.Errorf("a mode that has risen, and has no rival, is lost: %+v", pairs)
	}
}

func TestWords(t *testing.T) {
	beam, building := geometry.Model{Kind: geometry.Beam, SpansM: []float64{28, 40, 32}}, geometry.Model{Kind: geometry.Building, StoreysM: []float64{4, 3, 3}}
	cause := func(kind alerts.CauseKind, fromM, toM, probability float64) alerts.Cause {
		return alerts.Cause{Kind: kind, FromM: fromM, ToM: toM, Probability: probability, SizePercent: 24.6}
	}
	const lost, support, mass = alerts.CauseStiffness, alerts.CauseSupport, alerts.CauseMass
	unsure := []alerts.Cause{cause(support, 68, 68, 0.5), cause(mass, 68, 100, 0.4)}
	for _, c := range [][2]string{
		{Explain(beam, nil), ""},
		{Explain(beam, []alerts.Cause{cause(lost, 44, 48, 0.5), cause(lost, 40, 44, 0.3), cause(alerts.CauseBearing, 0, 0, 0.12), cause(lost, 90.4, 93.6, 0.03)}),
			"Most likely cause: lost stiffness at span 2, 40 to 48 m along the deck (probability 80%), with about 25% of the stiffness lost. " +
				"Also possible: a seized bearing at the first abutment, 0 m along the deck (probability 12%)."},
		{Explain(beam, unsure), "These sensors cannot tell the likely causes apart: a softened support at pier 2, 68 m along the deck (probability 50%), with about 25% of its stiffness lost; " +
			"or added mass at span 3, 68 to 100 m along the deck (probability 40%), with about 25% more mass there."},
		{Advice(beam, unsure), wording[support].advice + " " + wording[mass].advice},
		{NewMark(building, cause(lost, 4, 7, 1)).Chance, "99%"},
		{where(building, cause(lost, 0, 7, 1)), "storeys 1 to 2, 0 to 7 m above the ground"},
		{where(building, cause(mass, 10, 10, 1)), "floor 3, 10 m above the ground"},
		{where(building, cause(support, 0, 0, 1)), "the foundation"},
		{where(building, cause(lost, 44, 48, 1)), "44 to 48 m"},
		{where(geometry.Model{Kind: geometry.Tower, HeightM: 60}, cause(lost, 6, 12, 1)), "6 to 12 m above the ground"},
	} {
		if c[0] != c[1] {
			t.Errorf("got  %s\nwant %s", c[0], c[1])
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
		s := block{storeys: 4, floors: []int{1, 4}, taper: 1}.site(r)
		before, after := s.measure(r, s.modes()), s.measure(r, s.modes(softStorey(r, s.model)...))
		for _, modes := range [][]identify.Mode{before, after} {
			m := &modes[rapid.IntRange(0, 3).Draw(t, "mode")]
			*rapid.SampledFrom([]*float64{&m.FrequencyHz, &m.FrequencySDHz, &m.ShapeSD, &m.Shape[0]}).Draw(t, "field") = number.Draw(t, "value")
		}
		switch length := rapid.OneOf(rapid.Float64Range(1e-300, 1e300), rapid.Float64Range(0.001, 50)).Draw(t, "length"); rapid.IntRange(0, 5).Draw(t, "drawing") {
		case 0:
			s.model.StoreysM[1] = length
		case 1:
			s.model.StoreysM = []float64{length}
		case 2:
			s.model = geometry.Model{Kind: geometry.Tower, HeightM: length}
		case 3:
			s.sensors[1].AtM[1] = length
		}
		sum := 0.0
		for _, c := range find(s.locator(), before, after[:rapid.IntRange(0, 4).Draw(t, "found")]).Causes {
			if sum += c.Probability; !(c.Probability >= 0 && sum <= 1 && c.SizePercent > 0 && c.SizePercent < 1000) {
				t.Fatalf("%+v", c)
			}
		}
	})
}

func BenchmarkFind(b *testing.B) {
	long := deck{spans: slices.Repeat([]float64{30, 36, 33}, 4), mostHz: 14}
	for i, x := range []float64{11, 42, 80, 110, 139, 180, 210, 245, 280, 310, 345, 380} {
		long.sensors = append(long.sensors, [2]float64{x, float64(i%2*10 - 5)})
	}
	for name, kind := range map[string]func(*rand.Rand) site{
		"10 storeys": tenStoreys.site, "3 spans": viaduct.site, "12 spans": long.site,
		"100 storeys": block{storeys: 100, floors: []int{20, 45, 60, 85, 100}, taper: 0.3, bending: 0.4}.site,
	} {
		b.Run(name, func(b *testing.B) {
			r := random(0)
			s := kind(r)
			before, after := s.measure(r, s.modes()), s.measure(r, s.modes(crack(r, s.model)...))
			for b.Loop() {
				if strings.Contains(find(s.locator(), before, after).Sentence, poorFit) {
					b.Fatal("the model does not fit")
				}
			}
		})
	}
}
