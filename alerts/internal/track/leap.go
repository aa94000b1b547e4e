package track

import (
	"cmp"
	"math"
	"slices"
)

// Severe damage moves a mode further than any weather does. A mode that fades, with nothing
// in its stead, is a quiet night; one that goes as another comes has leapt. The two are told
// apart by how often chance would bring such a coincidence about:
//
//	chance = P(the mode is missed) × P(a stray estimate lies that near) × P(its shape is that similar)
//
// A wrong leap costs little: one wild value, which the drift test ignores. And a
// track remembers its origin, and goes back if the mode turns out to be there still.
const (
	// mostChance is that of a wrong leap in one window, at most.
	mostChance = 0.002
	// The longest leaps, as positions: a fall by 60% and a rise by half. When a mode has
	// fallen onto the one below, which has fallen too, it seems that one has fallen twice as far.
	longestFall, longestRise = 92.0, 41.0
	// Stray estimates spread over bandPositions, a factor of twenty in frequency.
	bandPositions = 300.0
	// Each further window that holds a stray at one frequency is repeatChance as likely, down
	// to that of a real mode's showing for the first time: within any few windows, or during a long absence.
	repeatChance, newModeChance, newModeChanceInAbsence = 0.1, 0.003, 0.05
	// Real strays often resemble modes, so no shape counts as less likely than leastShapeChance.
	leastShapeChance = 0.02
	// A shape below unrelatedMAC speaks against a leap by unrelatedOdds.
	unrelatedMAC, unrelatedOdds = 0.3, 10.0
	// Only a track with leastHits has shown how reliable it is.
	leastHits = 5.0
	// Windows that span a sudden change show both frequencies, and a change may take its time:
	// a mode's old and new estimates overlap for up to overlapWindows.
	overlapWindows = 3.0
	// originWindows, a week of the default ones, is how long an origin is remembered.
	originWindows = 1000.0
	// returnProof is the evidence that takes a track back to its origin while it is also found where it leapt to.
	returnProof = 2.0
)

// Origin is where a track leapt from.
type Origin struct {
	Position float64
	Shape    Shape
	// Age is the track's at the time.
	Age float64
}

func (t *Track) repeatsLeap(distance float64) bool {
	return math.Abs(distance-t.Leap) <= min(math.Abs(distance), steadyReach)/2
}

// leap moves a track to an estimate far from it.
func (t *Track) leap(w *window, e int) {
	switch far := math.Abs(w.positions[e]-t.Position) > steadyReach; {
	case t.atOrigin(w, e):
		t.Shape, t.Origin = t.Origin.Shape, nil
	case far && t.Origin == nil:
		t.Origin = &Origin{t.Position, t.Shape.Clone(), t.Age}
	}
	t.Position = w.positions[e]
}

func (t *Track) atOrigin(w *window, e int) bool {
	return t.Origin != nil && math.Abs(w.positions[e]-t.Origin.Position) <= weakReach &&
		t.Origin.Shape.MAC(w.estimates[e].Shape, w.healthy) >= similarMAC
}

// newcomer is what is known of an estimate that belongs to no settled track.
type newcomer struct {
	// hits and age are those of its candidate or young track, in windows before this one.
	hits, age float64
}

// findLeaps pairs the tracks that are still missing with estimates that are still free.
func (t *Tracker) findLeaps(w *window, shift float64) {
	t.returnToOrigins(w)
	var missing []int
	for index := range t.Tracks {
		if t.Tracks[index].ID != 0 && t.Tracks[index].Hits >= leastHits && !slices.Contains(w.owner, index) {
			missing = append(missing, index)
		}
	}
	if len(missing) == 0 {
		return
	}
	before := slices.Clone(w.owner)
	newcomers, holders := make([]newcomer, len(before)), make([]*Track, len(before))
	for e, index := range before {
		if index < 0 {
			newcomers[e] = t.candidateAt(w, e)
			continue
		}
		// A mode may have landed on another track, which then holds an estimate that is not its own.
		holder := &t.Tracks[index]
		if slices.ContainsFunc(missing, func(m int) bool { return w.succeeds(holder, &t.Tracks[m]) || w.usurps(holder, &t.Tracks[m], e) }) {
			w.owner[e], holders[e], newcomers[e] = -1, holder, newcomer{holder.Hits, holder.Age}
			if holder.Age > holder.Hits+overlapWindows && holder.Age > provenWindows || holder.Hits > provenWindows {
				newcomers[e] = newcomer{}
			}
		}
	}
	t.claim(w, func(track *Track, e int) float64 {
		if holder := holders[e]; holder != nil && !w.succeeds(holder, track) && !w.usurps(holder, track, e) {
			return math.Inf(1)
		}
		return t.leapCost(w, track, e, shift, newcomers[e])
	})
	leaps, chain := 0, false
	for e, index := range before {
		switch {
		case w.owner[e] == index:
		case w.owner[e] < 0 && !slices.Contains(w.owner, index):
			w.owner[e] = index
		case w.owner[e] >= 0:
			distance := w.positions[e] - t.Tracks[w.owner[e]].Position - shift
			chain = chain || distance < -longestFall
			if leaps++; index >= 0 && w.succeeds(holders[e], &t.Tracks[w.owner[e]]) && !slices.Contains(w.owner, index) {
				w.succeeded = append(w.succeeded, index)
			}
		}
	}
	// One mode alone may pass another. When several move and the shapes say nothing, their order stays.
	if leaps > 1 || chain {
		t.keepOrder(w)
	}
}

