// Package locate ranks the places where a structure may have lost stiffness,
// from its modes before and after and what a drawing gives: the spans or storey
// heights, and where the sensors are.
//
//  1. A shear building or a continuous beam is built from the drawing (chain.go).
//  2. Its modes are matched with the measured ones, and its stiffnesses are
//     adjusted until they agree (fit.go).
//  3. For each place and size of loss, the change in every frequency and shape
//     is predicted (damage.go).
//  4. The measured changes are weighed against each prediction, against an even
//     change such as the weather's, and against a change of any other kind (weigh.go).
//
// The package is pure. It has been tried on simulations only.
package locate

import (
	"cmp"
	"math"
	"slices"

	"modald/alerts"
	"modald/identify"
	"modald/internal/inspect/geometry"
)

// Outcome tells whether places were found, and if not, why.
type Outcome string

// The outcomes.
const (
	Located     Outcome = "located"
	EvenChange  Outcome = "even_change"
	PoorFit     Outcome = "poor_fit"
	OtherChange Outcome = "other_change"
	CannotTell  Outcome = "cannot_tell"
	TooLong     Outcome = "too_many_spans"
)

// Finding is the answer to one comparison.
type Finding struct {
	Outcome Outcome
	// Places has the likeliest first, and is empty unless the outcome is Located.
	Places []alerts.Place
}

// Locator finds places on one structure. It is safe for concurrent use.
type Locator struct {
	model geometry.Model
	// sensors has an entry for each channel, which is zero if it has no position.
	sensors []geometry.Sensor
}

const (
	// mostSpans bounds the work, which grows with their fourth power.
	mostSpans = 12
	// leastEvidence is the log of the odds, 20 to 1, by which a local loss must beat an even change.
	leastEvidence = 3
	// Places are listed until they hold listedShare of the probability, down to leastProbability each.
	listedShare, leastProbability = 0.97, 0.02
	// The sensors can tell if mostListed places, and at most half of all, hold leastShare of the probability.
	mostListed, leastShare = 8, 0.75
)

// New returns a Locator for a model that the config has checked. Channels without a sensor are left out.
func New(channels []string, sensors []geometry.Sensor, model geometry.Model) *Locator {
	l := &Locator{model, make([]geometry.Sensor, len(channels))}
	for _, sensor := range sensors {
		if c := slices.Index(channels, sensor.Channel); c >= 0 {
			l.sensors[c] = sensor
		}
	}
	return l
}

// Locate returns the places of Find.
func (l *Locator) Locate(before, after []identify.Mode) []alerts.Place {
	return l.Find(before, after).Places
}

// Find compares two sets of modes, whose shapes have an entry for each channel.
// A channel that is zero in all shapes of either set is left out.
func (l *Locator) Find(before, after []identify.Mode) Finding {
	if len(l.model.SpansM) > mostSpans {
		return Finding{Outcome: TooLong}
	}
	before, after = l.usable(before), l.usable(after)
	places := allPlaces(l.model)
	var planes []evidence
	for _, plane := range l.planes(before, after) {
		if fit := fitModel(l.model, plane); fit != nil {
			planes = append(planes, weigh(fit, len(places)))
		}
	}
	if len(planes) == 0 {
		return Finding{Outcome: PoorFit}
	}
	all := combine(planes)
	local := logMean(all.local)
	if local < all.even+leastEvidence && all.other < all.even+leastEvidence {
		return Finding{Outcome: EvenChange}
	}
	if local < all.even+leastEvidence || local < all.other {
		return Finding{Outcome: OtherChange}
	}
	// The three explanations are taken to be equally likely beforehand, and so are the places.
	total := logSum(local, all.even, all.other) + math.Log(float64(len(places)))
	for i := range places {
		places[i].Probability = math.Exp(all.local[i] - total)
		places[i].StiffnessLossPercent = math.Round(1000*all.loss[i]) / 10
	}
	return shortlist(places)
}

func (l *Locator) usable(modes []identify.Mode) []identify.Mode {
	return slices.DeleteFunc(slices.Clone(modes), func(m identify.Mode) bool {
		sum := m.FrequencyHz + m.FrequencySDHz
		for _, v := range m.Shape {
			sum += v * v
		}
		return len(m.Shape) != len(l.sensors) || !(m.FrequencyHz > 0) || math.IsNaN(sum) || math.IsInf(sum, 0)
	})
}

// shortlist keeps the likely places, if they are few enough to send someone to.
func shortlist(places []alerts.Place) Finding {
	slices.SortStableFunc(places, func(a, b alerts.Place) int { return cmp.Compare(b.Probability, a.Probability) })
	total, few := 0.0, 0.0
	for i, place := range places {
		total += place.Probability
		if i < min(mostListed, len(places)/2) {
			few += place.Probability
		}
	}
	if !(few >= leastShare*total) {
		return Finding{Outcome: CannotTell}
	}
	// A place as likely as the one before it is its mirror image, and is never cut off.
	const alike = 0.9
	listed, sum := 1, places[0].Probability
	for _, place := range places[1:] {
		wanted := listed < mostListed && sum < listedShare*total && place.Probability >= leastProbability
		if !wanted && place.Probability < alike*places[listed-1].Probability {
			break
		}
		listed, sum = listed+1, sum+place.Probability
	}
	places = places[:listed]
	for i := range places {
		// Rounding down keeps the sum at or below 1.
		places[i].Probability = math.Floor(1000*places[i].Probability) / 1000
	}
	return Finding{Located, places}
}

// allPlaces returns every storey, or every tenth of a span.
func allPlaces(m geometry.Model) (places []alerts.Place) {
	parts := 1
	if m.Kind == geometry.Beam {
		parts = placesPerSpan
	}
	edges := m.EdgesM()
	for i, length := range m.LengthsM() {
		at := func(part int) float64 {
			return math.Round(1000*(edges[i]+length*float64(part)/float64(parts))) / 1000
		}
		for part := range parts {
			places = append(places, alerts.Place{FromM: at(part), ToM: at(part + 1)})
		}
	}
	return places
}
