package locate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"modald/alerts"
	"modald/identify"
	"modald/internal/inspect/geometry"
)

// Assessment tells, before anything has happened, what the sensors and the model could say of a change.
type Assessment struct {
	// Fits tells that the model explains enough of the baseline's modes to name a cause.
	Fits bool `json:"fits"`
	// Summary says so in a sentence or two, and what to do if it does not.
	Summary string `json:"summary"`
	// Modes follows the baseline's, without those that are ignored.
	Modes []Role `json:"modes"`
	// Parts has each span and pier, or each storey. It is empty unless the model fits.
	Parts []Reach `json:"parts"`
}

// Role tells what a mode of the baseline is in the model.
type Role struct {
	ID          string  `json:"id"`
	FrequencyHz float64 `json:"frequency_hz"`
	// Name is like "first bending" or "second torsion", and empty for a mode that the model does not explain.
	Name string `json:"name"`
}

// Reach is the smallest change of one part that could be placed.
type Reach struct {
	// Name is like "span 2" or "pier 1".
	Name  string           `json:"name"`
	Kind  alerts.CauseKind `json:"kind"`
	FromM float64          `json:"from_m"`
	ToM   float64          `json:"to_m"`
	// SmallestPercent is the share of the stiffness lost, and 0 if no loss there could be placed.
	SmallestPercent float64 `json:"smallest_percent"`
}

// Assess holds the model against a baseline. It returns nil until that has learnt a mode.
func (l *Locator) Assess(b alerts.Baseline) *Assessment {
	a := &Assessment{Modes: []Role{}, Parts: []Reach{}}
	var learnt []identify.Mode
	for _, m := range b.Modes {
		if !m.Ignored && m.ScatterPercent > 0 {
			a.Modes = append(a.Modes, Role{ID: m.ID, FrequencyHz: m.FrequencyHz})
			learnt = append(learnt, identify.Mode{FrequencyHz: m.FrequencyHz, FrequencySDHz: m.FrequencyHz * m.ScatterPercent / 100, Shape: m.Shape})
		}
	}
	if len(learnt) == 0 {
		return nil
	}
	if len(l.model.SpansM) > mostSpans {
		a.Summary = "No cause of a change could be named: " + tooLong
		return a
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	sensors, modes := l.observe(learnt, learnt)
	st := l.study(sensors, modes)
	if len(st.trials) == 0 {
		a.Summary = "No cause of a change could be named: " + poorFit
		return a
	}
	best := st.trials[0].on
	for n, name := range best.names() {
		a.Modes[modes[best.matches[n].measured].index].Name = name
	}
	// The reaches go with the scatter, which is known less well than this.
	const sameVariance = 1.5
	if !slices.EqualFunc(modes, st.assessed, func(a, b observed) bool {
		return math.Abs(math.Log(a.shiftVariance*a.shapeVariance/(b.shiftVariance*b.shapeVariance))) < math.Log(sameVariance)
	}) {
		st.assessed, st.reaches = modes, st.reach(modes)
	}
	a.Fits, a.Parts = true, slices.Clone(st.reaches)
	a.Summary = fmt.Sprintf("The model fits, and explains %d of the %d modes.", len(best.matches), len(learnt))
	if blind := len(slices.DeleteFunc(slices.Clone(a.Parts), func(r Reach) bool { return r.SmallestPercent > 0 })); blind > 0 {
		a.Summary += fmt.Sprintf(" No loss could be placed in %d of its %d parts; a sensor nearer to them, or a higher sample rate, would help.", blind, len(a.Parts))
	}
	return a
}

// names returns what each matched mode is: the field that holds most of its energy, and its rank there.
func (f *fit) names() (names []string) {
	words := [fields]string{"sway along x", "sway along y", "torsion"}
	if f.model.Kind == geometry.Beam {
		words[bend] = "bending"
	}
	shares := [fields][]float64{f.shares(bend), f.shares(bendY), f.shares(twist)}
	var ranks [fields]int
	for j := range f.eigenvalue {
		own := []float64{shares[bend][j], shares[bendY][j], shares[twist][j]}
		field := slices.Index(own, slices.Max(own))
		if ranks[field]++; !slices.ContainsFunc(f.matches, func(m match) bool { return m.index == j }) {
			continue
		}
		name := fmt.Sprintf("%dth %s", ranks[field], words[field])
		if ordinals := []string{"first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"}; ranks[field] <= len(ordinals) {
			name = ordinals[ranks[field]-1] + " " + words[field]
		}
		const pure = 0.75
		if own[field] < pure {
			name += ", coupled"
		}
		names = append(names, name)
	}
	return names
}

// reach diagnoses, for each part, the changes that the best fit predicts for a loss there,
// and finds the smallest at which the likeliest cause is the right one and more likely than not.
func (st *study) reach(modes []observed) (reaches []Reach) {
	best := st.trials[0].on
	model, predicted := best.model, make([]float64, len(modes)*(1+len(st.sensors)))
	alone := study{sensors: st.sensors, trials: allTrials(best, 0)}
	placed := func(t *trial, step int) bool {
		if !t.predict(step, predicted) {
			return false
		}
		changed := slices.Clone(modes)
		for i, change := range slices.Collect(slices.Chunk(predicted, 1+len(st.sensors))) {
			if changed[i].change = change; best.doubt[i] == 0 {
				changed[i].change = nil
			}
		}
		marks := Marks(model, alone.diagnose(changed).Causes)
		return len(marks) > 0 && marks[0].Probability > 0.5 && marks[0].Kind == t.kind && marks[0].FromM < t.toM+roundingM && t.fromM < marks[0].ToM+roundingM
	}
	// Each search starts from the last one's answer, in strides that add 40% to the size.
	const stride = 2
	step := lastStep / 2
	for _, t := range alone.trials {
		r := Reach{Kind: t.kind, FromM: rounded(t.fromM), ToM: rounded(t.toM)}
		if t.cause != alone.trials[0].cause && t.kind != alerts.CauseSupport {
			continue
		}
		if model.Kind == geometry.Beam && t.kind == alerts.CauseStiffness {
			// A span is tried in the tenth that ends at its middle.
			edges := model.EdgesM()
			span, share := locateOn(edges, t.toM)
			if r.FromM, r.ToM = rounded(edges[span]), rounded(edges[span+1]); math.Abs(share-0.5) > 0.01 {
				continue
			}
		}
		if slices.ContainsFunc(reaches, func(o Reach) bool { return o.FromM == r.FromM && o.ToM == r.ToM }) {
			continue
		}
		place := alerts.Cause{FromM: r.FromM, ToM: r.ToM}
		if r.Name = part(model, place); r.Name == "" {
			r.Name = where(model, place)
		}
		if placed(t, step) {
			for step >= stride && placed(t, step-stride) {
				step -= stride
			}
		} else {
			for step += stride; step <= lastStep && !placed(t, step); step += stride {
			}
		}
		if step <= lastStep {
			r.SmallestPercent = math.Round(t.percent(float64(step)))
		}
		reaches, step = append(reaches, r), min(step, lastStep/2)
	}
	slices.SortStableFunc(reaches, func(a, b Reach) int { return cmp.Compare(a.FromM+a.ToM, b.FromM+b.ToM) })
	return reaches
}
