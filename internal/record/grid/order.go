package grid

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
)

// maxStretch bounds the grid's length, as a multiple of the number of rows.
const maxStretch = 8

var errSparse = errors.New("its times are so uneven that the record is mostly gaps")

// orient puts the oldest row first.
func (r *Even) orient() {
	if rises, falls := sensing.Directions(r.times); falls > rises {
		r.notef("the rows run from newest to oldest, and were turned round")
		slices.Reverse(r.times)
		for _, samples := range r.Samples {
			slices.Reverse(samples)
		}
	}
}

// fillTimes gives times to the rows that have none, as when only each block's first row is stamped.
func (r *Even) fillTimes() error {
	t := r.times
	if !slices.ContainsFunc(t, math.IsNaN) {
		return nil
	}
	var known []int
	var steps []float64
	for i, v := range t {
		if math.IsNaN(v) {
			continue
		}
		if len(known) > 0 {
			last := known[len(known)-1]
			steps = append(steps, (v-t[last])/float64(i-last))
		}
		known = append(known, i)
	}
	if len(known) < 2 {
		return ErrTooCoarse
	}
	step, from := dsp.Median(steps), known[0]
	for i := range t {
		if math.IsNaN(t[i]) {
			t[i] = t[from] + float64(i-from)*step
		} else {
			from = i
		}
	}
	r.notef("%d rows have no time, and were taken to follow on from their neighbours", len(t)-len(known))
	if last := known[len(known)-1]; 2*len(known) > len(t) && last == len(t)-2 {
		r.notef("left out the last row, which may be a total")
		r.slice(0, last+1)
	}
	return nil
}

// sort puts late rows in their places and drops rows that were written twice.
// It refuses rows whose times interleave, since they are two recordings.
func (r *Even) sort() error {
	rises, falls := sensing.Directions(r.times)
	if rises == len(r.times)-1 {
		return nil
	}
	order := make([]int, len(r.times))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(r.times[a], r.times[b]), a-b) })
	order = r.withoutCopies(order)
	seams := 0
	for i := 1; i < len(order); i++ {
		if order[i] < order[i-1] {
			seams++
		}
	}
	// Shuffled rows have about as many seams as falls, and two runs of one clock far more.
	if seams > 3*falls {
		row := 2 + slices.IndexFunc(timing.Differences(r.times), func(step float64) bool { return step < 0 })
		return fmt.Errorf("its times go back at row %d of the data and repeat, as when a clock is reset or "+
			"recordings are joined; keep one part", row)
	}
	if seams > 0 {
		r.notef("some rows are out of order, and were sorted by time")
	}
	r.keep(order)
	return nil
}

func (r *Even) keep(order []int) {
	if r.times != nil {
		r.times = sensing.Select(r.times, order)
	}
	for c, samples := range r.Samples {
		r.Samples[c] = sensing.Select(samples, order)
	}
}

// withoutCopies drops rows that equal the one before, if that is how nearly all stamps come
// to be shared. Under coarse stamps, equal rows are chance.
func (r *Even) withoutCopies(order []int) []int {
	kept, shared := []int{order[0]}, 0
	for i, row := range order[1:] {
		before := order[i]
		if r.times[row] == r.times[before] {
			shared++
			if !slices.ContainsFunc(r.Samples, func(s []float64) bool { return cmp.Compare(s[row], s[before]) != 0 }) {
				continue
			}
		}
		kept = append(kept, row)
	}
	copies := len(order) - len(kept)
	if copies == 0 || 10*copies < 9*shared || copies > 4*len(kept) {
		return order
	}
	r.notef("left out %d rows that were written twice", copies)
	return kept
}

// keepOneRate keeps the fullest stretch of a record whose rate changes by more than resampling can
// make good. Both the usual and the mean step must change, since rounding or losses move only one of them.
func (r *Even) keepOneRate() {
	const part, fewestParts, otherRate = 32, 4, 1.4
	type stretch struct {
		from, to    int
		usual, mean float64
	}
	var stretches []stretch
	differ := func(a, b float64) bool { return max(a/b, b/a) > otherRate }
	for from := 0; from+part < len(r.times); from += part {
		usual := timing.UsualStep(r.times[from : from+part+1])
		if n := len(stretches); n == 0 || differ(usual, stretches[n-1].usual) {
			stretches = append(stretches, stretch{from: from, usual: usual})
		}
		s := &stretches[len(stretches)-1]
		s.to, s.mean = from+part, meanStep(r.times[s.from:from+part+1])
	}
	if stretches = slices.DeleteFunc(stretches, func(s stretch) bool { return s.to-s.from < fewestParts*part }); len(stretches) < 2 {
		return
	}
	fullest := slices.MaxFunc(stretches, func(a, b stretch) int { return (a.to - a.from) - (b.to - b.from) })
	for _, s := range stretches {
		if differ(s.usual, fullest.usual) && differ(s.mean, fullest.mean) {
			// The change may lie inside the first or the last part.
			from, to := fullest.from+part, fullest.to-part
			r.notef("the sample rate changes, by a factor of %.3g; kept rows %d to %d, the most that have one rate", max(s.usual/fullest.usual, fullest.usual/s.usual), from+1, to)
			r.slice(from, to)
			return
		}
	}
}

// dropStrays keeps the fullest stretch of a record that is mostly pauses, or that has
// a stamp from another century.
func (r *Even) dropStrays() {
	t := r.times
	var paces []float64
	for i, n := 0, max(1, len(t)/16); i+n < len(t); i += n {
		if t[i+n] > t[i] {
			paces = append(paces, (t[i+n]-t[i])/float64(n))
		}
	}
	longest := maxStretch / 2 * float64(len(t)) * dsp.Median(paces) // NaN, with no pace, keeps all.
	from, to := 0, 0
	for first, last := 0, 0; last < len(t); last++ {
		for t[last]-t[first] > longest {
			first++
		}
		if last+1-first > to-from {
			from, to = first, last+1
		}
	}
	if to-from < len(t) {
		r.notef("left out %d of %d rows, whose times lie far from the others'", len(t)-(to-from), len(t))
		r.slice(from, to)
	}
}

func (r *Even) slice(from, to int) {
	r.times = r.times[from:to]
	for c, samples := range r.Samples {
		r.Samples[c] = samples[from:to]
	}
}
