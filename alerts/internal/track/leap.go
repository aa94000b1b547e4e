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
// Each part is measured on the structure itself. So a mode that is always there leaps at once, and
// one on a site where modes come and go only when it has been replaced for longer than it was ever absent.
// A track remembers its origin, and goes back if the mode turns out to be there still.
const (
	// A leap is believed if chance would fake it with a probability below lifeChance in all the track's windows so far.
	// For one window that is kept between yearChance, which is once in a year of the default windows, and mostChance.
	lifeChance, yearChance, mostChance = 0.05, 2e-5, 0.002
	// The longest leaps, as positions: a fall by 60% and a rise by half.
	longestFall, longestRise = 92.0, 41.0
	// Stray estimates spread over bandPositions, a factor of twenty in frequency.
	bandPositions = 300.0
	// Strays are often weak modes, so each further window that holds one is repeatChance as likely,
	// down to the chance that a real mode shows for the first time within a few windows.
	repeatChance, newModeChance = 0.5, 0.03
	// Strays may resemble modes, so no shape counts as less likely than leastShapeChance.
	leastShapeChance = 0.005
	// Damage seldom raises a mode, or leaves its shape below similarMAC.
	// Each speaks against a leap by rareOdds.
	rareOdds = 10.0
	// A mode that has leapt is found about as often as before: standInShare as often, at least.
	standInShare = 0.75
	// Only a track with leastHits has shown how reliable it is.
	leastHits = 5.0
	// Windows that span a sudden change show both frequencies, and a change may take its time:
	// a mode's old and new estimates overlap for up to overlapWindows.
	overlapWindows = 3.0
	// originWindows, a week of the default ones, is how long an origin is remembered.
	originWindows = 1000.0
	// returnProof is the evidence that takes a track back to its origin while it is also found where it leapt to.
	returnProof = 2.0
	// lastingProof is more than the one window that spans a sudden drop can give.
	lastingProof = 1.5
	// Two shapes whose MACs with an estimate differ by less than sameMAC fit it equally well.
	sameMAC = 0.05
)

// Origin is where a track leapt from.
type Origin struct {
	Position float64 `json:"position"`
	Shape    Shape   `json:"shape"`
	// Age is the track's at the time.
	Age float64 `json:"age_windows"`
}

// Displaced tells whether a track has lately leapt further than the weather moves a mode, or is about to.
func (t *Track) Displaced() bool { return t.Origin != nil || math.Abs(t.Leap) > steadyReach }

func (t *Track) repeatsLeap(distance float64) bool {
	return t.Leap != 0 && math.Abs(distance-t.Leap) <= min(math.Abs(distance), steadyReach)/2
}

// leap moves a track to an estimate far from it.
func (t *Track) leap(w *window, e int) {
	switch far := math.Abs(w.positions[e]-t.Position) > steadyReach; {
	case t.atOrigin(w, e):
		// The time away was an absence, which makes the next one less remarkable.
		away := t.Age - t.Origin.Age
		t.Longest, t.Seen = max(t.Longest, away), t.Seen*(1-min(away/min(t.Age, seenMemory), 1-steadySeen))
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
		if t.Tracks[index].ID != 0 && t.Tracks[index].Hits >= leastHits && !slices.Contains(w.trackOf, index) {
			missing = append(missing, index)
		}
	}
	if len(missing) == 0 {
		return
	}
	w.quiet = t.modesFade(w, missing)
	before := slices.Clone(w.trackOf)
	newcomers, holders := make([]newcomer, len(before)), make([]*Track, len(before))
	for e, index := range before {
		if index < 0 {
			newcomers[e] = t.candidateAt(w, e)
			continue
		}
		// The fallen mode may have been given a new track meanwhile.
		holder := &t.Tracks[index]
		if slices.ContainsFunc(missing, func(m int) bool { return holder.replaces(&t.Tracks[m]) }) {
			w.trackOf[e], holders[e], newcomers[e] = -1, holder, newcomer{holder.Hits, holder.Age}
		}
	}
	t.pairFree(w, func(track *Track, e int) float64 {
		if holder := holders[e]; holder != nil && !holder.replaces(track) {
			return math.Inf(1)
		}
		return t.leapCost(w, track, e, shift, newcomers[e])
	})
	for e, holder := range holders {
		if holder != nil && w.trackOf[e] >= 0 && w.trackOf[e] != before[e] && !slices.Contains(w.trackOf, before[e]) {
			w.replacing = append(w.replacing, before[e])
		} else if holder != nil && w.trackOf[e] < 0 && !slices.Contains(w.trackOf, before[e]) {
			w.trackOf[e] = before[e]
		}
	}
}

// fallInOrder pairs the steady tracks with the estimates by their order alone, if there are as many,
// none has risen and at least two have fallen. Nearness would then mislead,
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
	fallen, strangers, chance, similar := 0, 0, 1.0, true
	var surest *Track
	for e, index := range steady {
		track := &t.Tracks[index]
		distance := w.positions[e] - track.Position
		if distance > nearSigmas*track.sd() || distance < -longestFall {
			return nil
		}
		similar = similar && w.mac(track, e) >= similarMAC
		if distance < -weakReach {
			if fallen++; surest == nil || track.missChance() < surest.missChance() {
				surest = track
			}
		}
		if !slices.ContainsFunc(t.Tracks, func(known Track) bool { return known.ID != 0 && w.nearCost(&known, e, 0) < unmatchedCost }) {
			strangers++
			chance *= t.strayRate() / float64(strangers) // Poisson's
		}
	}
	// Shapes may change past knowing, as when the shock also turns a sensor, but then no mode may have stayed.
	if !similar && fallen < len(steady) {
		return nil
	}
	// Require two estimates that match no track: a single one may be a stray, and findLeaps
	// weighs it. Modes fade together, so the chance of only one miss is counted.
	if min(fallen, strangers) < 2 || !surest.rulesOut(chance*surest.missChance()) {
		return nil
	}
	return steady
}

