package drift

import (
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
	d := Detector{Blind: v.Blind.migrate(v1Clock), Informed: v.Thermal.migrate(len(v1Regressors)), ByInformed: v.ByThermal, Gaps: v.Gaps[:], Spacing: v.Blind.Step, Slots: v.Slots}
	d.Regressors, d.Centrings = v1Regressors, make([]centring, len(v1Regressors))
	d.Temperature = temperature{Started: t.Started, Lagged: t.Lagged[:], Read: t.Read, Changed: t.Changed, First: t.First, Coldest: t.Coldest, Warmest: t.Warmest}
	// The temperature has been measured all along.
	if at := slices.IndexFunc(v.Thermal.Modes, func(m v1Mode) bool { return m.Baseline.Weight > 0 }); at >= 0 {
		for i := v1Clock; i < len(v1Regressors); i++ {
			d.Centrings[i] = centring{Mean: v.Thermal.Modes[at].Baseline.X[i], Hours: v.Thermal.Learnt}
		}
	}
	if v.Incident != nil {
		d.Open, d.Opened = []*Incident{v.migrateIncident(&d)}, 1
	}
	if err := d.Restore(); err != nil || v.Incident == nil {
		return d, err
	}
	// The running means stood still when the incident began, and the regression too.
	d.discard()
	d.Open[0].MeasureHours = d.Blind.measureHours(v.Incident.Scale)
	for which := range models {
		for i := range d.model(which).Modes {
			mode := &d.model(which).Modes[i]
			mode.addStep(&d.Open[0].stepsOf(which)[i], &mode.After)
			mode.allowStep(mode.Shift)
		}
	}
	return d, nil
}

// migrateIncident returns the incident as one whose step is still being measured.
func (v *V1) migrateIncident(d *Detector) *Incident {
	old := v.Incident
	in := &Incident{Number: 1, Since: old.Since, Gradual: old.Scale > dayScale, test: test{old.Scale, old.Creep}, Found: v.Blind.Now}
	for _, drop := range old.Drops {
		change := Change{Mode: drop.Mode, Expected: drop.Expected, Percent: -drop.Percent}
		if drop.Mode >= 0 && drop.Mode < len(v.Blind.Modes) {
			change.Scatter = math.Sqrt(v.Blind.Modes[drop.Mode].Variance)
		}
		in.Changes = append(in.Changes, change)
	}
	for which, modes := range [models][]v1Mode{v.Blind.Modes, v.Thermal.Modes} {
		for i, old := range modes {
			if old.Before.Weight == 0 {
				old.Before = old.Baseline
			}
			*in.steps(which) = append(in.stepsOf(which), step{Before: old.Before.migrate()})
			d.model(which).Modes[i].After, d.model(which).Modes[i].Measuring = old.After.migrate(), true
		}
	}
	return in
}

func (old *v1Model) migrate(regressors int) model {
	m := model{Thermal: old.Thermal, Now: old.Now, X: old.X[:], Step: old.Step, Spacing: old.Step, Learnt: old.Learnt, Tested: old.Judged[:]}
	for _, mode := range old.Modes {
		m.Modes = append(m.Modes, mode.migrate(firstCoefficient+regressors))
	}
	for scale := range scales {
		m.Steps[scale], m.Creeps[scale] = old.Steps[scale].migrate(), old.Slow[scale].migrate()
	}
	return m
}

func (old v1Mode) migrate(states int) mode {
	m := mode{
		regression: regression{old.Regression.State[:states], newMatrix(states), old.Regression.Updated}, Baseline: old.Baseline.migrate(),
		Recent: old.Recent[:], Slots: old.Slots, Variance: old.Variance, Seen: old.Seen, Chances: old.Chances, Learnt: old.Learnt, First: old.First, Last: old.Last,
	}
	for i, row := range m.Covariance {
		copy(row, old.Regression.Covariance[i][:])
	}
	for scale := range scales {
		m.Present[scale], m.Past[scale] = old.Present[scale].migrate(), old.Past[scale].migrate()
	}
	return m
}

func (old v1Mean) migrate() mean {
	return mean{X: old.X[:], Level: old.Level, Weight: old.Weight, Squares: old.Squares}
}

func (old *v1Gauge) migrate() spread {
	g := spread{Covariance: newMatrix(len(old.Covariance)), Sampled: old.Sampled, Score: old.Score, Calm: old.Calm}
	for i, row := range old.Covariance {
		copy(g.Covariance[i], row)
	}
	addTails := func(h v1Habit) {
		t := &g.Tails
		t.Samples, t.ExcessVariance, t.ExcessTail = append(t.Samples, h.Samples), append(t.ExcessVariance, h.Restless), append(t.ExcessTail, h.Tail)
	}
	for _, mode := range old.Modes {
		g.Updates, g.Samples, g.Noise = append(g.Updates, mode.Steps), append(g.Samples, mode.Samples), append(g.Noise, mode.Noise)
		addTails(mode.Habit)
	}
	addTails(old.Together)
	for _, c := range old.Waiting {
		g.Waiting = append(g.Waiting, contrast{Modes: c.Modes, Percent: c.Percent, Noise: c.Noise, Alone: c.Alone, Together: c.Together})
	}
	return g
}
