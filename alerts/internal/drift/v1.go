package drift

import (
	"errors"
	"math"
	"slices"
)

// V1 is a Detector as version 1 of the alarm state holds it, in a gob. A gob
// matches fields by name, so nothing in these types may ever change.
type V1 struct {
	Thermometer struct {
		Lagged                                          [6]float64
		Read, Changed, First, Settled, Coldest, Warmest float64
		Started                                         bool
	}
	Thermal, Blind v1Model
	ByThermal      bool
	Gaps           [7]float64
	Slots          int64
	Incident       *struct {
		Scale int
		Creep bool
		Since float64
		Drops []struct {
			Mode              int
			Expected, Percent float64
		}
	}
}

type v1Model struct {
	Thermal           bool
	Now, Step, Learnt float64
	X                 [16]float64
	Modes             []v1Mode
	Steps, Slow       [9]v1Gauge
	Judged            [9]float64
}

type v1Mode struct {
	Regression struct {
		State      [18]float64
		Covariance [18][18]float64
		Updated    float64
	}
	Recent                                       [12]float64
	Slots                                        int64
	Variance, Seen, Chances, Learnt, First, Last float64
	Present, Past                                [9]v1Mean
	Baseline, Before, After                      v1Mean
}

type v1Mean struct {
	X                      [16]float64
	Level, Weight, Squares float64
}

type v1Gauge struct {
	Covariance [][]float64
	Modes      []struct {
		Steps, Samples, Noise float64
		Habit                 v1Habit
	}
	Together v1Habit
	Waiting  []struct {
		Modes                 []int
		Percent, Noise, Alone []float64
		Together              float64
	}
	Sampled, Score, Calm float64
}

type v1Habit struct{ Samples, Restless, Tail float64 }

// v1Regressors names those of version 1. Its blind model used the first v1Clock.
var v1Regressors = []string{
	"day sine", "day cosine", "half-day sine", "half-day cosine",
	"temperature", "temperature 2.5h", "temperature 6h", "temperature 15h", "temperature 2d", "temperature 10d",
	"frost", "frost 2.5h", "frost 6h", "frost 15h", "frost 2d", "heat 6h",
}

const v1Clock = 4

// Migrate returns the Detector that carries on from version 1.
func (v *V1) Migrate() (Detector, error) {
	t := &v.Thermometer
	s := Stored{
		Regressors: v1Regressors, Centrings: v.centrings(),
		Temperature: storedTemperature{
			Started: t.Started, Lagged: t.Lagged[:], Read: t.Read, Changed: t.Changed, First: t.First, Coldest: t.Coldest, Warmest: t.Warmest,
		},
		Blind: v.Blind.migrate(v1Clock), Informed: v.Thermal.migrate(len(v1Regressors)), ByInformed: v.ByThermal,
		Gaps: v.Gaps[:], Spacing: v.Blind.Step, Slots: v.Slots,
	}
	if in := v.Incident; in != nil {
		if in.Scale < 0 || in.Scale >= scales {
			return Detector{}, errors.New("the drift detector's incident has no time scale")
		}
		s.Incidents, s.Opened = []storedIncident{v.migrateIncident(&s)}, 1
	}
	d, err := s.Restore()
	if err == nil && v.Incident != nil {
		// The running means stood still when the incident began, and the regression too.
		d.Discard()
		d.incidents[0].measureHours = d.models[blind].measureHours(v.Incident.Scale)
		for i := range d.models {
			for k := range d.models[i].modes {
				mode := &d.models[i].modes[k]
				mode.addStep(&d.incidents[0].steps[i][k], &mode.after)
				mode.allowStep(mode.shift)
			}
		}
	}
	return d, err
}

// centrings tells that the temperature has been measured all along.
func (v *V1) centrings() []storedCentring {
	centrings := make([]storedCentring, len(v1Regressors))
	if at := slices.IndexFunc(v.Thermal.Modes, func(m v1Mode) bool { return m.Baseline.Weight > 0 }); at >= 0 {
		for i := v1Clock; i < len(centrings); i++ {
			centrings[i] = storedCentring{Mean: v.Thermal.Modes[at].Baseline.X[i], Hours: v.Thermal.Learnt}
		}
	}
	return centrings
}

