package lagcov

import (
	"math"

	"modald/internal/base/dsp"
)

// ring holds each channel's samples numbered start to end, exclusive.
type ring struct {
	rows       [][]float32
	start, end int64
}

func newRing(channels, capacity int) ring {
	r := ring{rows: make([][]float32, channels)}
	for c := range r.rows {
		r.rows[c] = make([]float32, max(capacity, 1))
	}
	return r
}

// span returns the storage of the samples from to to, in at most two parts.
func (r *ring) span(channel int, from, to int64) (first, second []float32) {
	row := r.rows[channel]
	at, n := int(from%int64(len(row))), int(to-from)
	if at+n <= len(row) {
		return row[at : at+n], nil
	}
	return row[at:], row[:at+n-len(row)]
}

func (r *ring) write(channel int, from int64, samples []float32) {
	first, second := r.span(channel, from, from+int64(len(samples)))
	copy(second, samples[copy(first, samples):])
}

// extend makes room for n more samples and returns the number of the first.
func (r *ring) extend(n int) int64 {
	if need := int(r.end-r.start) + n; need > len(r.rows[0]) {
		grown := newRing(len(r.rows), need+need/16)
		for c := range r.rows {
			first, second := r.span(c, r.start, r.end)
			grown.write(c, r.start, first)
			grown.write(c, r.start+int64(len(first)), second)
		}
		r.rows = grown.rows
	}
	r.end += int64(n)
	return r.end - int64(n)
}

func (r *ring) push(rows [][]float32) {
	from := r.extend(len(rows[0]))
	for c, row := range rows {
		r.write(c, from, row)
	}
}

// read widens len(values) samples into values, with 0 for a missing one, and
// returns how many are missing. Only then does it fill gaps, with 1 for a
// missing sample and 0 for the others.
func (r *ring) read(channel int, from int64, values, gaps []float64) (missing int) {
	first, second := r.span(channel, from, from+int64(len(values)))
	widen(values, first)
	widen(values[len(first):], second)
	if !math.IsNaN(dsp.Dot(values, values)) {
		return 0
	}
	for t, v := range values {
		gaps[t] = 0
		if v != v {
			values[t], gaps[t] = 0, 1
			missing++
		}
	}
	return missing
}

func widen(dst []float64, src []float32) {
	dst = dst[:len(src)]
	for t, v := range src {
		dst[t] = float64(v)
	}
}
