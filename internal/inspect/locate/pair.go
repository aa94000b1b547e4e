package locate

import (
	"cmp"
	"math"
	"slices"

	"modald/identify"
	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

// Pair is one mode before and after, by its index in each list.
type Pair struct {
	Before, After int
	// MAC is over the channels that both lists use.
	MAC float64
}

const (
	// Two modes are one if the costs of their differences add up to less than 1.
	// These are the differences that cost 1 alone: in log frequency, and in 1 − MAC.
	widestShift, widestShapeChange = 0.25, 0.4
	// The modes may all have moved by up to this much in log frequency, at a cost of 1 for the set.
	widestCommonShift = 0.7
)

// Pairs tells which modes before and after are the same, by shape and by
// frequency, allowing for a shift that all have in common. The pairs follow the order of before.
func Pairs(before, after []identify.Mode) []Pair {
	used := usedChannels(before, after)
	var all []Pair
	for b := range before {
		for a := range after {
			if mac := mac(pick(before[b].Shape, used), pick(after[a].Shape, used)); mac > 1-widestShapeChange {
				all = append(all, Pair{b, a, mac})
			}
		}
	}
	shift := func(p Pair) float64 { return math.Log(after[p.After].FrequencyHz / before[p.Before].FrequencyHz) }
	commons := []float64{0}
	for _, p := range all {
		if math.Abs(shift(p)) < widestCommonShift {
			commons = append(commons, shift(p))
		}
	}
	var best []Pair
	bestGain := 0.0
	for _, common := range commons {
		cost := func(p Pair) float64 { return math.Abs(shift(p)-common)/widestShift + (1-p.MAC)/widestShapeChange }
		slices.SortStableFunc(all, func(p, q Pair) int { return cmp.Compare(cost(p), cost(q)) })
		var pairs []Pair
		gain := -math.Abs(common) / widestCommonShift
		for _, p := range all {
			if cost(p) < 1 && !slices.ContainsFunc(pairs, func(q Pair) bool { return q.Before == p.Before || q.After == p.After }) {
				pairs, gain = append(pairs, p), gain+1-cost(p)
			}
		}
		if gain > bestGain {
			best, bestGain = pairs, gain
		}
	}
	slices.SortFunc(best, func(p, q Pair) int { return p.Before - q.Before })
	return best
}

// usedChannels returns the channels that move in some mode of each list.
func usedChannels(before, after []identify.Mode) (used []int) {
	channels := math.MaxInt
	for _, mode := range slices.Concat(before, after) {
		channels = min(channels, len(mode.Shape))
	}
	if len(before) == 0 || len(after) == 0 {
		return nil
	}
	for c := range channels {
		moves := func(m identify.Mode) bool { return m.Shape[c] != 0 }
		if slices.ContainsFunc(before, moves) && slices.ContainsFunc(after, moves) {
			used = append(used, c)
		}
	}
	return used
}

// plane is what the sensors of one direction see: a beam's vertical bending, or a building's sway along x or y.
type plane struct {
	// atM is each sensor's distance along the deck, or its height.
	atM []float64
	// modes are those that move mostly in this direction, by rising frequency.
	modes []observed
}

// observed is one mode at a plane's sensors. Shapes have length 1 and the same sign.
type observed struct {
	logHz float64
	shape []float64
	// after is nil for a mode that was not found again.
	after []float64
	// shift is the change in log frequency, and shiftVariance its error bar squared.
	shift, shiftVariance float64
	// guided tells that a shape is a mean over hours, and so no evidence of a change.
	guided bool
}

func (l *Locator) planes(before, after []identify.Mode) (planes []plane) {
	axes, along := []int{0, 1}, 2
	if l.model.Kind == geometry.Beam {
		axes, along = []int{2}, 0
	}
	used, partner := usedChannels(before, after), map[int]identify.Mode{}
	for _, pair := range Pairs(before, after) {
		partner[pair.Before] = after[pair.After]
	}
	for _, axis := range axes {
		var p plane
		var channels, placed []int
		var signs []float64
		for _, c := range used {
			sensorAxis, sign := l.sensors[c].Direction.Axis()
			if sensorAxis >= 0 {
				placed = append(placed, c)
			}
			if sensorAxis == axis {
				channels, signs, p.atM = append(channels, c), append(signs, sign), append(p.atM, l.sensors[c].AtM[along])
			}
		}
		inPlane := func(m identify.Mode) []float64 {
			shape := pick(m.Shape, channels)
			for i := range shape {
				shape[i] *= signs[i]
			}
			return shape
		}
		for i, mode := range before {
			shape, whole := inPlane(mode), pick(mode.Shape, placed)
			if dsp.Dot(shape, shape) <= dsp.Dot(whole, whole)/2 {
				continue
			}
			o := observed{logHz: math.Log(mode.FrequencyHz), shape: unit(shape, shape)}
			if later, found := partner[i]; found {
				o.after, o.shift = unit(inPlane(later), shape), math.Log(later.FrequencyHz/mode.FrequencyHz)
				o.guided = mode.Guided || later.Guided
				o.shiftVariance = square(mode.FrequencySDHz/mode.FrequencyHz) + square(later.FrequencySDHz/later.FrequencyHz)
			}
			p.modes = append(p.modes, o)
		}
		slices.SortFunc(p.modes, func(a, b observed) int { return cmp.Compare(a.logHz, b.logHz) })
		planes = append(planes, p)
	}
	return planes
}

func pick(values []float64, indices []int) []float64 {
	picked := make([]float64, len(indices))
	for i, index := range indices {
		picked[i] = values[index]
	}
	return picked
}

// unit returns v with length 1, on the same side as like. A zero vector stays zero.
func unit(v, like []float64) []float64 {
	v = slices.Clone(v)
	if length := math.Sqrt(dsp.Dot(v, v)); length > 0 {
		dsp.Scale(math.Copysign(1/length, dsp.Dot(v, like)), v)
	}
	return v
}

// mac returns the modal assurance criterion (aᵀb)² / (aᵀa·bᵀb), and 0 if either is zero.
func mac(a, b []float64) float64 {
	return min(1, square(dsp.Dot(unit(a, a), unit(b, a))))
}

func square(x float64) float64 { return x * x }
