package drift

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"
)

func encode(t *testing.T, d Detector) []byte {
	t.Helper()
	text, err := json.Marshal(d)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func decode(t *testing.T, text []byte) (d Detector) {
	t.Helper()
	if err := json.Unmarshal(text, &d); err != nil {
		t.Fatal(err)
	}
	return d
}

func reload(t *testing.T, stored Detector) (Detector, error) {
	d := decode(t, encode(t, stored))
	err := d.Restore()
	return d, err
}

func TestADetectorThatIsStoredCarriesOnAsItWould(t *testing.T) {
	steady, restarted := newSite(7), newSite(7)
	for days := range 50 {
		for _, s := range []*site{steady, restarted} {
			s.change[0], s.change[1] = -0.1*float64(max(0, days-20)), -3*float64(days/40)
			s.edit = func(in *Input) {
				if in.SDs = []float64{0.1 + 0.1*math.Sin(in.Hours)}; days%7 == 6 {
					in.Celsius[0].Value, in.Conditions[0].Value = 60, 5000
				}
			}
			s.run(day)
		}
		var err error
		if restarted.Detector, err = reload(t, restarted.Detector); err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(steady.Expect(), restarted.Expect()) || steady.Opened != restarted.Opened {
			t.Fatalf("on day %d it expects %v, and after restarts %v", days, steady.Expect(), restarted.Expect())
		}
	}
	if len(steady.Open) < 2 {
		t.Errorf("only %d incidents were open", len(steady.Open))
	}
}

func TestRegressorsAreMatchedByName(t *testing.T) {
	s := newSite(8)
	s.edit = func(in *Input) { in.Conditions = append(in.Conditions, Reading{"pressure", math.Sin(in.Hours)}) }
	s.run(20 * day)
	want, stored := s.Expect(), decode(t, encode(t, s.Detector))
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
	if got, want := restored.Informed.Modes[0].Covariance[at][at], math.Pow(fixedRegressors[heat].priorSD, 2); math.Abs(got-want) > 1e-12 {
		t.Errorf("the added regressor's variance is %g, want its prior of %g", got, want)
	}
}

func TestAStateThatDoesNotFitTogetherIsRefused(t *testing.T) {
	s := newSite(9)
	s.run(16 * day)
	s.change[0] = -4
	s.run(5)
	s.expectIncidents(t, 1, 1)
	for name, damage := range map[string]func(*Detector){
		"a short covariance":  func(s *Detector) { s.Blind.Modes[0].Covariance = s.Blind.Modes[0].Covariance[:2] },
		"no state":            func(s *Detector) { s.Informed.Modes[1].State = nil },
		"a mode too few":      func(s *Detector) { s.Informed.Modes = s.Informed.Modes[1:] },
		"a scale too few":     func(s *Detector) { s.Blind.Steps[8] = spread{} },
		"an unknown mode":     func(s *Detector) { s.Open[0].Changes[0].Mode = 4 },
		"an unknown scale":    func(s *Detector) { s.Open[0].Scale = scales },
		"a step of no change": func(s *Detector) { s.Open = nil },
	} {
		stored := decode(t, encode(t, s.Detector))
		damage(&stored)
		if _, err := reload(t, stored); err == nil {
			t.Errorf("a state with %s was restored", name)
		}
	}
}
