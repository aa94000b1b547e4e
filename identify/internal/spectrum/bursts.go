package spectrum

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// Ratios of power are given as their logarithms.
const (
	// A burst raises the slices within burstShare of a frequency, as a vehicle's wheel hop does, and leastBurstSlices either way.
	// Low down the reach is half the frequency, up to walkerSlices, since a walker's line leaks into the slices beside it.
	burstShare       = 0.25
	leastBurstSlices = 4
	walkerSlices     = 20
	// loudRise (threefold) over its median is what a steady random signal reaches in one frame of eight.
	loudRise = 1.1
	// Counting no slice as more than loud, a burst raises their mean by burstRise (about twofold), and by
	// chanceRise over the root of their number, which steady noise does too seldom to matter.
	burstRise  = 0.65
	chanceRise = 2.7
	// From thoroughRise on, nearly every slice is loud. No number of walkers' lines brings that about.
	thoroughRise = 0.85 * loudRise
	// A burst of over heavyRise (tenfold) may be a load that changes the structure.
	// It is weighted down so steeply that one of a hundredfold leaves no trace.
	heavyRise      = 2.3
	heavySteepness = 3
	// A peak that is always there has a level of over steadyContrast times that within flankShare on both sides.
	steadyContrast = 3
	flankShare     = 0.15
	// LoadedShare of its frequency is about the most that a load moves a mode.
	LoadedShare = 0.08
)

// bursts finds what is loud for only part of a record, and weights it down. The
// likelihood takes the load to be steady: otherwise the loudest few seconds
// decide the spectrum, and with it hide, shift and invent modes.
//
// A burst (a lorry, a train, a knock) raises a wide band, and is brought down to
// the usual level, so that modes which only bursts bring out are still seen. A
// line (a walker's pace) raises a few slices for one crossing, and is cut out.
// Near a peak that is always there, heavy bursts are cut out too, which leaves the unloaded structure.
type bursts struct {
	spectrogram
	// For each frame of each slice, rise is the log of the factor by which a burst
	// has raised its neighbourhood, and cut that by which its power is to be divided.
	rise, cut []float32
	// thorough marks where the rise reaches thoroughRise.
	thorough []bool
	// steady marks the slices near a peak that is always there.
	steady []bool
	// crossed marks the slices in which a line sounded, and recurs those at or beside a peak that recurs.
	crossed, recurs []bool
	// walked tells that somebody walked across.
	walked bool
}

// weigh sets cut for the bursts and lines in bins, and tells whether there were bursts among them.
func (b *bursts) weigh(bins dsp.Matrix) (found bool) {
	if b.slices < 2*leastBurstSlices || b.count < leastFrames/4 {
		b.slices = 0
		return false
	}
	b.measure(bins)
	b.measureRise()
	b.markSteadyPeaks()
	b.cut = append(b.cut[:0], b.rise...)
	// Where the quiet times show no peak, as in a hammer test, the bursts are all that there is.
	if !slices.Contains(b.steady, true) {
		clear(b.cut)
	}
	found = slices.Max(b.cut) > 0
	b.cutLines()
	for slice, steady := range b.steady {
		if steady {
			for frame, rise := range b.row(b.rise, slice) {
				b.row(b.cut, slice)[frame] += heavySteepness * max(0, rise-heavyRise)
			}
		}
	}
	return found
}

// measureRise fills in rise, from a running mean of logRatio over the slices.
func (b *bursts) measureRise() {
	b.rise = slices.Grow(b.rise[:0], len(b.logRatio))[:len(b.logRatio)]
	b.thorough = slices.Grow(b.thorough[:0], len(b.rise))[:len(b.rise)]
	// The mean of the capped ratios ignores a few loud slices, and tells whether there is a burst. The plain mean tells its size.
	plain, capped, from, to := make([]float32, b.frames), make([]float32, b.frames), 0, 0
	add := func(slice int, sign float32) {
		for frame, v := range b.row(b.logRatio, slice) {
			plain[frame] += sign * v
			capped[frame] += sign * min(v, loudRise)
		}
	}
	for slice := range b.slices {
		lo, hi := b.around(slice, burstShare, min(max(leastBurstSlices, (slice+1)/2), walkerSlices))
		for ; to < hi; to++ {
			add(to, 1)
		}
		for ; from < lo; from++ {
			add(from, -1)
		}
		count, row := float32(hi-lo), b.row(b.rise, slice)
		least := max(burstRise, chanceRise/float32(math.Sqrt(float64(count)))) * count
		for frame, sum := range capped {
			b.thorough[slice*b.frames+frame] = sum > thoroughRise*count
			// The rise sets in gradually from three quarters of that, since a step in the weights would show as one in the spectrum.
			if row[frame] = 0; sum > 0.75*least {
				row[frame] = plain[frame] / count * min(1, 4*sum/least-3)
			}
		}
	}
}

func (b *bursts) markSteadyPeaks() {
	b.steady = slices.Grow(b.steady[:0], b.slices)[:b.slices]
	clear(b.steady)
	for slice := 1; slice < b.slices-1; slice++ {
		level := b.level[slice]
		if level < b.level[slice-1] || level < b.level[slice+1] {
			continue
		}
		lo, hi := b.around(slice, flankShare, 3)
		if level > steadyContrast*max(lowLevel(b.level[lo:slice]), lowLevel(b.level[slice+1:hi])) {
			for near, end := b.around(slice, LoadedShare, 2); near < end; near++ {
				b.steady[near] = true
			}
		}
	}
}

// lowLevel returns the lowest mean of two neighbouring levels, which chance lowers less than a single one.
func lowLevel(levels []float64) float64 {
	low := levels[0]
	for i, level := range levels[1:] {
		low = min(low, (level+levels[i])/2)
	}
	return low
}
