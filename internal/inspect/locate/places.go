package locate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"modald/alerts"
	"modald/internal/inspect/geometry"
)

// Caveat goes with every list of places that a person reads.
const Caveat = "Places are a guide for an inspection and no more: the method has been tried on simulations only."

// WorthNaming is the least probability of a place that is named in a sentence or marked on a drawing.
const WorthNaming = 0.1

// Chance returns a place's probability in percent. It is never 100%, which no simple model earns.
func Chance(p alerts.Place) string { return fmt.Sprintf("%.0f%%", min(99, 100*p.Probability)) }

// Explain says in a sentence why there is no place. It is empty for Located.
func (o Outcome) Explain() string {
	return map[Outcome]string{
		EvenChange:  "No place is given: any change is too small to place, or too like the even shift that weather gives.",
		PoorFit:     "No place is given: the model does not fit the measured modes, or too few were found. Check its spans or storeys, and each sensor's position and direction.",
		OtherChange: "No place is given: the modes changed, but not as a loss of stiffness at one place would change them.",
		CannotTell:  "No place is given: the change looks local, but these sensors cannot tell where it is.",
		TooLong:     fmt.Sprintf("No place is given: the model has more than %d spans. Describe each part between expansion joints as a structure of its own.", mostSpans),
	}[o]
}

// Describe names places on the Locator's model.
func (l *Locator) Describe(places []alerts.Place) string { return Describe(l.model, places) }

// Describe names the likeliest places in a sentence or two, with mirror images together. It is empty without places.
func Describe(m geometry.Model, places []alerts.Place) string {
	stretches := Stretches(m, places)
	if len(stretches) == 0 {
		return ""
	}
	named := func(p alerts.Place) string {
		return fmt.Sprintf("%s (probability %s)", Name(m, p), Chance(p))
	}
	first, rest := stretches[0], stretches[1:]
	text := "Most likely place: " + named(first)
	// A mirror image is named with the first place unless the shapes make it five times less likely.
	if i := slices.IndexFunc(rest, func(p alerts.Place) bool { return mirrors(m, first, p) && 5*p.Probability > first.Probability }); i >= 0 {
		text += ", or its mirror image, " + named(rest[i])
		rest = slices.Delete(rest, i, i+1)
	}
	text += fmt.Sprintf(", with about %.0f%% of the stiffness lost.", first.StiffnessLossPercent)
	var others []string
	for _, p := range rest[:min(2, len(rest))] {
		if p.Probability >= WorthNaming {
			others = append(others, named(p))
		}
	}
	if len(others) > 0 {
		text += " Also possible: " + strings.Join(others, "; ") + "."
	}
	return text
}

// Name returns a place as an inspector would look for it, such as "span 2, 44 to 48 m along the deck".
func Name(m geometry.Model, p alerts.Place) string {
	edges := m.EdgesM()
	metres := fmt.Sprintf("%.5g to %.5g m", math.Round(10*p.FromM)/10, math.Round(10*p.ToM)/10)
	// A millimetre is what places are rounded to.
	from, to := sort.SearchFloat64s(edges, p.FromM+0.002), sort.SearchFloat64s(edges, p.ToM-0.002)
	switch {
	case from < 1 || to >= len(edges):
		return metres // found on another model than this
	case m.Kind == geometry.Building:
		return fmt.Sprintf("storey %d, %s above the ground", from, metres)
	case len(m.SpansM) == 1:
		return metres + " along the deck"
	case from == to:
		return fmt.Sprintf("span %d, %s along the deck", from, metres)
	}
	return fmt.Sprintf("spans %d and %d, %s along the deck", from, to, metres)
}

// Stretches joins each of a beam's likelier places with its neighbours, since damage does not keep to tenths
// of a span. A neighbour ten times less likely stays apart. The likeliest comes first.
func Stretches(m geometry.Model, places []alerts.Place) []alerts.Place {
	likeliestFirst := func(a, b alerts.Place) int { return cmp.Compare(b.Probability, a.Probability) }
	var stretches []alerts.Place
	for _, p := range slices.SortedStableFunc(slices.Values(places), likeliestFirst) {
		i := slices.IndexFunc(stretches, func(s alerts.Place) bool {
			return m.Kind == geometry.Beam && (s.FromM == p.ToM || s.ToM == p.FromM) && 10*p.Probability >= s.Probability
		})
		if i < 0 {
			stretches = append(stretches, p)
			continue
		}
		s := &stretches[i]
		s.FromM, s.ToM, s.Probability = min(s.FromM, p.FromM), max(s.ToM, p.ToM), s.Probability+p.Probability
	}
	slices.SortStableFunc(stretches, likeliestFirst)
	return stretches
}

// mirrors tells whether b overlaps a's image about the middle of a beam.
func mirrors(m geometry.Model, a, b alerts.Place) bool {
	edges := m.EdgesM()
	length := edges[len(edges)-1]
	return m.Kind == geometry.Beam && length-a.ToM < b.ToM && b.FromM < length-a.FromM
}
