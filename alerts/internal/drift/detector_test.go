package drift

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// site feeds a Detector hourly slots of four modes that follow the air, a water level and the wind.
type site struct {
	Detector
	random  *rand.Rand
	hour    float64
	armsAt  float64
	warmerC float64
	// change is added to the modes' levels.
	change [4]float64
	// edit, if set, alters each slot's readings.
	edit func(*Input)
}

// firstHour is in 2030.
const firstHour = 526_000

func newSite(seed uint64) *site {
	return &site{random: rand.New(rand.NewPCG(seed, 1)), hour: firstHour, armsAt: firstHour + 14*day}
}

func (s *site) run(hours float64) {
	for range int(hours) {
		s.hour++
		air := 8 + s.warmerC + 5*math.Sin(2*math.Pi*s.hour/day) + 9*math.Sin(s.hour/70)
		waterMM, wind := 3000+500*math.Sin(s.hour/45), 0.4*math.Sin(s.hour/11)
		rms := math.Pow(10, wind)
		in := Input{
			Hours: s.hour, Covered: 1, Learn: true, Armed: s.hour >= s.armsAt,
			Celsius:    []Reading{{"air", air}, {"deck", air + 4 + 0.1*s.random.NormFloat64()}},
			Conditions: []Reading{{"water", waterMM}}, RMS: []Reading{{"a", rms}, {"b", 3 * rms}},
		}
		for i, change := range s.change {
			own := 1 + 0.2*float64(i)
			in.Levels = append(in.Levels, 100*own-0.08*own*air-0.002/own*waterMM-1.5*own*wind+change+0.15*s.random.NormFloat64())
		}
		if s.edit != nil {
			s.edit(&in)
		}
		s.Take(in)
	}
}

func (s *site) expectIncidents(t *testing.T, opened, open int) {
	t.Helper()
	if s.Opened != opened || len(s.Open) != open {
		for _, in := range s.Open {
			t.Logf("incident %d of day %.1f: %+v", in.Number, (in.Found-firstHour)/day, in.Changes)
		}
		t.Fatalf("by day %.1f there have been %d incidents and %d are open, want %d and %d", (s.hour-firstHour)/day, s.Opened, len(s.Open), opened, open)
	}
}

func TestTroubleWithACauseNeitherRaisesNorHidesAnIncident(t *testing.T) {
	scaleRMS := func(factor float64) func(*Input) {
		return func(in *Input) { in.RMS[0].Value, in.RMS[1].Value = factor*in.RMS[0].Value, factor*in.RMS[1].Value }
	}
	for name, edit := range map[string]func(*Input){
		"none":                   nil,
		"one thermometer dies":   func(in *Input) { in.Celsius = in.Celsius[:1] },
		"both die":               func(in *Input) { in.Celsius = nil },
		"the condition stops":    func(in *Input) { in.Conditions = nil },
		"it sends an error code": func(in *Input) { in.Conditions[0].Value = -999999 },
		"another one starts": func(in *Input) {
			in.Conditions = append(in.Conditions, Reading{"pressure", 1000 + math.Sin(in.Hours/30)})
		},
		"a channel dies":                func(in *Input) { in.RMS = in.RMS[:1] },
		"the unit gets larger":          scaleRMS(1e-3),
		"the unit gets smaller":         scaleRMS(1e3),
		"the unit turns from m/s² to g": scaleRMS(1 / 9.81),
	} {
		t.Run(name, func(t *testing.T) {
			for _, days := range []float64{2, 40} {
				s := newSite(1)
				s.run(30 * day)
				s.edit = edit
				s.run(days * day)
				s.expectIncidents(t, 0, 0)
				s.change[1] = -3
				s.run(day)
				s.expectIncidents(t, 1, 1)
			}
		})
	}
}

func TestCausesThatAreLearntRevealASmallDropOfAllModes(t *testing.T) {
	s := newSite(2)
	s.run(45 * day)
	s.change = [4]float64{-1, -1, -1, -1}
	s.run(day)
	s.expectIncidents(t, 1, 1)
}

func TestEachStepIsAnIncidentUntilItIsUndoneOrAccepted(t *testing.T) {
	s := newSite(3)
	s.run(30 * day)
	for n, mode := range []int{0, 0, 2} {
		s.change[mode] -= 2
		s.run(10 * day)
		s.expectIncidents(t, n+1, n+1)
		if c := s.Open[n].Changes[0]; c.Mode != mode || math.Abs(c.Percent+2) > 0.3 {
			t.Errorf("step %d is told as %+v", n+1, c)
		}
	}
	s.change[0] += 2
	s.change[2] += 2
	s.run(5 * day)
	s.expectIncidents(t, 3, 1)

	before := s.Expect()
	s.Accept(s.Open[0].Number)
	for i, e := range s.Expect() {
		if moved := e.Level - before[i].Level; math.Abs(moved-s.change[i]) > 0.3 {
			t.Errorf("accepting moved mode %d's expected level by %.2f, want %g", i, moved, s.change[i])
		}
	}
	s.run(40 * day)
	s.expectIncidents(t, 3, 0)
	s.change[0]--
	s.run(2 * day)
	s.expectIncidents(t, 4, 1)
}

