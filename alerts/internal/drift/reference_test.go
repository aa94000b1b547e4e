package drift

import (
	"math"
	"testing"
)

// siteWithoutCauses has so many modes, and nothing that would explain their changes.
func siteWithoutCauses(seed uint64, modes int) *site {
	s := newSite(seed)
	s.edit = func(in *Input) {
		in.Celsius, in.Conditions, in.RMS, in.Levels = nil, nil, nil, in.Levels[:modes]
		for i := range in.Levels {
			in.Levels[i] = 100*float64(i) + s.change[i] + 0.4*math.Sin(in.Hours/70) + 0.3*s.random.NormFloat64()
		}
	}
	return s
}

func (s *site) runDayWithAllModesAt(percent float64) {
	s.change = [4]float64{percent, percent, percent, percent}
	s.run(day)
}

func TestNoDropOfAllModesIsSlowEnoughToPassForASeason(t *testing.T) {
	for _, modes := range []int{1, 4} {
		for _, percentADay := range []float64{0.025, 0.05, 0.1} {
			s, lost := siteWithoutCauses(4, modes), 0.0
			for s.run(14 * day); s.Opened == 0 && lost < largestSeason+1; {
				lost += percentADay
				s.runDayWithAllModesAt(-lost)
			}
			s.run(60 * day)
			s.expectIncidents(t, 1, 1)
			if told := s.Open[0].Changes[0].Percent; math.Abs(told+lost) > 1 {
				t.Errorf("%d modes at %g%% a day: a drop of %.1f%% is told as %.1f%%", modes, percentADay, lost, -told)
			}
		}
	}
}

func TestASeasonBeyondTheLargestIsNoIncidentOnceItsLowIsAccepted(t *testing.T) {
	s := siteWithoutCauses(5, 4)
	s.run(14 * day)
	for days := range 600 {
		s.runDayWithAllModesAt(-5 * (1 - math.Cos(2*math.Pi*float64(days)*day/year)))
		if days == 180 {
			s.expectIncidents(t, 1, 1)
			s.Accept(1)
		}
	}
	s.expectIncidents(t, 1, 0)
}
