package record

import (
	"fmt"
	"math"
	"strconv"

	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
	"modald/internal/record/table"
)

// mendSamples mends the harm that is certain, and notes the rest.
func (rec *Record) mendSamples(t *table.Table) {
	var coarse, jumping, swapped []string
	jumps := make([][]sensing.Jump, len(rec.Samples))
	for c, x := range rec.Samples {
		var u sensing.Unwrapper
		if u.Mend(x); u.Width > 0 {
			t.Notef("%q wraps round at %.6g, as when negative counts are saved as unsigned; mended it", rec.Channels[c], u.Width)
		}
	}
	rec.blankFills(t)
	for c, x := range rec.Samples {
		if jumps[c] = sensing.Jumps(x, 0); sensing.IsCoarse(x) {
			coarse = append(coarse, strconv.Quote(rec.Channels[c]))
		}
	}
	for c, isSwapped := range sensing.Swapped(jumps) {
		if len(jumps[c]) == 0 {
			continue
		}
		if where := fmt.Sprintf("%q near row %d", rec.Channels[c], jumps[c][0].At); isSwapped {
			swapped = append(swapped, where)
		} else {
			jumping = append(jumping, where)
		}
	}
	if len(swapped) > 0 {
		t.Notef("axes swap places (%s), as after a sensor's buffer overflows; the shapes are wrong and some modes may be false, so use the rows before", prose.ListSome(swapped))
	}
	if len(jumping) > 0 {
		t.Notef("the offset jumps by far more than the vibration (%s); if a sensor was moved or reset there, use the rows on one side", prose.ListSome(jumping))
	}
	if len(coarse) > 0 {
		t.Notef("the signal spans only two or three counts in %s, and so coarse a resolution may give false modes; choose a smaller range on the sensor", prose.ListSome(coarse))
	}
}

// blankFills makes gaps of the values that stand for missing samples. Where one channel shows
// that zeros do, they are missing in the others too, though those may lie too near zero to show it.
func (rec *Record) blankFills(t *table.Table) {
	zeroRows := 0
	for c, x := range rec.Samples {
		filled := 0.0
		for from, to := range sensing.Fills(x) {
			fill, channels := x[from], rec.Samples[c:c+1]
			if fill == 0 {
				zeroRows, channels = zeroRows+to-from, rec.Samples
			} else {
				filled = fill
			}
			for _, other := range channels {
				blank(other[from:to], fill)
			}
		}
		if filled != 0 {
			t.Notef("%q: took the value %g as missing, since the signal lies far from it", rec.Channels[c], filled)
		}
	}
	if zeroRows > 0 {
		t.Notef("took the zeros in %d rows as missing, since the signal lies far from zero", zeroRows)
	}
}

func blank(x []float64, fill float64) {
	for i, v := range x {
		if v == fill {
			x[i] = math.NaN()
		}
	}
}
