package sensing

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"modald/internal/base/dsp"
	"modald/internal/base/input/timing"
)

// MaxSources bounds the devices that may share a stream.
const MaxSources = 64

// Turns are the rows of a file or the messages of a topic, in the order in which they came.
type Turns struct {
	// Times are the sender's or, if Arrivals is set, the receiver's. A file may have neither.
	Times    []float64
	Arrivals bool
	// First and Last hold, for each channel, the first and the last sample of each turn.
	First, Last [][]float64
}

// Key is a value that comes with each turn, and may say whose it is.
type Key struct {
	Name string
	// Text is set if Values only number the distinct texts.
	Text bool
	// Values holds NaN where a turn has none.
	Values []float64
}

// Named reports whether the key's name says that it is a device's id. One like channel1 is that of samples.
func (k Key) Named() bool {
	const numberWords Vocabulary = " no nr num number "
	w := Words(k.Name)
	if len(w) > 1 && numberWords.Has(w[len(w)-1]) {
		w = w[:len(w)-1]
	}
	return len(w) > 0 && SourceWords.Has(w[len(w)-1]) && (k.Text || !strings.ContainsAny(k.Name, "0123456789")) &&
		!(CounterWords + "message msg block batch chunk part buffer ").HasAny(w)
}

// SourceKeys returns the indices of the keys that together tell the sources apart, or none if there is one source.
func (t Turns) SourceKeys(keys []Key) (found []int) {
	if len(keys) == 0 {
		return nil
	}
	turns, order := indices(len(keys[0].Values)), indices(len(keys))
	// Of keys that say the same, such as an id and a signal strength, the one that looks most like a name.
	rank := func(k Key) int { return 2*dsp.Count(k.Named()) + dsp.Count(k.Text) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rank(keys[b]), rank(keys[a])) })
	for {
		i := slices.IndexFunc(order, func(i int) bool { return t.separates(keys[i], turns) })
		if i < 0 {
			slices.Sort(found)
			return found
		}
		// A further key, such as the type of sensor, must divide one of these sources again.
		found = append(found, order[i])
		turns = slices.MaxFunc(groupBy(keys[order[i]], turns), func(a, b []int) int { return len(a) - len(b) })
	}
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// groupBy returns the turns of each of a key's values, or nil if there are too many.
func groupBy(k Key, turns []int) (groups [][]int) {
	var seen []float64
	for _, turn := range turns {
		v := k.Values[turn]
		if math.IsNaN(v) {
			continue
		}
		i := slices.Index(seen, v)
		if i < 0 {
			if i = len(seen); i == MaxSources {
				return nil
			}
			seen, groups = append(seen, v), append(groups, nil)
		}
		groups[i] = append(groups[i], turn)
	}
	return groups
}

// separates weighs the evidence that a key's values are sources, and not a status, a counter that
// wraps, or a coarse channel. Sources each keep a steady pace, and each continue their own signal.
func (t Turns) separates(k Key, turns []int) bool {
	groups, named, switches := groupBy(k, turns), k.Named(), 0
	if len(groups) < 2 || 5*len(slices.Concat(groups...)) < 4*len(turns) {
		return false
	}
	places := make([]float64, len(k.Values))
	for i, turn := range turns {
		places[turn] = float64(i)
		switches += dsp.Count(i > 0 && k.Values[turn] != k.Values[turns[i-1]])
	}
	if switches < (3-dsp.Count(named))*len(groups)-1 {
		return false
	}
	byTime, inOrder := t.Times != nil && mostAreSteady(groups, t.Times), mostAreSteady(groups, places)
	if byTime && !inOrder && switches >= MinPattern { // A counter would keep its order.
		return true
	}
	steady := byTime || inOrder
	// Two clocks interleave unevenly, unless one happens to be half a step behind the other.
	twoClocks := byTime && !isSteady(Select(t.Times, turns))
	// So do the arrivals of one device's bursts, under a counter of the messages in each.
	if low, high := Range(Select(k.Values, turns)); t.Arrivals && !k.Text && high-low+1 == float64(len(groups)) {
		twoClocks = false
	}
	// A log ratio of two mean squares of n values has a standard deviation of 2/√n.
	sure := max(math.Ln2, 4/math.Sqrt(float64(switches)))
	gain, contrast := t.continuity(k, turns)
	// Sensors on one structure may move so alike that mixing them is smooth, but not equally so at every change.
	uneven := contrast > 2*sure && switches >= MinPattern*len(groups)
	switch {
	case named:
		return k.Text || steady || gain > sure || uneven
	case k.Text:
		return steady && (twoClocks || gain > -sure || uneven) || gain > 2*sure
	}
	return steady && (gain > sure || (twoClocks && gain > -sure || uneven) && !CounterWords.Has(LastWord(k.Name)))
}

// mostAreSteady reports whether two groups or more, with four fifths of the turns, each keep a steady pace.
func mostAreSteady(groups [][]int, times []float64) bool {
	var steadyGroups, steadyTurns, all int
	for _, group := range groups {
		if all += len(group); isSteady(Select(times, group)) {
			steadyGroups, steadyTurns = steadyGroups+1, steadyTurns+len(group)
		}
	}
	return steadyGroups > 1 && 5*steadyTurns >= 4*all
}

// isSteady reports whether most steps, and their mean, lie near their median.
func isSteady(times []float64) bool {
	const near = 0.3
	if len(times) < 2 {
		return false
	}
	steps := timing.Differences(times)
	usual, regular := dsp.Median(steps), 0
	for _, step := range steps {
		regular += dsp.Count(math.Abs(step/usual-1) < near)
	}
	mean := (times[len(steps)] - times[0]) / float64(len(steps))
	return 4*regular >= 3*len(steps) && math.Abs(mean/usual-1) < near
}

// continuity looks at the steps where the key changes, and returns medians over the channels.
// gain is ln(mixed/own), where mixed is the mean square step from the turn before, and own that from the last turn with the same value.
// contrast is the log ratio of the greatest mixed step into one value to the least, which is near 0 in one signal.
func (t Turns) continuity(k Key, turns []int) (gain, contrast float64) {
	var gains, contrasts []float64
	type source struct {
		latest       int
		mixed, steps float64
	}
	for c, first := range t.First {
		if slices.Equal(first, k.Values) || IsCounter("", first) || NeverTurns(first) {
			continue
		}
		var mixed, own float64
		sources := map[float64]source{}
		for i, turn := range turns {
			s, known := sources[k.Values[turn]]
			if known && s.latest != turns[i-1] {
				if a, b := first[turn]-t.Last[c][turns[i-1]], first[turn]-t.Last[c][s.latest]; !math.IsNaN(a + b) {
					mixed, own, s.mixed, s.steps = mixed+a*a, own+b*b, s.mixed+a*a, s.steps+1
				}
			}
			s.latest = turn
			sources[k.Values[turn]] = s
		}
		if mixed > 0 && own > 0 {
			var means []float64
			for _, s := range sources {
				means = append(means, s.mixed/s.steps)
			}
			low, high := Range(means)
			gains, contrasts = append(gains, math.Log(mixed/own)), append(contrasts, math.Log(high/low))
		}
	}
	if len(gains) == 0 {
		return 0, 0
	}
	return dsp.Median(gains), dsp.Median(contrasts)
}
