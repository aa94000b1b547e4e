package identify

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A window is cut into this many stretches to see how its power runs.
	powerStretches = 64
	// In a free decay, the last half holds under decayedShare of the power at
	// the start, and no stretch holds revivalRatio times as much as an earlier one.
	decayedShare = 0.05
	revivalRatio = 4
)

// ringDownStart returns a sample just after the blow if the window is one free decay, and otherwise 0.
// settled tells that the decay is over for most of the window.
func ringDownStart(channels [][]float32) (start int, settled bool) {
	size := len(channels[0]) / powerStretches
	if size < 2 {
		return 0, false
	}
	// Steps between samples ignore offsets. Each channel is scaled to count equally.
	var power [powerStretches]float64
	for _, x := range channels {
		var own [powerStretches]float64
		total := 0.0
		for i := range own {
			stretch := x[i*size:][:size]
			for t := 1; t < size; t += 3 {
				if step := float64(stretch[t] - stretch[t-1]); !math.IsNaN(step) {
					own[i] += step * step
				}
			}
			total += own[i]
		}
		for i, p := range own {
			power[i] += p / max(total, math.SmallestNonzeroFloat64)
		}
	}
	top := slices.Max(power[:])
	blow := slices.Index(power[:], top)
	if blow < 0 || blow >= powerStretches/3 || !(slices.Max(power[powerStretches/2:]) < decayedShare*top) {
		return 0, false
	}
	for i := blow + 1; i < powerStretches; i++ {
		if power[i] > revivalRatio*slices.Min(power[blow:i]) && power[i] > decayedShare*top {
			return 0, false
		}
	}
	const quarter = powerStretches / 4
	// A record that opens with its blow was made for the decay, however soon that sinks into the noise.
	return (blow + 1) * size, blow > 0 && dsp.Median(power[quarter:2*quarter]) < revivalRatio*dsp.Median(power[3*quarter:])
}

// addRingingModes looks at a free decay once more, without its start. The blow,
// and the sudden onset of the strongest mode, spread over the whole spectrum and
// hide weak modes that ring on for long after.
func (r *run) addRingingModes(result *Result) {
	spikes := r.spectrum.Spikes
	r.spectrum.Compute(r.samples, r.snapshot.RateHz, r.ringDown)
	r.spectrum.Spikes = spikes
	r.spectrum.Flatten(r.edges)
	late, err := r.search(new(warmStart))
	if err != nil {
		return
	}
	early := slices.Clone(result.Modes)
	for _, mode := range late.Modes {
		// A sharp estimate replaces a much broader one from the first search.
		broader := func(m Mode) bool {
			return m.overlaps(mode) && m.FrequencySDHz > 2*mode.FrequencySDHz && m.DampingRatio > 2*mode.DampingRatio
		}
		early, result.Modes = slices.DeleteFunc(early, broader), slices.DeleteFunc(result.Modes, broader)
		if !slices.ContainsFunc(early, mode.overlaps) {
			result.add(mode)
		}
	}
}
