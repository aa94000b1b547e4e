package track

import (
	"cmp"
	"math"
	"slices"
)

const (
	nearSigmas = 3.5
	// shapeCost is the cost of a shape that has nothing in common with the
	// track's, where a distance of z standard deviations costs z²/2.
	shapeCost = 6.0
	// unmatchedCost is that of leaving a track without an estimate.
	unmatchedCost = 8.0

	// A track that is not found within its scatter is looked for up to weakReach percent away, or up to
	// steadyReach if it is usually there and was so lately. That is the most that frost does. For longer leaps see leap.go.
	weakReach, steadyReach   = 3.0, 13.0
	steadySeen, steadyMissed = 0.5, 10
	// similarMAC is the least at which a shape may be the same mode's, changed by damage.
	similarMAC = 0.6
	// shiftSpread is how much the modes differ when they move together, as a share of the move.
	shiftSpread = 0.15
	// A common shift needs one more mode to agree for each shiftPerMode percent, and is
	// not looked for while settledShare of the estimates lie on their tracks.
	shiftPerMode, settledShare = 30.0, 0.7
	// A shift beyond steadyReach must fit movedShare of the steady tracks, or movedShareInCalm of those that were missing before it.
	movedShare, movedShareInCalm = 0.6, 0.85
	// A trial shift comes from one estimate, and so is itself in error: distances count as if the scatter were this much wider.
	agreementWidening = 2.0
	// leastSeen bounds the cost of a track that is seldom seen.
	leastSeen = 0.05
)

// LeastVisible is the share of a shape that the healthy channels must hold for its absence to mean anything.
const LeastVisible = 0.25

// assign finds each track nearby, after any shift that the modes have made
// together, and then looks further for the tracks that are left.
func (t *Tracker) assign(estimates []Estimate, healthy []bool) (w *window, shift float64) {
	w = &window{estimates: estimates, healthy: healthy}
	for _, e := range estimates {
		w.positions, w.trackOf = append(w.positions, 100*math.Log(e.FrequencyHz)), append(w.trackOf, -1)
	}
	shift = t.commonShift(w)
	t.pairFree(w, func(track *Track, e int) float64 { return w.nearCost(track, e, shift) })
	t.pairFree(w, func(track *Track, e int) float64 { return w.farCost(track, e, shift) })
	if inOrder := t.fallInOrder(w); inOrder != nil {
		// The common shift is kept only if it would have given the same pairs.
		if !slices.Equal(w.trackOf, inOrder) || t.agreement(w, shift) <= settledShare*float64(len(estimates)) {
			shift = 0
		}
		w.trackOf = inOrder
		return w, shift
	}
	t.findLeaps(w, shift)
	return w, shift
}

func (t *Tracker) pairFree(w *window, cost func(*Track, int) float64) {
	taken := map[*Track]bool{}
	for _, index := range w.trackOf {
		if index >= 0 {
			taken[&t.Tracks[index]] = true
		}
	}
	trackOf := w.pair(t.Tracks, func(track *Track, e int) float64 {
		if track.ID == 0 || taken[track] {
			return math.Inf(1)
		}
		return cost(track, e)
	})
	for e, index := range trackOf {
		w.trackOf[e] = max(w.trackOf[e], index)
	}
}

// pair returns, for each estimate still free, its track or -1. The cheapest pairs are made first.
func (w *window) pair(tracks []Track, cost func(*Track, int) float64) []int {
	type match struct {
		estimate, track int
		cost            float64
	}
	var matches []match
	for e, taken := range w.trackOf {
		for i := 0; taken < 0 && i < len(tracks); i++ {
			if c := cost(&tracks[i], e); c < unmatchedCost {
				matches = append(matches, match{e, i, c})
			}
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(a.cost, b.cost) })
	trackOf := slices.Repeat([]int{-1}, len(w.trackOf))
	for _, m := range matches {
		if trackOf[m.estimate] < 0 && !slices.Contains(trackOf, m.track) {
			trackOf[m.estimate] = m.track
		}
	}
	return trackOf
}

// nearCost is the negative log likelihood that an estimate is the track's.
func (w *window) nearCost(t *Track, e int, shift float64) float64 {
	sd := math.Hypot(t.sd(), shiftSpread*shift)
	z := (w.positions[e] - t.Position - shift) / sd
	if math.Abs(z) > nearSigmas {
		return math.Inf(1)
	}
	return z*z/2 + shapeCost*(1-w.mac(t, e)) + math.Log(sd/leastScatter)/2 - math.Log(max(t.Seen, leastSeen))
}

// farCost is the cost of finding a track beyond its usual scatter.
func (w *window) farCost(t *Track, e int, shift float64) float64 {
	mac, reach := w.mac(t, e), weakReach
	if t.Seen >= steadySeen && t.Missed <= steadyMissed && t.Shape.Visible(w.healthy) >= LeastVisible {
		reach = steadyReach
	}
	distance := math.Abs(w.positions[e] - t.Position - shift)
	if distance > reach || mac < similarMAC {
		return math.Inf(1)
	}
	return unmatchedCost/2*distance*distance/(reach*reach) + shapeCost*(1-mac)
}

func (w *window) mac(t *Track, e int) float64 { return t.Shape.MAC(w.estimates[e].Shape, w.healthy) }

// commonShift returns the shift of all positions that brings most tracks onto
// estimates. Without it, a drop of all modes would hand each mode of a close
// group its neighbour's id.
func (t *Tracker) commonShift(w *window) float64 {
	best, most := 0.0, t.agreement(w, 0)
	if most > settledShare*float64(len(w.positions)) {
		return 0
	}
	// needed is the agreement that a shift beyond the weather's reach must have.
	needed := 0.0
	for _, track := range t.Tracks {
		if track.Usual >= steadySeen && track.Shape.Visible(w.healthy) >= LeastVisible {
			share := movedShare
			if track.Missed >= 1 {
				share = movedShareInCalm
			}
			needed += share * track.Usual
		}
	}
	for i := range t.Tracks {
		for e, position := range w.positions {
			shift := position - t.Tracks[i].Position
			if t.Tracks[i].Seen < steadySeen || math.Abs(shift) > longestFall || w.mac(&t.Tracks[i], e) < similarMAC {
				continue
			}
			agreement := t.agreement(w, shift)
			// In a calm, a few strays fit any shift.
			if size := math.Abs(shift); size > steadyReach && agreement <= needed ||
				size > shiftPerMode && agreement <= settledShare*float64(len(w.positions)) {
				continue
			}
			// One mode alone is no common shift, and the larger one is, the more modes must agree.
			if score := agreement - 1 - math.Abs(shift)/shiftPerMode; score > most {
				best, most = shift, score
			}
		}
	}
	return best
}

// agreement counts the estimates that lie on a shifted track, each by how well it does.
func (t *Tracker) agreement(w *window, shift float64) float64 {
	sum := 0.0
	for e, position := range w.positions {
		best := 0.0
		for i := range t.Tracks {
			track := &t.Tracks[i]
			if z := (position - track.Position - shift) / math.Hypot(track.sd(), shiftSpread*shift); track.ID != 0 && math.Abs(z) < nearSigmas {
				z /= agreementWidening
				best = max(best, math.Exp(-z*z/2)*w.mac(track, e)*min(1, track.Seen/steadySeen))
			}
		}
		sum += best
	}
	return sum
}
