// Package track gives the modes of successive windows ids that last.
//
// A position is 100 ln(f / 1 Hz), so that distances are percentages. Evidence
// is counted in windows that do not overlap.
package track

import (
	"math"
	"slices"
)

// Most is the number of tracks that a Tracker keeps at most.
const Most = 48

const (
	// A track's scatter, in percent, starts at that of a poor estimate, and is never taken to
	// be less than the weather can move a mode between two windows.
	firstScatter, leastScatter = 0.7, 0.3
	// The windows over which a track's scatter, its shape and the share that holds it are averaged.
	scatterMemory, shapeMemory, seenMemory = 30, 10, 200
	// leastGain is the share of its distance that a track moves towards an estimate, at least: enough to follow a thaw.
	leastGain = 0.4
	// While a track is not seen its variance grows by wanderVariance a window, up to mostWander.
	wanderVariance, mostWander = 0.01, 1.0

	mostCandidates = 32
	// A candidate gains 1 for a window that holds it, loses missLoss for one that does not, and gets
	// an id at a level that rises from firstProof to fullProof, by 1 in every settlingWindows.
	missLoss, firstProof, fullProof, settlingWindows = 0.15, 1.5, 6.0, 3.0
	// In the first openingWindows two sightings are enough for an id. That is less than
	// confirmedProof, which takes three windows that do not overlap, with few misses between them.
	openingWindows, confirmedProof = 1.0, 2.5
	// A track that was seen in fewer than provenWindows gives up its index after
	// retireWindows, two weeks of the default ones, without a sighting. Its id is never used again.
	provenWindows, retireWindows = 30, 2000
)

// Estimate is one identified mode.
type Estimate struct {
	FrequencyHz float64
	Shape       []float64
	// Confirmed tells that separate stretches of its own window agree on it.
	Confirmed bool
}

// Track is one mode through time.
type Track struct {
	// ID counts from 1. A candidate, or an index that is free, has 0.
	ID       int     `json:"id"`
	Position float64 `json:"position"`
	Variance float64 `json:"variance"`
	Shape    Shape   `json:"shape"`
	// Age and Hits count windows since the first sighting, and Missed those since the last.
	Age    float64 `json:"age_windows"`
	Hits   float64 `json:"seen_windows"`
	Missed float64 `json:"absent_windows"`
	Seen   float64 `json:"seen_ratio"`    // the recent share of windows that hold it
	Leap   float64 `json:"leap_percent"`  // the last distance at which it was found, if that awaits confirmation
	Proof  float64 `json:"proof_windows"` // its evidence of being a mode
	// Longest is its longest absence so far, and Usual what Seen was at the last sighting.
	Longest float64 `json:"longest_absence_windows"`
	Usual   float64 `json:"seen_ratio_at_last_sighting"`
	// Origin is where it was before it last leapt, if it did so lately.
	Origin *Origin `json:"origin,omitempty"`
}

// Confirmed tells whether the track has proved to be a mode, by recurring or by an estimate that was confirmed. It then stays so.
func (t *Track) Confirmed() bool { return t.Proof >= confirmedProof }

// A track is restless if, after restlessWindows, it moves from window to window by
// over restlessPercent, and restlessRatio times as much as another. No mode does, but a rotor's line does.
const restlessWindows, restlessPercent, restlessRatio = 12, 2.0, 4.0

// Restless tells whether a track wanders as no mode does.
func (t *Tracker) Restless(index int) bool {
	own := &t.Tracks[index]
	return own.Age >= restlessWindows && own.Variance > restlessPercent*restlessPercent && slices.ContainsFunc(t.Tracks, func(other Track) bool {
		return other.Hits >= restlessWindows && own.Variance > restlessRatio*restlessRatio*other.Variance
	})
}