// fallInOrder pairs the steady tracks with the estimates by their order alone, if there are as many,
// none has risen, at least two have fallen and the shapes do not object. Nearness would then mislead,
// since modes that fall by different amounts land on each other's tracks. Otherwise it returns nil.
func (t *Tracker) fallInOrder(w *window) []int {
	var steady []int
	for index, track := range t.Tracks {
		if track.ID != 0 && track.Hits >= leastHits && track.Seen >= steadySeen && track.Missed <= overlapWindows {
			steady = append(steady, index)
		}
	}
	if len(steady) != len(w.estimates) {
		return nil
	}
	slices.SortFunc(steady, func(a, b int) int { return cmp.Compare(t.Tracks[a].Position, t.Tracks[b].Position) })
	fallen, strangers := 0, 0
	for e, index := range steady {
		track := &t.Tracks[index]
		distance := w.positions[e] - track.Position
		if distance > nearSigmas*track.sd() || distance < -longestFall || w.mac(track, e) < similarMAC {
			return nil
		}
		if distance < -weakReach {
			fallen++
		}
		if !slices.ContainsFunc(t.Tracks, func(known Track) bool { return known.ID != 0 && w.nearCost(&known, e, 0) < unmatchedCost }) {
			strangers++
		}
	}
	// One stranger is one mode's leap or a stray, which findLeaps weighs.
	if min(fallen, strangers) < 2 {
		return nil
	}
	return steady
}

// succeeds tells whether a track arose only as an older one went.
func (w *window) succeeds(young, old *Track) bool {
	return young.ID > old.ID && old.Missed > 0 && young.Age <= old.Missed+overlapWindows && old.Age-young.Age >= leastHits
}

// usurps tells whether an estimate has the shape of another track and not of the one that holds it.
func (w *window) usurps(holder, other *Track, e int) bool {
	return w.mac(holder, e) < similarMAC && w.mac(other, e) >= similarMAC && w.positions[e] < other.Position
}

func (t *Tracker) candidateAt(w *window, e int) (n newcomer) {
	for i := range t.Candidates {
		if c := &t.Candidates[i]; c.Proof > n.hits && w.nearCost(c, e, 0) < unmatchedCost {
			n = newcomer{c.Proof, c.Age}
		}
	}
	return n
}

// returnToOrigins takes a track back if a lasting estimate that no other wants lies where it came from.
func (t *Tracker) returnToOrigins(w *window) {
	for index := range t.Tracks {
		for e := range w.owner {
			if w.owner[e] >= 0 || !t.Tracks[index].atOrigin(w, e) {
				continue
			}
			held := slices.Index(w.owner, index)
			if held >= 0 && t.Tracks[index].Leap == 0 && t.candidateAt(w, e).hits < returnProof {
				continue
			}
			if w.owner[e] = index; held >= 0 {
				w.owner[held] = -1
			}
			break
		}
	}
}

// leapCost is below unmatchedCost if a track may have leapt to an estimate. It grows with
// the square of the distance, so that modes which fall together keep their order.
func (t *Tracker) leapCost(w *window, track *Track, e int, shift float64, n newcomer) float64 {
	distance, mac := w.positions[e]-track.Position-shift, w.mac(track, e)
	if track.Hits < leastHits || distance < -2*longestFall || distance > longestRise {
		return math.Inf(1)
	}
	again := track.Leap != 0 && math.Abs(distance-track.Leap) <= weakReach
	if !again && t.leapChance(w, track, distance, mac, n) > mostChance {
		return math.Inf(1)
	}
	reach := distance / (2 * longestFall)
	if distance > 0 {
		reach = distance / longestRise
	}
	return unmatchedCost * (reach*reach + 2*(1-mac)) / 4
}

// leapChance returns how often chance alone would show a track gone and such an estimate in its stead.
func (t *Tracker) leapChance(w *window, track *Track, distance, mac float64, n newcomer) float64 {
	// Laplace's rule of succession keeps a short record from ruling anything out.
	missed := max(1-track.Usual, 1/(track.Hits+2))
	stray := max(t.Strays, 1/(t.Age+2)) * max(math.Abs(distance), steadyReach) / bandPositions
	stray = min(stray, max(stray*math.Pow(repeatChance, n.hits), newModeChance))
	if track.Shape.Visible(w.healthy) < LeastVisible {
		missed = max(missed, steadySeen)
	}
	if track.Missed > n.age+overlapWindows {
		// The mode went long before the other came, so that it is missed says nothing.
		missed, stray = 1, newModeChanceInAbsence
	}
	// Absences come in spells, so only the part beyond the longest so far counts, and only
	// while the newcomer has stood in for the mode.
	if spell := track.Longest + overlapWindows; n.hits > spell {
		missed *= spell * spell / (n.hits * n.hits)
	}
	if track.Usual < steadySeen {
		missed = 1
	}
	// For a random direction in n dimensions, P(MAC > m) is about (1 − m)^((n−1)/2).
	shape := max(math.Pow(1-mac, float64(max(track.Shape.shared(w.healthy)-1, 0))/2), leastShapeChance)
	if mac < unrelatedMAC {
		if shape = unrelatedOdds; n.hits < lastingProof || track.Missed > n.age+overlapWindows {
			return 1
		}
	}
	return missed * stray * shape
}
