// Package repeat notices a logger that sends the same samples again under new times.
//
// A rolling hash covers the last 64 changes of value, and how long each value
// lasted. Each chunk of samples is marked by its least hash, which does not
// depend on where blocks or buffers begin (winnowing: Schleimer, Wilkerson and
// Aiken, 2003). With any sensor noise, 64 changes never come twice, however
// periodic the vibration.
package repeat

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// hashSpan is the number of changes after which one has left the hash.
	hashSpan = 64
	// A window has chunksPerWindow chunks, and the marks of 32 windows are remembered.
	chunksPerWindow, remembered = 32, 1024
	// repeatedShare of the chunks must be repeats, so that one block sent twice is no fault.
	repeatedShare = 1.0 / 8
	// mixer is 2⁶⁴ over the golden ratio, which spreads every bit of a value over the product.
	mixer = 0x9e3779b97f4a7c15
)

// Detector watches one channel.
type Detector struct {
	// Hash covers the last Changes changes. The value with the bits Value has come Held times since.
	Hash, Value   uint64
	Changes, Held int
	// Least is the least hash in the open chunk, which has Samples samples, or 0.
	Least   uint64
	Samples int
	// Marks holds the different marks of the latest chunks, the oldest first.
	Marks []uint64
	// Chunks holds those that end in the window.
	Chunks []Chunk
}

// Chunk tells whether the samples before the one numbered End had come before.
type Chunk struct {
	End      int64
	Repeated bool
}

// Observe takes the next samples, as the sensor gave them. They end at sample
// end of a window that has room for length, and now begins at start.
func (d *Detector) Observe(raw []float64, start, end int64, length int) {
	size := max(length/chunksPerWindow, hashSpan)
	for len(raw) > 0 {
		n := min(len(raw), max(size-d.Samples, 1))
		d.roll(raw[:n])
		if raw, d.Samples = raw[n:], d.Samples+n; d.Samples >= size {
			d.EndChunk(end)
		}
	}
	for len(d.Chunks) > 0 && d.Chunks[0].End <= start {
		d.Chunks = slices.Delete(d.Chunks, 0, 1)
	}
}

func (d *Detector) roll(x []float64) {
	hash, value, changes, held, least := d.Hash, d.Value, d.Changes, d.Held, d.Least-1
	for _, v := range x {
		next := math.Float64bits(v)
		if next == value || v != v {
			held++
			continue
		}
		high, low := bits.Mul64(next+uint64(held), mixer)
		hash, value, held = hash<<1+(high^low), next, 0
		if changes++; changes >= hashSpan {
			least = min(least, hash)
		}
	}
	d.Hash, d.Value, d.Changes, d.Held, d.Least = hash, value, min(changes, hashSpan), min(held, math.MaxInt32/2), least+1
}

// EndChunk closes the open chunk before the sample numbered end.
func (d *Detector) EndChunk(end int64) {
	if d.Least != 0 {
		repeated := slices.Contains(d.Marks, d.Least)
		if !repeated {
			d.Marks = slices.Delete(d.Marks, 0, max(0, len(d.Marks)+1-remembered))
			d.Marks = append(slices.Grow(d.Marks, remembered-len(d.Marks)), d.Least)
		}
		d.Chunks = append(d.Chunks, Chunk{end, repeated})
	}
	d.Least, d.Samples = 0, 0
}

// Restart tells that samples are numbered afresh. The marks are kept.
func (d *Detector) Restart() { *d = Detector{Marks: d.Marks} }

// Repeats tells whether the samples after the one numbered from are notably repeats.
func (d *Detector) Repeats(from int64) bool {
	var chunks, repeated int
	for _, c := range d.Chunks {
		if c.End > from {
			if chunks++; c.Repeated {
				repeated++
			}
		}
	}
	return repeated >= max(1, min(2, chunks-1)) && float64(repeated) >= repeatedShare*float64(chunks)
}
