package align

import (
	"math"
	"slices"
	"sort"
	"time"
)

const (
	day = 24 * 3600 * second
	// maxSpans bounds the stretches of results that are remembered apart.
	maxSpans = 8
	// firstTrustedUnix, in 2020, tells a wall clock that has been set from one that counts from its boot.
	firstTrustedUnix = 1.6e9
)

// span is a stretch of time that has results. Those less than a day apart share one.
type span struct{ From, To int64 }

// followsResults tells whether t is after the last result.
func (a *Aligner) followsResults(t int64) bool { return len(a.Results) == 0 || t > a.Floor }

// earliest returns the time to which the stream may go back. That is Floor, unless
// a wrong clock has taken the stream over a day into the wall clock's future.
func (a *Aligner) earliest() int64 {
	wall := a.wall.now
	if wall.Unix() < firstTrustedUnix || wall.Unix() > maxUnixSeconds || a.Floor <= wall.UnixNano()+day {
		return a.Floor
	}
	earliest := int64(math.MinInt64)
	for _, s := range a.Results {
		if s.From <= wall.UnixNano()+day {
			earliest = s.To
		}
	}
	return min(earliest, a.Floor)
}

// resultsAllow tells whether a block that ends at t can be of use.
func (a *Aligner) resultsAllow(t int64) bool {
	return a.followsResults(t) || t > a.earliest() && t < a.wall.now.UnixNano()+day/2
}

// Claim takes a time for a result. It fails if that would repeat one, or
// precede one. From then on, blocks from before that time are late.
func (a *Aligner) Claim(at time.Time) bool {
	t := at.UnixNano()
	if at.Unix() < minUnixSeconds || at.Unix() > maxUnixSeconds || !a.followsResults(t) {
		return false
	}
	a.Floor = t
	switch i := sort.Search(len(a.Results), func(i int) bool { return a.Results[i].From > t }); {
	case i > 0 && t <= a.Results[i-1].To:
		return false
	case i > 0 && t-a.Results[i-1].To < day:
		a.Results[i-1].To = t
	default:
		a.Results = slices.Insert(a.Results, i, span{t, t})
	}
	if len(a.Results) > maxSpans {
		a.Results[1].From = a.Results[0].From
		a.Results = slices.Delete(a.Results, 0, 1)
	}
	return true
}
