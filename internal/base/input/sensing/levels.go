package sensing

import "math"

// Jump is a sudden and lasting change of a channel's level, near the sample At.
type Jump struct {
	At            int
	Before, After float64
}

// Jumps finds the changes of level that are far larger than the vibration on both sides of them.
// No structure moves so: shaking that shifts a sensor goes on for longer.
func Jumps[T float32 | float64](x []T, offset float64) (jumps []Jump) {
	// The parts before and after a jump have one between them, which holds it.
	// The means of parts of a smooth wave differ by at most 7 of their standard deviations.
	const part, farLarger = 32, 12
	var means, sds [3]float64
	for from := 0; from+part <= len(x); from += part {
		var sum, squares float64
		for _, v := range x[from : from+part] {
			d := float64(v - x[from])
			sum, squares = sum+d, squares+d*d
		}
		means = [3]float64{means[1], means[2], offset + float64(x[from]) + sum/part}
		sds = [3]float64{sds[1], sds[2], math.Sqrt(squares/part - sum*sum/part/part)}
		if min(sds[0], sds[2]) > 0 && !math.IsNaN(sds[1]) && math.Abs(means[2]-means[0]) > farLarger*max(sds[0], sds[2]) {
			jumps, sds = append(jumps, Jump{from - part/2, means[0], means[2]}), [3]float64{}
		}
	}
	return jumps
}

// Swapped takes each channel's Jumps, and tells which channels change places: at one moment, one takes
// the level that another leaves. Axes do so when a sensor's buffer overflows and is then read out of step.
func Swapped(jumps [][]Jump) []bool {
	const sameMoment, sameLevel = 32, 0.1 // in samples, and as a share of the jump
	swapped := make([]bool, len(jumps))
	for a := range jumps {
		for b := range jumps {
			for i, k := 0, 0; a != b && i < len(jumps[a]) && k < len(jumps[b]); {
				takes, leaves := jumps[a][i], jumps[b][k]
				// Gravity moves from one axis to the other, so the two jump in opposite directions.
				size := sameLevel * math.Abs(takes.After-takes.Before)
				if max(takes.At-leaves.At, leaves.At-takes.At) <= sameMoment && math.Abs(takes.After-leaves.Before) < size &&
					(takes.After > takes.Before) != (leaves.After > leaves.Before) {
					swapped[a], swapped[b] = true, true
				}
				if takes.At < leaves.At {
					i++
				} else {
					k++
				}
			}
		}
	}
	return swapped
}

// IsCoarse reports whether a signal moves, but only over two or three steps of its converter.
// Rounding it then adds tones at sums and multiples of its frequencies.
func IsCoarse(x []float64) bool {
	// Noise of half a step would hide those tones, and a signal of fewer than fewSteps RMS may not have that much.
	const fewSteps = 0.75
	var changes, largest float64
	quantum := math.Inf(1)
	for i := 1; i < len(x); i++ {
		if step := math.Abs(x[i] - x[i-1]); step > 0 {
			quantum, largest, changes = min(quantum, step), max(largest, step), changes+1
		}
		if largest > 16*quantum {
			return false
		}
	}
	return changes >= MinPattern && math.Sqrt(varianceAtPlaces(x[1:], 1)) < fewSteps*quantum
}
