package survey

import (
	"fmt"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
)

// trueRate returns the rate at which a sensor's fields are sampled, with a note if that is not the one that they seem to have.
func trueRate(fields []*field) (rateHz float64, note string) {
	// Within agreed of the stated rate, the measured one only confirms it. Below mostOfTheTime of it, the sensor more likely rests than runs slow.
	// Log odds of likely are 20 to one.
	const agreed, mostOfTheTime, likely = 0.01, 0.75, 3
	first := fields[0]
	measuredHz, statedHz := first.measuredHz, first.RateHz
	values := valuesOf(fields)
	if axes, ratio := sensing.PolledAxes(values); axes != nil {
		return first.rateHz() / ratio, fmt.Sprintf("The sensor is read %.3g times for each of its updates. The repeats are dropped, and sample_rate is its own.", ratio)
	}
	if measuredHz == 0 {
		return statedHz, ""
	}
	verdict, blockSize := first.weighJoints(values)
	// The channels see the same modes, so they are not independent witnesses.
	odds := verdict.GapOdds / float64(len(values))
	if statedHz == 0 {
		if skipped, odds := verdict.Skip(blockSize); odds/float64(len(values)) > 2*likely {
			return measuredHz * (1 + float64(skipped)/blockSize),
				fmt.Sprintf("The signal skips %d samples between the blocks, so sample_rate is above the %.5g Hz at which samples come.", skipped, measuredHz)
		}
		return measuredHz, ""
	}
	note = fmt.Sprintf("The messages state %.5g Hz, but the samples come at %.5g Hz.", statedHz, measuredHz)
	// Blocks that come too slowly either run on from each other, under a slow clock, or have pauses between.
	switch {
	case apart(measuredHz, statedHz) < agreed:
		return statedHz, ""
	case blockSize == 0 || measuredHz > statedHz || odds < -likely:
		return measuredHz, note
	case odds > likely:
		return statedHz, fmt.Sprintf("Sampling pauses between the blocks, for %.2g%% of the time.", 100*(1-measuredHz/statedHz))
	case measuredHz < mostOfTheTime*statedHz:
		rateHz = statedHz
	default:
		rateHz = measuredHz
	}
	return rateHz, note + " If sampling pauses between the blocks, the first is right. The samples do not show which; a longer --for may."
}

// weighJoints studies where the blocks of a field and its fellow channels meet. It also returns their mean size, or 0 if there are no blocks.
func (f *field) weighJoints(channels [][]float64) (timing.Verdict, float64) {
	marks := f.marks
	if f.length == 1 || len(marks) >= f.samples/2 {
		return timing.Verdict{}, 0
	}
	var joints []timing.Joint
	for i := 1; i < len(marks) && int(marks[i].Samples) < len(f.Values); i++ {
		from, at := int(marks[i-1].Samples), int(marks[i].Samples)
		for _, x := range channels {
			level := dsp.Mean(x[max(0, at-timing.EdgeSamples):at])
			joints = timing.AddJoint(joints, x[min(from, at):at], x[at:min(len(x), 2*at-min(from, at))], level, max(0, float64(at-from)*(f.RateHz/f.measuredHz-1)))
		}
	}
	return timing.WeighJoints(joints), float64(f.samples) / float64(len(marks))
}