// Tracker follows the modes of one structure. The zero value knows none.
type Tracker struct {
	Tracks     []Track `json:"tracks"`
	Candidates []Track `json:"candidates,omitempty"`
	LastID     int     `json:"last_id"`
	Age        float64 `json:"age_windows"`
	// Strays is the recent number of estimates in a window that belong to no track.
	Strays float64 `json:"strays_per_window"`
}

// window is the estimates of one window, with what they are matched by.
type window struct {
	estimates []Estimate
	positions []float64
	healthy   []bool
	trackOf   []int // for each estimate, its track or -1
	// replacing holds the young tracks that have turned out to be older ones after a leap.
	replacing []int
	// quiet tells that modes are fading, so that one more that is missing says little.
	quiet bool
}

// Match returns the index in Tracks of each estimate, or -1 for one that has
// none, and changes nothing. The estimates are ordered by rising frequency.
func (t *Tracker) Match(estimates []Estimate, healthy []bool) []int {
	w, _ := t.assign(estimates, healthy)
	return w.trackOf
}

// Follow assigns estimates like Match, moves the tracks and starts new ones.
// Novelty is the share of the window that the one before did not hold.
//
// It also returns the indices of the doubtful tracks, whose estimates may be
// strays that took a faded mode's place. They are no evidence until they recur.
func (t *Tracker) Follow(estimates []Estimate, healthy []bool, novelty float64) (indices, doubtful []int) {
	if len(estimates) == 0 {
		return nil, nil
	}
	w, shift := t.assign(estimates, healthy)
	for _, index := range w.replacing {
		t.Tracks[index] = Track{}
	}
	doubtful = t.move(w, shift, novelty)
	t.Age += novelty
	t.followCandidates(w, novelty)
	strays := 0.0
	for e, index := range w.trackOf {
		if index < 0 {
			strays++
		} else if estimates[e].Confirmed {
			t.Tracks[index].Proof = max(t.Tracks[index].Proof, confirmedProof)
		}
	}
	t.Strays += (strays - t.Strays) * novelty / min(t.Age, seenMemory)
	return w.trackOf, doubtful
}

// ReorderChannels keeps the shapes through a change of channels; see Shape.Reordered.
func (t *Tracker) ReorderChannels(from []int) {
	t.Candidates = nil
	for i := range t.Tracks {
		track := &t.Tracks[i]
		if track.Shape = track.Shape.Reordered(from); track.Origin != nil {
			track.Origin.Shape = track.Origin.Shape.Reordered(from)
		}
	}
}

// ForgetShapes keeps the ids through work that may have moved the sensors, and takes each track to be where it belongs.
func (t *Tracker) ForgetShapes() {
	t.Candidates = nil
	for i := range t.Tracks {
		t.Tracks[i].Shape, t.Tracks[i].Origin = Shape{}, nil
	}
}

// move updates the tracks that were found, and moves the others by the common shift.
func (t *Tracker) move(w *window, shift, novelty float64) (doubtful []int) {
	for e, index := range w.trackOf {
		if index >= 0 {
			track := &t.Tracks[index]
			missed := track.Missed
			track.Position += shift
			if track.Origin != nil {
				track.Origin.Position += shift
			}
			track.hit(w, e, novelty)
			if missed >= 1 && track.Leap != 0 {
				doubtful = append(doubtful, index)
			}
		}
	}
	for index := range t.Tracks {
		track := &t.Tracks[index]
		if track.ID == 0 || slices.Contains(w.trackOf, index) {
			continue
		}
		if track.miss(novelty); !track.Confirmed() {
			track.Proof = max(0, track.Proof-missLoss*novelty)
		}
		track.Position += shift
		if track.Hits < provenWindows && track.Missed > retireWindows {
			*track = Track{}
		}
	}
	return doubtful
}

