package drift

import (
	"math"
	"slices"
)

// V1 is a Detector as version 1 of the alarm state holds it, in a gob. A gob matches fields by
// their Go names, so these types embed the live ones, and add what has since been renamed or retyped.
type V1 struct {
	Thermometer struct {
		temperature
		Lagged [6]float64
	}
	Thermal, Blind v1Model
	ByThermal      bool
	Gaps           [7]float64
	Slots          int64
	Incident       *struct {
		Incident
		Drops []Change
	}
}

type v1Model struct {
	model
	X           [16]float64
	Modes       []v1Mode
	Steps, Slow [9]v1Gauge
	Judged      [9]float64
}

type v1Mode struct {
	mode
	Regression struct {
		State      [18]float64
		Covariance [18][18]float64
		Updated    float64
	}
	Recent                  [12]float64
	Present, Past           [9]v1Mean
	Baseline, Before, After v1Mean
	Shift                   float64 // it had another meaning, and is dropped
}

type v1Mean struct {
	mean
	X [16]float64
}

type v1Gauge struct {
	spread
	Modes []struct {
		Steps, Samples, Noise float64
		Habit                 v1Habit
	}
	Together v1Habit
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
	d := Detector{Blind: v.Blind.migrate(), Informed: v.Thermal.migrate(), ByInformed: v.ByThermal, Gaps: v.Gaps[:], Spacing: v.Blind.Step, Slots: v.Slots}
	d.Regressors, d.Centrings, d.Temperature = v1Regressors, make([]centring, len(v1Regressors)), v.Thermometer.temperature
	d.Temperature.Lagged = v.Thermometer.Lagged[:]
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
	in := &v.Incident.Incident
	in.Number, in.Gradual, in.Found = 1, in.Scale > dayScale, v.Blind.Now
	for _, c := range v.Incident.Drops {
		if c.Percent = -c.Percent; c.Mode >= 0 && c.Mode < len(v.Blind.Modes) {
			c.Scatter = math.Sqrt(v.Blind.Modes[c.Mode].Variance)
		}
		in.Changes = append(in.Changes, c)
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

func (old *v1Model) migrate() model {
	m := old.model
	m.X, m.Spacing, m.Tested = old.X[:], m.Step, old.Judged[:]
	for _, mode := range old.Modes {
		m.Modes = append(m.Modes, mode.migrate())
	}
	for scale := range scales {
		m.Steps[scale], m.Creeps[scale] = old.Steps[scale].migrate(), old.Slow[scale].migrate()
	}
	return m
}

func (old v1Mode) migrate() mode {
	m := old.mode
	m.State, m.Updated, m.Recent, m.Baseline = old.Regression.State[:], old.Regression.Updated, old.Recent[:], old.Baseline.migrate()
	for _, row := range old.Regression.Covariance {
		m.Covariance = append(m.Covariance, row[:])
	}
	for scale := range scales {
		m.Present[scale], m.Past[scale] = old.Present[scale].migrate(), old.Past[scale].migrate()
	}
	return m
}

func (old v1Mean) migrate() mean {
	old.mean.X = old.X[:]
	return old.mean
}

func (old *v1Gauge) migrate() spread {
	g := old.spread
	g.Covariance = g.Covariance.clone() // which makes it square
	addTails := func(h v1Habit) {
		t := &g.Tails
		t.Samples, t.ExcessVariance, t.ExcessTail = append(t.Samples, h.Samples), append(t.ExcessVariance, h.Restless), append(t.ExcessTail, h.Tail)
	}
	for _, mode := range old.Modes {
		g.Updates, g.Samples, g.Noise = append(g.Updates, mode.Steps), append(g.Samples, mode.Samples), append(g.Noise, mode.Noise)
		addTails(mode.Habit)
	}
	addTails(old.Together)
	return g
}
