package locate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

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
			learnt = append(learnt, identify.Mode{FrequencyHz: m.FrequencyHz, FrequencySDHz: m.FrequencyHz * m.ScatterPercent / 100,
				Shape: m.Shape, ShapeSD: m.ShapeSD, Confirmed: true})
		}
	}
	if len(learnt) == 0 {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	sensors, modes := l.observe(learnt, learnt)
	st := l.study(sensors, modes)
	if st.predictor == nil {
		a.Summary = "No cause of a change could be named: " + st.failure
		return a
	}
	for n, name := range st.names() {
		a.Modes[modes[st.matches[n].measured].index].Name = name
	}
	// The reaches go with the scatter, which is known less well than this.
	const sameVariance = 1.5
	if !slices.EqualFunc(modes, st.assessed, func(a, b observed) bool {
		return math.Abs(math.Log(a.shiftVariance*a.shapeVariance/(b.shiftVariance*b.shapeVariance))) < math.Log(sameVariance)
	}) {
		st.assessed, st.reaches = modes, st.smallest(modes)
	}
	a.Fits, a.Parts = true, slices.Clone(st.reaches)
	a.Summary = fmt.Sprintf("The model fits, and explains %d of the %d modes.", len(st.matches), len(learnt))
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

// smallest diagnoses the changes that the model predicts for a loss in each part, which for a span is in
// its middle tenth. It finds the smallest at which the right cause comes first and is more likely than not.
func (st *study) smallest(modes []observed) (reaches []Reach) {
	model, width := st.model, 1+len(st.sensors)
	losses := slices.DeleteFunc(table(model), func(c cause) bool { return c.kind != alerts.CauseSupport })
	losses = append(losses, table(model)[0])
	for i := range losses {
		losses[i].ways = losses[i].ways[len(losses[i].ways)-1:]
	}
	for _, t := range allTrials(losses, st.fit) {
		place := alerts.Cause{FromM: rounded(t.fromM), ToM: rounded(t.toM)}
		if edges := model.EdgesM(); model.Kind == geometry.Beam && t.kind == alerts.CauseStiffness {
			span, share := locateOn(edges, t.toM)
			if place.FromM, place.ToM = rounded(edges[span]), rounded(edges[span+1]); math.Abs(share-0.5) > 0.01 || t.shiftM < 0 {
				continue
			}
		}
		// Each stride adds 40% to the size.
		const stride = 2
		step := stride * sort.Search(lastStep/stride, func(strides int) bool {
			changed, predicted := slices.Clone(modes), make([]float64, len(modes)*width)
			st.predict(t, stride*strides, predicted)
			for i := range changed {
				if changed[i].change = predicted[i*width:][:width]; st.doubt[i] == 0 {
					changed[i].change = nil
				}
			}
			causes, _ := st.diagnose(changed)
			marks := Marks(model, causes)
			return len(marks) > 0 && marks[0].Probability > 0.5 && marks[0].Kind == t.kind && marks[0].FromM < t.toM+roundingM && t.fromM < marks[0].ToM+roundingM
		})
		r := Reach{Name: cmp.Or(part(model, place), where(model, place)), Kind: t.kind, FromM: place.FromM, ToM: place.ToM}
		if step < lastStep {
			r.SmallestPercent = math.Round(t.percent(float64(step)))
		}
		reaches = append(reaches, r)
	}
	slices.SortStableFunc(reaches, func(a, b Reach) int { return cmp.Compare(a.FromM+a.ToM, b.FromM+b.ToM) })
	return reaches
}
