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

// Caveat goes with every list of causes that a person reads.
const Caveat = "Causes are a guide for an inspection and no more: the method has been tried on simulations only, but for one laboratory frame."

// WorthNaming is the least probability of a cause that is named in a sentence or marked on a drawing.
const WorthNaming = 0.1

// Mark is a cause as a person reads it, in a sentence or on a drawing.
type Mark struct {
	alerts.Cause
	// What is like "a softened support", and Where like "pier 1, 30 m along the deck".
	What  string `json:"what"`
	Where string `json:"where"`
	// Size is like "about 40% of its stiffness lost", and Chance like "91%".
	Size   string `json:"size"`
	Chance string `json:"chance"`
}

// wording has what is said of each kind of cause.
var wording = map[alerts.CauseKind]struct{ what, size, advice string }{
	alerts.CauseStiffness: {"lost stiffness", "about %.0f%% of the stiffness lost",
		"Inspect that part for cracks, corrosion and loose connections."},
	alerts.CauseSupport: {"a softened support", "about %.0f%% of its stiffness lost",
		"Have the support and its foundation inspected: look for settlement, for failed bearings and, in water, for scour."},
	alerts.CauseBearing: {"a seized bearing", "about %.0f%% of the way from free to clamped",
		"Check that the bearings and the joint there are free to move."},
	alerts.CauseMass: {"added mass", "about %.0f%% more mass there",
		"Ask whether there have been works there, such as new surfacing, parked plant or stored material."},
}

// CausesOf returns an alarm's causes. One that an earlier release stored has only places.
func CausesOf(a alerts.Alarm) (causes []alerts.Cause) {
	if len(a.Causes) > 0 {
		return a.Causes
	}
	for _, p := range a.Places {
		causes = append(causes, alerts.Cause{Kind: alerts.CauseStiffness, FromM: p.FromM, ToM: p.ToM, Probability: p.Probability, SizePercent: p.StiffnessLossPercent})
	}
	return causes
}

// Marks returns the causes that are worth a person's attention, the likeliest first. Neighbours of one kind are
// joined, since damage does not keep to tenths of a span. One that is ten times less likely for each metre that it adds stays apart.
func Marks(m geometry.Model, causes []alerts.Cause) (marks []Mark) {
	const mostMarks = 4
	var joined []alerts.Cause
	for _, c := range slices.SortedStableFunc(slices.Values(causes), likeliestFirst) {
		i := slices.IndexFunc(joined, func(j alerts.Cause) bool {
			overlap := min(j.ToM, c.ToM) - max(j.FromM, c.FromM)
			touches := overlap > 0 || overlap == 0 && m.Kind != geometry.Building
			return j.Kind == c.Kind && touches && 10*c.Probability*(j.ToM-j.FromM) >= j.Probability*(c.ToM-c.FromM-overlap)
		})
		if i < 0 {
			joined = append(joined, c)
			continue
		}
		j := &joined[i]
		j.FromM, j.ToM, j.Probability = min(j.FromM, c.FromM), max(j.ToM, c.ToM), j.Probability+c.Probability
	}
	slices.SortStableFunc(joined, likeliestFirst)
	for i, c := range joined[:min(mostMarks, len(joined))] {
		if i == 0 || c.Probability >= WorthNaming {
			marks = append(marks, NewMark(m, c))
		}
	}
	return marks
}

func likeliestFirst(a, b alerts.Cause) int { return cmp.Compare(b.Probability, a.Probability) }

// NewMark words one cause. Its chance is never 100%, which no simple model earns.
func NewMark(m geometry.Model, c alerts.Cause) Mark {
	words, known := wording[c.Kind]
	if !known {
		words.what, words.size = "a change", "about %.0f%%"
	}
	return Mark{c, words.what, where(m, c), fmt.Sprintf(words.size, c.SizePercent), fmt.Sprintf("%.0f%%", min(99, 100*c.Probability))}
}

// Explain names the likeliest causes in a sentence or two. It is empty without causes.
func Explain(m geometry.Model, causes []alerts.Cause) string {
	marks := Marks(m, causes)
	if len(marks) == 0 {
		return ""
	}
	// A cause at least a fifth as likely as the first has not been told apart from it.
	const rivalShare = 0.2
	var rivals, others []string
	for _, mark := range marks {
		named := fmt.Sprintf("%s at %s (probability %s)", mark.What, mark.Where, mark.Chance)
		if mark.Probability >= rivalShare*marks[0].Probability {
			rivals = append(rivals, named+", with "+mark.Size)
		} else {
			others = append(others, named)
		}
	}
	text := "Most likely cause: " + rivals[0] + "."
	if len(rivals) > 1 {
		text = "These sensors cannot tell the likely causes apart: " + strings.Join(rivals, "; or ") + "."
	}
	if len(others) > 0 {
		text += " Also possible: " + strings.Join(others, "; ") + "."
	}
	return text
}

// Advice says what to do about each kind of cause that Explain names.
func Advice(m geometry.Model, causes []alerts.Cause) string {
	var sentences []string
	for _, mark := range Marks(m, causes) {
		if advice := wording[mark.Kind].advice; advice != "" && !slices.Contains(sentences, advice) {
			sentences = append(sentences, advice)
		}
	}
	return strings.Join(sentences, " ")
}

// where returns a cause's place as an inspector would look for it, such as "span 2, 44 to 48 m along the deck".
func where(m geometry.Model, c alerts.Cause) string {
	metres := fmt.Sprintf("%.5g m", math.Round(10*c.ToM)/10)
	if c.FromM < c.ToM {
		metres = fmt.Sprintf("%.5g to %s", math.Round(10*c.FromM)/10, metres)
	}
	if c.ToM > slices.Max(m.EdgesM())+roundingM {
		return metres // found on another model than this
	}
	if m.Kind == geometry.Beam {
		metres += " along the deck"
	} else if c.ToM > 0 {
		metres += " above the ground"
	} else {
		return part(m, c)
	}
	if name := part(m, c); name != "" && (c.FromM == c.ToM || len(m.LengthsM()) > 1) {
		return name + ", " + metres
	}
	return metres
}

// roundingM is a little more than the millimetre that places are rounded to.
const roundingM = 0.002

// part names the spans, storeys, support or floor of a cause. It is empty for a part of a tower.
func part(m geometry.Model, c alerts.Cause) string {
	edges := m.EdgesM()
	from, to := sort.SearchFloat64s(edges, c.FromM+roundingM), sort.SearchFloat64s(edges, c.ToM-roundingM)
	noun := "storey"
	if m.Kind == geometry.Beam {
		noun = "span"
	}
	switch {
	case m.Kind != geometry.Beam && to == 0:
		return "the foundation"
	case m.Kind == geometry.Tower:
		return ""
	case from == to:
		return fmt.Sprintf("%s %d", noun, from)
	case from < to:
		return fmt.Sprintf("%ss %d to %d", noun, from, to)
	case m.Kind == geometry.Building:
		return fmt.Sprintf("floor %d", to)
	case to == 0:
		return "the first abutment"
	case from == len(edges):
		return "the last abutment"
	}
	return fmt.Sprintf("pier %d", to)
}