// hit moves a track towards an estimate. It follows a leap only when that is seen twice, since one estimate may be a stray.
func (t *Track) hit(w *window, e int, novelty float64) {
	distance, sd := w.positions[e]-t.Position, t.sd()
	switch {
	case math.Abs(distance) <= nearSigmas*sd:
		t.Position += distance * max(leastGain, 1-t.Variance/(sd*sd), 1/(t.Hits+1))
		t.Shape.Blend(w.estimates[e].Shape, w.healthy, novelty, shapeMemory)
	case t.repeatsLeap(distance):
		t.leap(w, e)
	default:
		// Until then it counts as missed, or strays would keep a faded mode looking far and wide.
		t.miss(novelty)
		t.Leap = distance
		t.widen(distance, novelty)
		return
	}
	t.Hits += novelty
	t.Age += novelty
	t.widen(distance, novelty)
	t.Seen += (1 - t.Seen) * novelty / min(t.Age, seenMemory)
	t.Longest, t.Usual = max(t.Longest, t.Missed), t.Seen
	t.Missed, t.Leap = 0, 0
	if t.Origin != nil && t.Age-t.Origin.Age > originWindows {
		t.Origin = nil
	}
	t.Proof += novelty
}

// widen learns the scatter from one distance. The first guess counts as two windows.
func (t *Track) widen(distance, novelty float64) {
	const clipSigmas = 3
	t.Variance += (min(distance*distance, clipSigmas*clipSigmas*t.Variance) - t.Variance) * novelty / min(t.Hits+2, scatterMemory)
	t.Variance = max(t.Variance, leastScatter*leastScatter)
}

func (t *Track) miss(novelty float64) {
	if t.Missed > overlapWindows {
		t.Leap = 0
	}
	t.Age += novelty
	t.Missed += novelty
	t.Seen -= t.Seen * novelty / min(t.Age, seenMemory)
}

// sd returns how far from its position a track may be found. That grows while it is not seen.
func (t *Track) sd() float64 {
	return math.Sqrt(t.Variance + min(wanderVariance*t.Missed, mostWander))
}

// followCandidates follows the estimates that no track took, and gives an id to those that last.
func (t *Tracker) followCandidates(w *window, novelty float64) {
	first := t.LastID == 0
	trackOf := w.pair(t.Candidates, func(c *Track, e int) float64 { return w.nearCost(c, e, 0) })
	for c := range t.Candidates {
		if e := slices.Index(trackOf, c); e >= 0 {
			t.Candidates[c].hit(w, e, novelty)
			continue
		}
		t.Candidates[c].miss(novelty)
		t.Candidates[c].Proof -= missLoss * novelty
	}
	needed := min(firstProof+t.Age/settlingWindows, fullProof)
	for e, c := range trackOf {
		if w.trackOf[e] >= 0 {
			continue
		}
		again := c >= 0
		if !again {
			c = len(t.Candidates)
			t.Candidates = append(t.Candidates, newTrack(w, e, novelty))
		}
		if candidate := &t.Candidates[c]; first || candidate.Proof >= needed || (again && t.Age <= 1+openingWindows) {
			w.trackOf[e] = t.admit(*candidate)
			candidate.Proof = 0
		}
	}
	t.Candidates = slices.DeleteFunc(t.Candidates, func(c Track) bool { return c.Proof <= 0 })
	t.Candidates = t.Candidates[:min(len(t.Candidates), mostCandidates)]
}

func newTrack(w *window, e int, novelty float64) Track {
	t := Track{Position: w.positions[e], Variance: firstScatter * firstScatter, Age: novelty, Hits: novelty, Seen: 1, Usual: 1, Proof: novelty}
	t.Shape.Blend(w.estimates[e].Shape, w.healthy, novelty, 1)
	return t
}

// admit gives a candidate an id and returns its index, or -1 if none is free.
func (t *Tracker) admit(candidate Track) int {
	index := slices.IndexFunc(t.Tracks, func(t Track) bool { return t.ID == 0 })
	if index < 0 {
		if len(t.Tracks) == Most {
			return -1
		}
		index = len(t.Tracks)
		t.Tracks = append(t.Tracks, Track{})
	}
	t.LastID++
	candidate.ID = t.LastID
	t.Tracks[index] = candidate
	return index
}
