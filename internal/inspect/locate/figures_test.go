package locate

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"modald/alerts"
	"modald/internal/inspect/geometry"
)

var structures = flag.Int("runs", 0, "structures of each kind in TestFigures, each with every change; 0 tries one change on one")

// right tells whether a cause is of the kind of a true change, and reaches to within a tenth of the longest span of its middle.
func right(m geometry.Model, c alerts.Cause, changes []alerts.Cause) bool {
	slackM := slices.Max(m.LengthsM()) / 10
	return slices.ContainsFunc(changes, func(truth alerts.Cause) bool {
		middle := (truth.FromM + truth.ToM) / 2
		return c.Kind == truth.Kind && c.FromM-slackM <= middle && middle <= c.ToM+slackM
	})
}

// tally counts the answers as a person reads them.
type tally struct{ changes, right, wrong, sure, sureRight, sound, invented int }

func (t tally) String() string {
	return fmt.Sprintf("%3d changes: first right %3d, wrong %2d; given 80%% or more %3d, of which right %3d; named in %d of %d unchanged",
		t.changes, t.right, t.wrong, t.sure, t.sureRight, t.invented, t.sound)
}

func (t *tally) add(m geometry.Model, found finding, changes []alerts.Cause) {
	marks := Marks(m, found.Causes)
	count := func(n *int, condition bool) {
		if condition {
			*n++
		}
	}
	named, changed := len(marks) > 0, len(changes) > 0
	good, sure := named && right(m, marks[0].Cause, changes), named && marks[0].Probability >= 0.8
	count(&t.changes, changed)
	count(&t.right, good)
	count(&t.wrong, changed && named && !good)
	count(&t.sure, sure)
	count(&t.sureRight, sure && good)
	count(&t.sound, !changed)
	count(&t.invented, !changed && named)
}

// TestFigures gives the table in docs/inspection.md when run with -v -args -runs 5.
func TestFigures(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	altered := func(alter func(*deck)) func(*rand.Rand) site {
		d := viaduct
		alter(&d)
		return d.site
	}
	underTraffic := func(d deck) func(*rand.Rand) site {
		return func(r *rand.Rand) site {
			s := d.site(r)
			s.traffic = true
			return s
		}
	}
	onDeck := []change{scour, crack, seizure, resurfacing, plant, overPier}
	inBuilding := []change{softStorey, softStorey, heavyFloor, softGround}
	var all tally
	for i, c := range []struct {
		name    string
		site    func(*rand.Rand) site
		changes []change
	}{
		{"plain", viaduct.site, onDeck},
		{"centre-line", altered(func(d *deck) { d.sensors = [][2]float64{{6, 0}, {16, 0}, {38, 0}, {52, 0}, {72, 0}, {82, 0}} }), onDeck},
		{"haunches", altered(func(d *deck) { d.haunch, d.restraint = 2, 4 }), onDeck},
		{"skew", altered(func(d *deck) { d.skew = 0.6 }), onDeck},
		{"girders", altered(func(d *deck) { d.girders = 1 }), onDeck},
		{"one-sided", altered(func(d *deck) { d.oneSided = true }), onDeck},
		{"two-changes", viaduct.site, []change{both(scour, crack), both(crack, crack), both(seizure, resurfacing), both(scour, plant)}},
		{"overpass", underTraffic(deck{spans: []float64{16, 32, 16}, sensors: [][2]float64{{7, 4}, {26, 4}, {35, -4}, {57, 4}}, haunch: 0.5, skew: 0.35, restraint: 3, mostHz: 13}), onDeck},
		{"one-span", oneSpan.site, []change{crack, seizure, plant}},
		{"frame", tenStoreys.site, inBuilding},
		{"slender", block{storeys: 20, floors: []int{3, 8, 12, 16, 20}, taper: 0.5, bending: 0.4}.site, inBuilding},
		{"twisting", twisting, inBuilding[:3]},
		{"tower", block{storeys: 20, floors: []int{6, 11, 16, 20}, taper: 0.3, bending: 0.99, tower: true}.site, []change{stretch(alerts.CauseStiffness, 0.1, 20, 40), softGround}},
	} {
		t.Run(c.name, func(t *testing.T) {
			var row tally
			changes := append(slices.Clone(c.changes), nil, nil)
			if *structures == 0 {
				changes = []change{changes[0], nil}
			}
			var trace []string
			for run := range max(1, *structures) {
				r := rand.New(rand.NewPCG(uint64(i), uint64(run)))
				s := c.site(r)
				l, sound := s.locator(), s.modes()
				before := s.measure(r, sound)
				for _, change := range changes {
					modes, truth := sound, []alerts.Cause(nil)
					if change != nil {
						truth = change(r, s.model)
						modes = s.modes(truth...)
					}
					found := find(l, before, s.measure(r, modes))
					row.add(s.model, found, truth)
					all.add(s.model, found, truth)
					if marks := Marks(s.model, found.Causes); len(truth)+len(marks) > 0 && (len(marks) == 0 || !right(s.model, marks[0].Cause, truth)) {
						trace = append(trace, fmt.Sprintf("run %d: %.3v gave %.60s %.3v", run, truth, found.Sentence, found.Causes[:min(3, len(found.Causes))]))
					}
				}
			}
			t.Logf("%v\n%s", row, strings.Join(trace, "\n"))
		})
	}
	t.Log(all)
	if 5*all.sureRight < 4*all.sure || 3*all.right < 2*all.changes || all.invented > all.sound/50 {
		t.Error("too many are wrong")
	}
}
