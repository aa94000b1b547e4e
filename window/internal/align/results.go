package align

import (
	"math"
	"slices"
	"time"
)

const (
	day = 24 * 3600 * second
	// maxSpans bounds the stretches of results that are remembered apart.
	maxSpans = 8
	// firstTrustedUnix, in 2020, tells a wall clock that has been set from one that counts from its boot.
	firstTrustedUnix = 1.6e9
)

// results remembers the times that have been used, so that none is used twice.
//
// The stream never goes back before Floor, with one exception: a wrong clock
// has taken it over a day into the wall clock's future, and samples come again
// from the present.
type results struct {
	Floor int64
	// Spans is in order of time. Results less than a day apart share one.
	Spans []span
}

type span struct{ From, To int64 }

func (r *results) contain(t int64) bool {
	return slices.ContainsFunc(r.Spans, func(s span) bool { return s.From <= t && t <= s.To })
}

// follows tells whether t is after the last result.
func (r *results) follows(t int64) bool { return len(r.Spans) == 0 || t > r.Floor }

// earliest returns the time to which the stream may go back.
func (r *results) earliest(wall time.Time) int64 {
	if wall.Unix() < firstTrustedUnix || wall.Unix() > maxUnixSeconds || r.Floor <= wall.UnixNano()+day {
		return r.Floor
	}
	earliest := int64(math.MinInt64)
	for _, s := range r.Spans {
		if s.From <= wall.UnixNano()+day {
			earliest = s.To
		}
	}
	return min(earliest, r.Floor)
}

// allow tells whether a block that ends at t can be of use.
func (r *results) allow(t int64, wall time.Time) bool {
	return r.follows(t) || t > r.earliest(wall) && t < wall.UnixNano()+day/2
}

// rewind lowers the floor, as far as it may, for a stream that starts afresh at t.
func (r *results) rewind(t int64, wall time.Time) {
	if !r.follows(t + day/2) {
		r.Floor = max(t, r.earliest(wall))
	}
}

// claim takes the time t for a result, unless it or a later one has been taken.
func (r *results) claim(t int64) bool {
	if !r.follows(t) {
		return false
	}
	if r.Floor = t; r.contain(t) {
		return false
	}
	i := len(r.Spans)
	for i > 0 && r.Spans[i-1].From > t {
		i--
	}
	if i > 0 && t-r.Spans[i-1].To < day {
		r.Spans[i-1].To = t
		return true
	}
	if r.Spans = slices.Insert(r.Spans, i, span{t, t}); len(r.Spans) > maxSpans {
		r.Spans[1].From = r.Spans[0].From
		r.Spans = slices.Delete(r.Spans, 0, 1)
	}
	return true
}

// Claim takes the time t for a result. It fails if that would repeat one, or
// precede one. From then on, blocks from before t are late.
func (a *Aligner) Claim(t time.Time) bool {
	return t.Unix() >= minUnixSeconds && t.Unix() <= maxUnixSeconds && a.results.claim(t.UnixNano())
}
