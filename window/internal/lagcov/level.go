package lagcov

// maxWear bounds the rounding error that subtraction may leave in the sums, in
// units of the machine epsilon times the window's energy: about 1e-11 of it.
const maxWear = 1e5

// level keeps the window at one rate, and the sums over its inner blocks.
//
// Block b's term holds every product x[t] y[t+k] with t in the block, so it
// needs block b+1 too. A block is inner when both lie wholly in the window. The
// terms of the others change as the window slides and are added when it is read.
type level struct {
	ring
	// first and last bound the inner blocks; last is exclusive.
	first, last int64
	// sums holds one spectrum for each pair of series, or nil while it is zero.
	// The series are the channels and then each channel's gap indicator.
	sums   []*spectrum
	totals []totals
}

// totals is what one channel's inner blocks add up to.
type totals struct {
	sum, energy float64
	missing     int
	// wear adds up the energy that the sums held at each subtraction. Each
	// leaves an error of at most epsilon times that energy.
	wear float64
}

func newLevel(channels, capacity int) *level {
	return &level{
		ring:   newRing(channels, capacity),
		sums:   make([]*spectrum, pairIndex(2*channels, 0)),
		totals: make([]totals, channels),
	}
}

func pairIndex(a, b int) int {
	a, b = max(a, b), min(a, b)
	return a*(a+1)/2 + b
}

func (l *level) reset(start int64) {
	l.start, l.end = start, start
	l.clearSums()
}

func (l *level) clearSums() {
	l.first = ceilDiv(l.start, Lags)
	l.last = l.first
	clear(l.totals)
	for _, sum := range l.sums {
		if sum != nil {
			*sum = spectrum{}
		}
	}
}

// renew makes the sums afresh if they are worn out.
func (l *level) renew(w *workspace) {
	if l.wornOut() {
		l.clearSums()
		l.takeEntering(w)
	}
}

// wornOut tells whether subtraction may have left a noticeable error, as it
// does when a burst has left the window.
func (l *level) wornOut() bool {
	for _, t := range l.totals {
		if t.wear > maxWear*t.energy {
			return true
		}
	}
	return false
}

// takeEntering adds the terms of the blocks that have become inner.
func (l *level) takeEntering(w *workspace) {
	if last := l.end/Lags - 1; last > l.last {
		l.accumulate(l.last, last, 1, w)
		l.last = last
	}
}

func (l *level) dropBefore(start int64, w *workspace) {
	if start <= l.start {
		return
	}
	first := ceilDiv(start, Lags)
	if first >= l.last {
		l.start, l.end = start, max(start, l.end)
		l.clearSums()
		return
	}
	l.accumulate(l.first, first, -1, w)
	l.start, l.first = start, first
}

// accumulate adds sign times the terms of the blocks from to to.
func (l *level) accumulate(from, to int64, sign float64, w *workspace) {
	if from >= to {
		return
	}
	this, next := w.blocks[0], w.blocks[1]
	w.transform(this, &l.ring, from)
	for b := from; b < to; b++ {
		w.transform(next, &l.ring, b+1)
		join(this, next)
		l.addTerm(this, sign)
		for c := range l.totals {
			l.totals[c].add(this[c].totals, sign)
		}
		this, next = next, this
	}
}

func (l *level) addTerm(block []series, sign float64) {
	for a := range block {
		if block[a].silent {
			continue
		}
		for b := range block[:a+1] {
			if block[b].silent {
				continue
			}
			sum := &l.sums[pairIndex(a, b)]
			if *sum == nil {
				*sum = new(spectrum)
			}
			addCross(*sum, &block[a], &block[b], sign)
		}
	}
}

func (t *totals) add(block totals, sign float64) {
	if sign < 0 {
		t.wear += max(t.energy, block.energy)
	}
	t.sum += sign * block.sum
	t.energy += sign * block.energy
	t.missing += int(sign) * block.missing
}
