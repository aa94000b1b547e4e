package grid

import (
	"math"

	"modald/internal/base/input/sensing"
)

// dropHeldRows takes out the rows that only repeat the last sample of the first three channels. Phone
// apps write one, at an uneven time, whenever any other sensor reports.
func (r *rows) dropHeldRows() bool {
	const (
		longestHold = 16 // rows; a longer run is a sensor that stands still
		// A step this far from the mean is uneven, and a converter that repeats so often by chance shows nothing.
		unevenStep, coarse = 0.3, 0.1
	)
	axes, t := r.samples[:min(len(r.samples), 3)], r.times
	isHeld := func(i int) bool { return sensing.Repeats(axes, i) && !math.IsNaN(axes[0][i]) }
	fresh, holds, uneven, mean := 0, 0, 0, (t[len(t)-1]-t[0])/float64(len(t)-1)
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
func (r *rows) dropPolledRows() {
	axes, ratio := sensing.PolledAxes(r.samples)
	if axes == nil {
		return
	}
	thinner := sensing.Thinner{Ratio: ratio}
	kept := thinner.Fresh(sensing.Select(r.samples, axes))
	if kept = kept[1:]; len(kept) < 2 { // The first row may come at any time after its reading.
		return
	}
	r.polling = float64(kept[len(kept)-1]-kept[0]) / float64(len(kept)-1)
	r.notef("the sensor updates once in %.3g rows; kept one row for each reading, since the repeats would give false modes", r.polling)
	r.keep(kept)
}

// Thin is Lay for evenly spaced rows without times. All that it can mend is a polled sensor.
func Thin(samples [][]float64) (thinned [][]float64, polling float64, notices []string) {
	r := &rows{samples: samples, polling: 1}
	r.dropPolledRows()
	return r.samples, r.polling, r.notices
}