// migrateIncident returns the incident as one whose step is still being measured.
func (v *V1) migrateIncident(s *Stored) storedIncident {
	old := v.Incident
	in := storedIncident{Number: 1, Since: old.Since, Gradual: old.Scale > dayScale, Scale: old.Scale, Creep: old.Creep, Found: v.Blind.Now}
	for _, drop := range old.Drops {
		change := storedChange{Mode: drop.Mode, Expected: drop.Expected, Percent: -drop.Percent}
		if drop.Mode >= 0 && drop.Mode < len(v.Blind.Modes) {
			change.Scatter = math.Sqrt(v.Blind.Modes[drop.Mode].Variance)
		}
		in.Changes = append(in.Changes, change)
	}
	steps := func(old []v1Mode, modes []storedMode, regressors int) (steps []storedStep) {
		for i := range old {
			before := old[i].Before
			if before.Weight == 0 {
				before = old[i].Baseline
			}
			steps = append(steps, storedStep{Before: before.migrate(regressors)})
			modes[i].After, modes[i].Measuring = old[i].After.migrate(regressors), old[i].Slots > 0
		}
		return steps
	}
	in.Blind, in.Informed = steps(v.Blind.Modes, s.Blind.Modes, v1Clock), steps(v.Thermal.Modes, s.Informed.Modes, len(v1Regressors))
	return in
}

func (m *v1Model) migrate(regressors int) storedModel {
	return storedModel{
		Thermal: m.Thermal, Now: m.Now, X: m.X[:regressors], Step: m.Step, Spacing: m.Step, Learnt: m.Learnt,
		Modes: each(m.Modes, func(mode *v1Mode) storedMode { return mode.migrate(regressors) }),
		Steps: each(m.Steps[:], (*v1Gauge).migrate), Creeps: each(m.Slow[:], (*v1Gauge).migrate), Tested: m.Judged[:],
	}
}

func (m *v1Mode) migrate(regressors int) storedMode {
	migrate := func(m *v1Mean) storedMean { return m.migrate(regressors) }
	s := storedMode{
		State: m.Regression.State[:firstCoefficient+regressors], Updated: m.Regression.Updated,
		Recent: m.Recent[:], Slots: m.Slots, Variance: m.Variance, Seen: m.Seen, Chances: m.Chances, Learnt: m.Learnt, First: m.First, Last: m.Last,
		Present: each(m.Present[:], migrate), Past: each(m.Past[:], migrate), Baseline: migrate(&m.Baseline),
	}
	for i := range s.State {
		s.Covariance = append(s.Covariance, m.Regression.Covariance[i][:i+1]...)
	}
	return s
}

func (m *v1Mean) migrate(regressors int) storedMean {
	if m.Weight == 0 {
		return storedMean{}
	}
	return storedMean{X: m.X[:regressors], Level: m.Level, Weight: m.Weight, Squares: m.Squares}
}

func (g *v1Gauge) migrate() storedSpread {
	s := storedSpread{Sampled: g.Sampled, Score: g.Score, Calm: g.Calm}
	for i, row := range g.Covariance {
		s.Covariance = append(s.Covariance, row[:min(i+1, len(row))]...)
	}
	for _, mode := range g.Modes {
		s.Updates, s.Samples, s.Noise = append(s.Updates, mode.Steps), append(s.Samples, mode.Samples), append(s.Noise, mode.Noise)
		s.Tails.add(tails{mode.Habit.Samples, mode.Habit.Restless, mode.Habit.Tail})
	}
	s.Tails.add(tails{g.Together.Samples, g.Together.Restless, g.Together.Tail})
	for _, c := range g.Waiting {
		s.Waiting = append(s.Waiting, storedContrast{c.Modes, c.Percent, c.Noise, c.Alone, c.Together})
	}
	return s
}