// modesFade tells whether more steady tracks are missing than the free estimates could stand for.
func (t *Tracker) modesFade(w *window, missing []int) bool {
	gone := 0
	for _, index := range missing {
		if track := &t.Tracks[index]; track.Seen >= steadySeen && track.Shape.Visible(w.healthy) >= LeastVisible {
			gone++
		}
	}
	for _, index := range w.trackOf {
		if index < 0 {
			gone--
		}
	}
	return gone >= 1
}

// replaces tells whether a track arose only as an older one went.
func (t *Track) replaces(old *Track) bool {
	// A stray at the same frequency may have begun its candidate a little earlier.
	const strayLife = 1 / missLoss
	return t.ID > old.ID && old.Missed > 0 && t.Hits <= old.Missed+overlapWindows &&
		t.Age <= old.Missed+overlapWindows+strayLife && old.Age-t.Age >= leastHits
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
		for e := range w.trackOf {
			if w.trackOf[e] >= 0 || !t.Tracks[index].atOrigin(w, e) {
				continue
			}
			held := slices.Index(w.trackOf, index)
			if held >= 0 && t.Tracks[index].Leap == 0 && t.candidateAt(w, e).hits < returnProof {
				continue
			}
			if w.trackOf[e] = index; held >= 0 {
				w.trackOf[held] = -1
			}
			break
		}
	}
}

// leapCost is below unmatchedCost if a track may have leapt to an estimate. It grows with
// the square of the distance, so that modes which fall together keep their order.
func (t *Tracker) leapCost(w *window, track *Track, e int, shift float64, n newcomer) float64 {
	distance, mac := w.positions[e]-track.Position-shift, w.mac(track, e)
	if track.Hits < leastHits || distance < -longestFall || distance > longestRise {
		return math.Inf(1)
	}
	again := track.Leap != 0 && math.Abs(distance-track.Leap) <= weakReach
	if !again && !track.rulesOut(t.leapChance(w, track, e, distance, n)) {
		return math.Inf(1)
	}
	reach := distance / longestFall
	if distance > 0 {
		reach = distance / longestRise
	}
	// The longest leap takes a quarter of unmatchedCost and an unlike shape half, so that any leap allowed beats none.
	return unmatchedCost * (reach*reach + 2*(1-mac)) / 4
}

// rulesOut tells whether a chance in one window is too small to explain what has become of the track.
func (t *Track) rulesOut(chance float64) bool {
	return chance <= min(max(lifeChance/t.Hits, yearChance), mostChance)
}

// missChance returns that of a window without the track. Here and in strayRate,
// Laplace's rule of succession keeps a short record from ruling anything out.
func (t *Track) missChance() float64 { return max(1-t.Usual, 1/(t.Hits+2)) }

func (t *Tracker) strayRate() float64 { return max(t.Strays, 1/(t.Age+2)) }

// leapChance returns how often chance alone would show a track gone and such an estimate in its stead.
func (t *Tracker) leapChance(w *window, track *Track, e int, distance float64, n newcomer) float64 {
	// Count only the windows that held the new estimate and lacked the mode.
	stoodIn, together := min(n.hits, track.Missed), track.Missed <= n.age+overlapWindows
	if n.hits < standInShare*track.Usual*n.age {
		stoodIn = 0
	}
	missed, stray := track.missChance(), t.strayRate()*max(math.Abs(distance), steadyReach)/bandPositions
	stray = min(stray, max(stray*math.Pow(repeatChance, stoodIn), newModeChance))
	if w.quiet || track.Shape.Visible(w.healthy) < LeastVisible {
		missed = max(missed, steadySeen)
	}
	if !together {
		// The mode went long before the other came, so that it is missed says nothing.
		missed, stray = 1, newModeChance
	}
	// Absences come in spells, with a heavy tail. Only the part beyond the longest so far counts.
	if spell := track.Longest + overlapWindows; stoodIn > spell {
		missed *= spell * spell / (stoodIn * stoodIn)
	}
	shape := t.shapeChance(w, track, e)
	if w.mac(track, e) < similarMAC {
		if shape = rareOdds; !together || stoodIn < lastingProof {
			return 1
		}
	}
	if distance > 0 {
		// Unless the shape speaks for it, a rise must be seen as it happens.
		if shape *= rareOdds; shape >= 1 && (!together || stoodIn > overlapWindows) {
			return 1
		}
	}
	return missed * stray * shape
}

// shapeChance returns that of a stray's being as similar to a track as an estimate is. For a random
// direction in n dimensions P(MAC > m) is about (1 − m)^((n−1)/2). It is more where known modes look alike.
func (t *Tracker) shapeChance(w *window, track *Track, e int) float64 {
	mac, alike, known := w.mac(track, e), 0.0, 1.0
	for i := range t.Tracks {
		if other := &t.Tracks[i]; other != track && other.ID != 0 && !other.replaces(track) {
			if known++; w.mac(other, e) >= mac-sameMAC {
				alike++
			}
		}
	}
	dimensions := float64(max(track.Shape.shared(w.healthy), 1))
	return max(math.Pow(1-mac, (dimensions-1)/2), alike/known, leastShapeChance)
}