func TestAcceptingAChangeThatHasGoneKeepsTheOldLevel(t *testing.T) {
	s := newSite(10)
	s.run(20 * day)
	s.change[1] = -3
	s.run(10 * day)
	s.change[1] = 0
	s.run(12)
	s.expectIncidents(t, 1, 1)
	before := s.Expect()[1].Level
	if s.Accept(1); math.Abs(s.Expect()[1].Level-before) > 0.1 {
		t.Errorf("the expected level moved from %.2f to %.2f", before, s.Expect()[1].Level)
	}
	s.run(10 * day)
	s.expectIncidents(t, 1, 0)
}

func TestFrostIsNoRecovery(t *testing.T) {
	s := newSite(11)
	s.warmerC = 15
	s.run(20 * day)
	s.change = [4]float64{-3, -3, -3, -3}
	s.run(20 * day)
	s.edit = func(in *Input) { in.Celsius = []Reading{{"air", min(in.Celsius[0].Value, -2+math.Sin(in.Hours))}} }
	s.run(2 * day)
	s.change = [4]float64{}
	s.run(10 * day)
	if len(s.Open) == 0 || s.Open[0].Number != 1 {
		t.Errorf("the incidents are %+v", s.Open)
	}
}

func TestASeasonThatLiftsAllModesIsNoRecovery(t *testing.T) {
	s := newSite(4)
	s.run(30 * day)
	s.change[1] = -2
	for range 100 {
		s.run(day)
		for i, share := range []float64{0.7, 1.3, 1, 0.8} {
			s.change[i] += 0.025 * share
		}
	}
	s.expectIncidents(t, 1, 1)
}

func TestASeasonThatIsAcceptedAfterItHasPassedIsLearnt(t *testing.T) {
	s := newSite(5)
	s.run(40 * day)
	for range 2 {
		for d := range 150 {
			s.change[2] = -1.5 * math.Pow(math.Sin(math.Pi*min(float64(d)/120, 1)), 2)
			s.run(day)
		}
		s.Accept(1)
		s.expectIncidents(t, 1, 0)
	}
}

func TestTheWeatherIsLearntDuringAnIncident(t *testing.T) {
	s := newSite(6)
	s.warmerC = 5
	s.run(20 * day)
	s.change[0] = -3
	s.run(5 * day)
	s.edit = func(in *Input) {
		frost := max(0, -in.Celsius[0].Value-2)
		for i := range in.Levels {
			in.Levels[i] += frost
		}
	}
	for range 40 {
		s.warmerC = max(-2, s.warmerC-1)
		s.run(day)
	}
	s.expectIncidents(t, 1, 1)
	if slope := floats.Sum(s.Informed.Modes[3].State[firstCoefficient+firstFrost : firstCoefficient+heat]); math.Abs(slope-1) > 0.3 {
		t.Errorf("a degree of frost is taken to add %.2f%%, want 1", slope)
	}
}

func TestDamageIsNeverAddedToAnOldCreep(t *testing.T) {
	for name, c := range map[string]struct {
		mode            int
		pause, rampDays float64
	}{
		"another mode":  {0, 10 * day, 40},
		"a sudden step": {2, 10 * day, 1},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(12)
			s.run(30 * day)
			for len(s.Open) == 0 {
				s.change[2] -= 0.02
				s.run(day)
			}
			s.run(c.pause)
			s.expectIncidents(t, 1, 1)
			for n := 0.0; n < c.rampDays && s.Opened == 1; n++ {
				s.change[c.mode] -= 2 / c.rampDays
				s.run(day)
			}
			s.expectIncidents(t, 2, 2)
		})
	}
}

func TestAThermometerThatFailsInSpringDoesNotMakeTheThawAnIncident(t *testing.T) {
	s, broken := newSite(13), false
	s.edit = func(in *Input) {
		air := s.warmerC + 2*math.Sin(2*math.Pi*s.hour/day) + 2*math.Sin(s.hour/50) + 0.1*s.random.NormFloat64()
		in.Celsius, in.Conditions, in.RMS = []Reading{{"air", air}}, nil, nil
		for i := range in.Levels {
			in.Levels[i] = 100*float64(i) - 0.1*air + (1+0.1*float64(i))*max(0, -air) + s.change[i] + 0.15*s.random.NormFloat64()
		}
		if broken {
			in.Celsius = nil
		}
	}
	s.warmerC = -10
	s.run(40 * day)
	for range 100 {
		s.warmerC = min(s.warmerC+0.5, 12)
		s.run(day)
	}
	broken = true
	s.run(5 * day)
	s.expectIncidents(t, 0, 0)
	s.change[1] = -4
	s.run(day)
	s.expectIncidents(t, 1, 1)
}

func TestASlowRiseInTheFirstYearNeedsAThermometer(t *testing.T) {
	for want, edit := range []func(*Input){func(in *Input) { in.Celsius = nil }, nil} {
		s := newSite(14)
		s.warmerC, s.edit = 15, edit
		s.run(60 * day)
		for range 60 {
			s.change[1] += 0.04
			s.run(day)
		}
		if s.expectIncidents(t, want, want); want > 0 && s.Open[0].Change(1) <= 0 {
			t.Errorf("the rise is told as %+v", s.Open[0].Changes)
		}
	}
}

func TestAModeMayWanderByItsScatterInTheFirstYear(t *testing.T) {
	s := newSite(15)
	s.edit = func(in *Input) { in.Levels[2] += 0.8 * s.random.NormFloat64() }
	s.run(100 * day)
	for want, percent := range []float64{0.8, 1.5} {
		for range 40 {
			s.change[2] -= percent / 40
			s.run(day)
		}
		s.run(20 * day)
		s.expectIncidents(t, want, want)
	}
}
