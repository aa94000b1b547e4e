package spectrum

import (
	"math"
	"slices"
	"sort"

	"modald/internal/base/dsp"
)

// Ratios of power are given as their logarithms.
const (
	// A steady random signal exceeds its median by lineRise (25-fold) in one frame of 2²⁵.
	lineRise = 3.2
	// What sounds for over this share of the record is no crossing. It may be a machine.
	mostCrossingShare = 0.25
	// A peak recurs if it rises by returnRise (eightfold) leastReturns times,
	// and is loud in recurringShare of the frames in which anything near it is.
	returnRise     = 2.1
	leastReturns   = 3
	recurringShare = 0.6
)

// People walk at 1.5 to 2.4 steps a second, and load a deck at up to four times that.
// They take longer than leastCrossingSeconds to cross, and a vehicle's bounce is over sooner.
const (
	slowestPaceHz, fastestPaceHz = 1.5, 2.4
	paceOrders                   = 4
	leastCrossingSeconds         = 12
)

// IsPace tells whether people walk at a frequency.
func IsPace(hz float64) bool { return hz > slowestPaceHz && hz < fastestPaceHz }

// episode is a run of frames in which a slice is loud, and at some point as loud as a line.
type episode struct {
	slice, from, to int
	// lineFrames counts those in which it is as loud as a line.
	lineFrames int
	// inBurst tells that a burst is part of it. Where no peak is steady, any burst will do, since a blow may be all there is.
	inBurst bool
}

// episodes returns those that are short enough to be a crossing, ordered by slice.
func (b *bursts) episodes() (found []episode) {
	anySteady := slices.Contains(b.steady, true)
	for slice := range b.slices {
		ratio, cut, rise := b.row(b.logRatio, slice), b.row(b.cut, slice), b.row(b.rise, slice)
		for frame := 0; frame < b.frames; frame++ {
			e := episode{slice: slice, from: frame}
			for ; frame < b.frames && ratio[frame] > loudRise; frame++ {
				if ratio[frame]-cut[frame] > lineRise {
					e.lineFrames++
				}
				e.inBurst = e.inBurst || rise[frame] > loudRise && (b.thorough[slice*b.frames+frame] || !anySteady)
			}
			if e.to = frame; e.lineFrames > 0 && float64(e.to-e.from) <= mostCrossingShare*float64(b.count) {
				found = append(found, e)
			}
		}
	}
	return found
}

// cutLines brings episodes down to the usual level, with the slices beside them.
// It spares those that may be the only sign of a mode: the ringing that a burst
// starts, and a peak that recurs.
func (b *bursts) cutLines() {
	episodes := b.episodes()
	hz := func(e episode) float64 { return float64(e.slice+1) / (2 * b.frameSeconds) }
	b.walked = slices.ContainsFunc(episodes, func(e episode) bool {
		return !e.inBurst && IsPace(hz(e)) && float64(e.lineFrames)*b.frameSeconds >= leastCrossingSeconds
	})
	b.recurs, b.crossed = b.recurring(episodes), make([]bool, b.slices)
	for _, e := range episodes {
		b.crossed[e.slice] = b.crossed[e.slice] || !e.inBurst && hz(e) < paceOrders*fastestPaceHz
		if !b.steady[e.slice] && (e.inBurst || b.recurs[e.slice]) {
			continue
		}
		for slice, end := b.around(e.slice, 0, 1); slice < end; slice++ {
			ratio, cut := b.row(b.logRatio, slice), b.row(b.cut, slice)
			for frame := e.from; frame < e.to; frame++ {
				if ratio[frame] > loudRise {
					cut[frame] = max(cut[frame], ratio[frame])
				}
			}
		}
	}
}

// recurring marks the slices at and beside a peak that returns whenever anything near it
// sounds. A mode does that, while each walker has a pace of their own.
func (b *bursts) recurring(episodes []episode) []bool {
	recurs, active := make([]bool, b.slices), make([]bool, b.frames)
	// start returns the position of a slice's first episode.
	start := func(slice int) int {
		return sort.Search(len(episodes), func(i int) bool { return episodes[i].slice >= slice })
	}
	for slice := range b.slices {
		if start(slice+1) == start(slice) || !b.returns(slice) {
			continue
		}
		clear(active)
		lo, hi := b.around(slice, 2*burstShare, 3)
		for _, e := range episodes[start(lo):start(hi)] {
			for frame := e.from; frame < e.to; frame++ {
				active[frame] = true
			}
		}
		var all, own float64
		for frame, ratio := range b.row(b.logRatio, slice) {
			if active[frame] {
				if all++; ratio > loudRise {
					own++
				}
			}
		}
		if own >= recurringShare*all {
			for near, end := b.around(slice, LoadedShare/2, 2); near < end; near++ {
				recurs[near] = true
			}
		}
	}
	return recurs
}

// returns tells whether a slice sounds at leastReturns separate times.
func (b *bursts) returns(slice int) bool {
	times, last := 0, -b.frames
	for frame, ratio := range b.row(b.logRatio, slice) {
		if ratio > returnRise {
			// One quiet frame is only a beat.
			if frame-last > 2 {
				times++
			}
			last = frame
		}
	}
	return times >= leastReturns
}

// Crossings describes the surroundings of a peak that lies among lines which last for one crossing.
type Crossings struct {
	// Lines counts the slices within LoadedShare in which a line sounded.
	Lines int
	// Recurs tells that the peak returns with every crossing.
	Recurs bool
	// QuietContrast is the power at the peak over that on its flanks, in the quietest fifth of the time.
	// It is infinite where the record is too short to tell.
	QuietContrast float64
}

// Crossings describes the surroundings of the peak at a bin. It is empty if nobody walked.
func (s *Spectrum) Crossings(bin, halfWidth float64) (c Crossings) {
	b := &s.bursts
	if b.slices == 0 || !b.walked {
		return c
	}
	centre := int(b.sliceAt(bin) + 0.5)
	if centre < 1 || centre >= b.slices-1 {
		return Crossings{QuietContrast: math.Inf(1)}
	}
	for near, end := b.around(centre, LoadedShare, 2); near < end; near++ {
		if b.crossed[near] {
			c.Lines++
		}
	}
	// The flanks lie from 2.5 to 6 half widths away, and beyond the slices that a sharp peak fills.
	width := halfWidth / float64(b.hop())
	top, near, far := int(width/2), max(2, int(2.5*width+1)), max(4, int(6*width+1))
	flanks := (b.quietLevel(centre-far, centre-near) + b.quietLevel(centre+near, centre+far)) / 2
	c.Recurs, c.QuietContrast = b.recurs[centre], math.Exp(b.quietLevel(centre-top, centre+top)-flanks)
	return c
}

// quietLevel returns the log of the power that a fifth of the frames stay under, averaged over the slices from one through another.
func (b *bursts) quietLevel(from, through int) float64 {
	from, through = min(max(from, 0), b.slices-1), max(min(through, b.slices-1), 0)
	held, sum := make([]float64, 0, b.frames), 0.0
	for slice := from; slice <= through; slice++ {
		held = held[:0]
		for frame, ratio := range b.row(b.logRatio, slice) {
			if b.present[frame] {
				held = append(held, float64(ratio))
			}
		}
		sum += math.Log(b.level[slice]) + dsp.Select(held, len(held)/5)
	}
	return sum / float64(through-from+1)
}
