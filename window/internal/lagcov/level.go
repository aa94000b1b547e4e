package lagcov

import "slices"

// maxWear bounds the rounding error that subtraction may leave in the sums, in
// units of the machine epsilon times the window's energy: about 1e-11 of it.
const maxWear = 1e5

// level keeps the window at one rate, and the sums over its inner blocks.
//
// Block b's term holds every product x[t] y[t+k] with t in the block, so it
// needs block b+1 too. A block is inner when both lie wholly in the window. The
// terms of the others change as the window slides and are added when it is read.
type level struct {
	*workspace
	// rows holds each channel's samples from the number start on. Each slides along its room.
	rows, room [][]float32
	start      int64
	// first and last bound the inner blocks; last is exclusive.
	first, last int64
	// sums holds one spectrum for each pair of series, or nil while it is zero.
	sums   []*spectrum
	totals []total
}

// total is the energy of one channel's blocks in the sums. wear adds up the energy that
// they held at each subtraction, which leaves an error of at most epsilon times that.
type total struct{ energy, wear float64 }

func newLevel(channels, capacity int, work *workspace) *level {
	l := &level{workspace: work, sums: make([]*spectrum, pairIndex(len(work.this), 0)), totals: make([]total, channels)}
	for range channels {
		l.room = append(l.room, make([]float32, 0, capacity))
	}
	l.rows = slices.Clone(l.room)
	return l
}

func pairIndex(a, b int) int {
	a, b = max(a, b), min(a, b)
	return a*(a+1)/2 + b
}

func (l *level) end() int64 { return l.start + int64(len(l.rows[0])) }

// push appends to one channel, which first moves back to the start of its room if it has reached the end.
func (l *level) push(channel int, samples []float32) {
	row := l.rows[channel]
	if len(row)+len(samples) > cap(row) {
		l.room[channel] = slices.Grow(l.room[channel], len(row)+len(samples))
		row = append(l.room[channel], row...)
	}
	l.rows[channel] = append(row, samples...)
}

// restart drops the samples, and leaves the sums as they are.
func (l *level) restart(start int64) {
	copy(l.rows, l.room)
	l.start, l.first, l.last = start, ceilDiv(start, Lags), ceilDiv(start, Lags)
}

func (l *level) clearSums() {
	l.last = l.first
	clear(l.totals)
	for _, sum := range l.sums {
		if sum != nil {
			*sum = spectrum{}
		}
	}
}

// wornOut tells whether subtraction may have left a noticeable error, as it
// does when a burst has left the window.
func (l *level) wornOut() bool {
	return slices.ContainsFunc(l.totals, func(t total) bool { return t.wear > maxWear*t.energy })
}

// takeEntering adds the terms of the blocks that have become inner.
func (l *level) takeEntering() {
	last := max(l.last, l.end()/Lags-1)
	l.accumulate(l.last, last, 1)
	l.last = last
}

func (l *level) dropBefore(start int64) {
	if start <= l.start {
		return
	}
	first := ceilDiv(start, Lags)
	l.accumulate(l.first, min(first, l.last), -1)
	for c, row := range l.rows {
		l.rows[c] = row[min(start-l.start, int64(len(row))):]
	}
	l.start, l.first, l.last = start, first, max(first, l.last)
}

// addEdges adds sign times the terms of the blocks that are not inner.
func (l *level) addEdges(sign float64) {
	l.accumulate(l.start/Lags, l.first, sign)
	l.accumulate(l.last, ceilDiv(l.end(), Lags), sign)
}

// accumulate adds sign times the terms of the blocks from to to.
func (l *level) accumulate(from, to int64, sign float64) {
	if from >= to {
		return
	}
	l.transform(l.this, from)
	for b := from; b < to; b++ {
		l.transform(l.next, b+1)
		join(l.this, l.next)
		l.addTerm(l.this, sign)
		l.this, l.next = l.next, l.this
	}
}

func (l *level) addTerm(block []series, sign float64) {
	for a := range block {
		for b := range block[:a+1] {
			if block[a].silent || block[b].silent {
				continue
			}
			sum := &l.sums[pairIndex(a, b)]
			if *sum == nil {
				*sum = new(spectrum)
			}
			addCross(*sum, &block[a], &block[b], sign)
		}
	}
	for c := range l.totals {
		t := &l.totals[c]
		if sign < 0 {
			t.wear += max(t.energy, block[c].energy)
		}
		t.energy += sign * block[c].energy
	}
}
