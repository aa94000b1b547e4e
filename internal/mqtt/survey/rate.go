package survey

import (
	"fmt"
	"math"

	"modald/internal/base/input/sensing"
)

// trueRate returns the rate at which a sensor's fields are sampled, with a note if that is not the one that they seem to have.
func trueRate(fields []*field) (rateHz float64, note string) {
	// Within agreed of the stated rate, the measured one only confirms it. Below mostOfTheTime of it, the sensor more likely rests than runs slow.
	const agreed, mostOfTheTime, decisive = 0.01, 0.75, 3
	first := fields[0]
	measuredHz, statedHz := first.measuredHz(), first.RateHz
	var values [][]float64
	for _, f := range fields {
		if len(f.Values) == len(first.Values) {
			values = append(values, f.Values)
		}
	}
	if axes, ratio := sensing.PolledAxes(values); axes != nil {
		return first.rateHz() / ratio, fmt.Sprintf("The sensor is read %.3g times for each of its updates. The repeats are dropped, and sample_rate is its own.", ratio)
	}
	switch {
	case statedHz == 0:
		return measuredHz, ""
	case measuredHz == 0 || apart(measuredHz, statedHz) < agreed:
		return statedHz, ""
	}
	// Blocks that come too slowly either run on from each other, under a slow clock, or have pauses between.
	note = fmt.Sprintf("The messages state %.5g Hz, but the samples come at %.5g Hz.", statedHz, measuredHz)
	if blocks := first.length != 1 && len(first.stamps) < first.samples/2; !blocks || measuredHz > statedHz {
		return measuredHz, note
	}
	switch odds := oddsOfRunningOn(first, values); {
	case odds > decisive:
		return measuredHz, note
	case odds < -decisive:
		return statedHz, fmt.Sprintf("Sampling pauses between the blocks, for %.2g%% of the time.", 100*(1-measuredHz/statedHz))
	case measuredHz < mostOfTheTime*statedHz:
		rateHz = statedHz
	default:
		rateHz = measuredHz
	}
	return rateHz, note + " If sampling pauses between the blocks, the first is right. The samples do not show which; a longer --for may."
}

// oddsOfRunningOn returns the log odds, from the samples, that none is missing between a field's blocks.
func oddsOfRunningOn(f *field, values [][]float64) (odds float64) {
	marks, claims := f.stamps, make([]int, len(f.Values))
	if !f.timed {
		marks = f.arrivals
	}
	for i, m := range marks[1:] {
		if at := int(m.Samples); at < len(claims) {
			claims[at] = int(min(math.Round((m.Samples-marks[i].Samples)*(f.RateHz/f.measuredHz()-1)), sensing.LongestClaim))
		}
	}
	order := max(2, min(f.samples/len(marks)/2, sensing.MaxOrder))
	for _, x := range values {
		// The channels see the same modes, so they are not independent witnesses.
		odds += sensing.TestJoins(x, claims, order).LogOdds / float64(len(values))
	}
	return odds
}
