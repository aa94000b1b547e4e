package spectrum

import (
	"math"

	"modald/internal/base/dsp"
)

// Weighting returns two shares for the surroundings of a bin: that of the record which still
// counts once bursts and lines are weighted down, and that of the power which has been taken out.
func (s *Spectrum) Weighting(bin float64) (kept, removed float64) {
	b := &s.bursts
	if b.slices == 0 {
		return 1, 0
	}
	slice := min(max(0, int(b.sliceAt(bin)+0.5)), b.slices-1)
	ratio, rise := b.row(b.logRatio, slice), b.row(b.rise, slice)
	var before, after float64
	for frame, cut := range b.row(b.cut, slice) {
		if b.present[frame] {
			// A frame that a burst has raised counts in full when it is only brought down again.
			kept += math.Exp(float64(min(0, rise[frame]-cut)))
			before, after = before+math.Exp(float64(ratio[frame])), after+math.Exp(float64(ratio[frame]-cut))
		}
	}
	return max(1, kept) / float64(b.count), 1 - after/before
}

// LoadedShift returns how many bins higher a peak lies during heavy bursts than
// between them, and the standard deviation of that. It is the change in the centre of
// the power within LoadedShare, so no other peak may lie there. ok is false if the record cannot tell.
func (s *Spectrum) LoadedShift(bin, halfWidth float64) (shift, sd float64, ok bool) {
	b := &s.bursts
	if b.slices == 0 {
		return 0, 0, false
	}
	centre, hop := int(b.sliceAt(bin)+0.5), float64(b.hop())
	if centre < 0 || centre >= b.slices || hop > LoadedShare*bin {
		return 0, 0, false
	}
	var power, moment [2]float64
	byFrame := make([]float64, b.frames)
	for slice, end := b.around(centre, LoadedShare, 2); slice < end; slice++ {
		for frame, ratio := range b.row(b.logRatio, slice) {
			p, loaded := b.level[slice]*math.Exp(float64(ratio)), 0
			if b.row(b.rise, centre)[frame] > heavyRise {
				loaded = 1
				byFrame[frame] += p
			} else {
				p *= math.Exp(-float64(b.row(b.cut, slice)[frame]))
			}
			power[loaded], moment[loaded] = power[loaded]+p, moment[loaded]+p*float64(slice)
		}
	}
	if power[0] == 0 || power[1] == 0 {
		return 0, 0, false
	}
	// A centre of power scatters about twice as much as the best estimate, √(halfWidth/2πT),
	// and the tapers misplace it by up to a tenth of a hop.
	share := power[1] * power[1] / dsp.Dot(byFrame, byFrame) / float64(b.frames)
	return hop * (moment[1]/power[1] - moment[0]/power[0]), math.Hypot(2*math.Sqrt(halfWidth/(2*math.Pi*share)), hop/10), true
}
