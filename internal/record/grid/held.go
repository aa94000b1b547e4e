package grid

import (
	"math"

	"modald/internal/base/input/sensing"
)

// dropHeldRows takes out the rows that only repeat the last sample of the first three channels. Phone
// apps write one, at an uneven time, whenever any other sensor reports.
func (r *Even) dropHeldRows() bool {
	const (
		longestHold = 16 // rows; a longer run is a sensor that stands still
		// A step this far from the mean is uneven, and a converter that repeats so often by chance shows nothing.
		unevenStep, coarse = 0.3, 0.1
	)
	axes, t := r.Samples[:min(len(r.Samples), 3)], r.times
	isHeld := func(i int) bool { return sensing.Repeats(axes, i) && !math.IsNaN(axes[0][i]) }
	fresh, holds, uneven, mean := 0, 0, 0, meanStep(t)
	for i := 2; i < min(len(t), sensing.PollingRows); i++ {
		if !isHeld(i) {
			fresh++
		} else if !isHeld(i - 1) {
			holds++
		}
		if t[i] > t[i-1] && math.Abs((t[i]-t[i-1])/mean-1) > unevenStep {
			uneven++
		}
	}
	if holds < minPattern || 3*holds < fresh || 5*uneven < fresh || sensing.ChanceOfRepeat(axes) > coarse || sensing.Polling(axes) > longestHold/2 {
		return false
	}
	kept := []int{0}
	for i, held := 1, 0; i < len(t); i++ {
		if held++; !isHeld(i) {
			held = 0
		}
		if held == 0 || held > longestHold {
			kept = append(kept, i)
		}
	}
	r.notef("left out %d rows that only repeat the last sample of the first channels", len(t)-len(kept))
	r.keep(kept)
	return true
}

// dropPolledRows keeps one row for each reading of a sensor that was read faster than it updates.
func (r *Even) dropPolledRows() {
	axes, ratio := sensing.PolledAxes(r.Samples)
	if axes == nil {
		return
	}
	thinner := sensing.Thinner{Ratio: ratio}
	kept := thinner.Fresh(sensing.Select(r.Samples, axes))
	if kept = kept[1:]; len(kept) < 2 { // The first row may come at any time after its reading.
		return
	}
	r.Polling = float64(kept[len(kept)-1]-kept[0]) / float64(len(kept)-1)
	r.notef("the sensor updates once in %.3g rows; kept one row for each reading, since the repeats would give false modes", r.Polling)
	r.keep(kept)
}
