package drift

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"
)

func reload(t *testing.T, stored Stored) (Detector, error) {
	t.Helper()
	text, err := json.Marshal(stored)
	if err != nil {
		t.Fatal(err)
	}
	var read Stored
	if err := json.Unmarshal(text, &read); err != nil {
		t.Fatal(err)
	}
	return read.Restore()
}

// compareFields reports where two values differ, and notes for each field of each type whether it was ever set.
func compareFields(t *testing.T, path string, a, b reflect.Value, set map[string]bool) {
	switch a.Kind() {
	case reflect.Pointer:
		if !a.IsNil() || !b.IsNil() {
			compareFields(t, path, a.Elem(), b.Elem(), set)
		}
	case reflect.Struct:
		for i := range a.NumField() {
			name := a.Type().Name() + "." + a.Type().Field(i).Name
			set[name] = set[name] || !a.Field(i).IsZero()
			compareFields(t, name, a.Field(i), b.Field(i), set)
		}
	case reflect.Slice, reflect.Array:
		if a.Len() != b.Len() {
			t.Fatalf("%s has %d entries, and %d when restored", path, a.Len(), b.Len())
		}
		for i := range a.Len() {
			compareFields(t, path, a.Index(i), b.Index(i), set)
		}
	default:
		if !a.Equal(b) {
			t.Fatalf("%s is %v, and %v when restored", path, a, b)
		}
	}
}

// A field that is added to the live types fails this until it is both stored and set here.
func TestEveryFieldSurvivesStoring(t *testing.T) {
	s, set := newSite(7), map[string]bool{}
	run := func(hours, every float64) {
		for range int(hours / every) {
			s.run(every)
			restored, err := reload(t, s.Store())
			if err != nil {
				t.Fatal(err)
			}
			compareFields(t, "", reflect.ValueOf(s.Detector), reflect.ValueOf(restored), set)
		}
	}
	s.edit = func(in *Input) { in.Celsius, in.RMS = []Reading{{"air", in.Celsius[0].Value - 8}}, nil }
	run(10*day, 5*day)
	s.edit = func(in *Input) { in.Celsius = nil }
	run(10, 10)
	s.edit = func(in *Input) { in.Celsius[0].Value -= 8 }
	run(20*day, 20)
	for range 40 {
		s.change[0] -= 0.06
		run(day, day/2)
	}
	s.incidents[0].test.creep = true // whichever test found it
	run(1, 1)
	s.Accept(s.opened)
	s.change[1] -= 3
	s.edit = func(in *Input) { in.Celsius[0].Value, in.RMS = in.Celsius[0].Value-8, []Reading{{"a", 1e4}} }
	run(day, 4)
	s.change[1] += 3
	run(day, 3)
	for _, waterMM := range []float64{5000, 1e9} {
		s.edit = func(in *Input) { in.Celsius[0].Value, in.Conditions[0].Value, in.SDs = 60, waterMM, []float64{0.1} }
		run(1, 1)
	}
	for name, ever := range set {
		// The regression's error is dropped before a contrast is kept, and a workspace is only borrowed.
		if !ever && name != "contrast.regressionSD" && name != "model.work" {
			t.Errorf("%s is never set, so this test cannot tell whether it is stored", name)
		}
	}
}

func TestRegressorsAreMatchedByName(t *testing.T) {
	s := newSite(8)
	s.edit = func(in *Input) { in.Conditions = append(in.Conditions, Reading{"pressure", math.Sin(in.Hours)}) }
	s.run(20 * day)
	want, stored := s.Expect(), s.Store()
	slices.Reverse(stored.Conditions)
	// A regressor under another name is one that was dropped and one that was added. This one has next to no effect.
	stored.Regressors[heat] = "humidity"
	restored, err := reload(t, stored)
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range restored.Expect() {
		if math.Abs(got.Level-want[i].Level) > 1e-3 {
			t.Errorf("mode %d is expected at %g, want %g", i, got.Level, want[i].Level)
		}
	}
	const at = firstCoefficient + heat
	if got, want := restored.models[informed].modes[0].regression.covariance[at][at], math.Pow(fixedRegressors[heat].priorSD, 2); math.Abs(got-want) > 1e-12 {
		t.Errorf("the added regressor's variance is %g, want its prior of %g", got, want)
	}
}

func TestAStateThatDoesNotFitTogetherIsRefused(t *testing.T) {
	s := newSite(9)
	s.run(16 * day)
	s.change[0] = -4
	s.run(5)
	s.expectIncidents(t, 1, 1)
	for name, damage := range map[string]func(*Stored){
		"a short covariance":  func(s *Stored) { s.Blind.Modes[0].Covariance = s.Blind.Modes[0].Covariance[1:] },
		"no state":            func(s *Stored) { s.Informed.Modes[1].State = nil },
		"a mode too few":      func(s *Stored) { s.Informed.Modes = s.Informed.Modes[1:] },
		"a scale too few":     func(s *Stored) { s.Blind.Steps = s.Blind.Steps[1:] },
		"an unknown mode":     func(s *Stored) { s.Incidents[0].Changes[0].Mode = 4 },
		"an unknown scale":    func(s *Stored) { s.Incidents[0].Scale = scales },
		"a step of no change": func(s *Stored) { s.Incidents = nil },
	} {
		stored := s.Store()
		damage(&stored)
		if _, err := reload(t, stored); err == nil {
			t.Errorf("a state with %s was restored", name)
		}
	}
}
