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
	// Two modes are one if the costs of their differences add up to less than 1. These are the
	// differences that cost 1 alone: in log frequency, and in 1 − MAC.
	widestShift, widestShapeChange = 0.25, 0.4
	// The modes may all have moved by up to this much in log frequency, at a cost of 1 for the set.
	widestCommonShift, commonStep = 0.7, 0.01
	// A peak this many times narrower than a mode is a machine's line, which takes the shape of whatever mode is near.
	mostDampingRatio = 10
	// One change moves all frequencies the same way (Rayleigh). If trendShare of the modes have, a move the other
	// way costs contraryCost: too little to part a mode from its only likeness, but enough to choose between two.
	trendShare, contraryCost = 0.75, 0.3
)

// Pairs tells which modes before and after are the same, by shape and by
// frequency, allowing for a shift that all have in common. The pairs follow the order of before.
func Pairs(before, after []identify.Mode) []Pair {
	used := usedChannels(before, after)
	shift := func(p Pair) float64 { return math.Log(after[p.After].FrequencyHz / before[p.Before].FrequencyHz) }
	var all []Pair
	for b, was := range before {
		for a, is := range after {
			p := Pair{b, a, min(1, dsp.MAC(pick(was.Shape, used), pick(is.Shape, used)))}
			narrower, wider := min(was.DampingRatio, is.DampingRatio), max(was.DampingRatio, is.DampingRatio)
			if p.MAC > 1-widestShapeChange && (narrower == 0 || wider < mostDampingRatio*narrower) {
				all = append(all, p)
			}
		}
	}
	assign := func(common, trend float64) (pairs []Pair, gain float64) {
		cost := func(p Pair) float64 {
			cost := math.Abs(shift(p)-common)/widestShift + (1-p.MAC)/widestShapeChange
			if shift(p)*trend < 0 && square(shift(p)) > 9*shiftVariance(before[p.Before], after[p.After]) {
				cost += contraryCost
			}
			return cost
		}
		slices.SortStableFunc(all, func(p, q Pair) int { return cmp.Compare(cost(p), cost(q)) })
		for _, p := range all {
			limit := 1.0
			if !before[p.Before].Confirmed || !after[p.After].Confirmed {
				limit /= 2 // a peak that may be noise must be twice as alike
			}
			if cost(p) < limit && !slices.ContainsFunc(pairs, func(q Pair) bool { return q.Before == p.Before || q.After == p.After }) {
				pairs, gain = append(pairs, p), gain+1-cost(p)
			}
		}
		return pairs, gain - math.Abs(common)/widestCommonShift
	}
	var best []Pair
	var bestCommon, bestGain float64
	for common := -widestCommonShift; common < widestCommonShift; common += commonStep {
		if pairs, gain := assign(common, 0); gain > bestGain {
			best, bestCommon, bestGain = pairs, common, gain
		}
	}
	following := slices.DeleteFunc(slices.Clone(best), func(p Pair) bool { return shift(p)*bestCommon <= 0 })
	if math.Abs(bestCommon) > commonStep/2 && float64(len(following)) >= trendShare*float64(len(best)) {
		best, _ = assign(bestCommon, bestCommon)
	}
	slices.SortFunc(best, func(p, q Pair) int { return p.Before - q.Before })
	return best
}

// shiftVariance returns the variance of the change in log frequency between two estimates.
func shiftVariance(a, b identify.Mode) float64 {
	return square(a.FrequencySDHz/a.FrequencyHz) + square(b.FrequencySDHz/b.FrequencyHz)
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

// observed is one mode at the sensors that the model has.
type observed struct {
	// index is its place in the list that it came from.
	index int
	logHz float64
	// shape has length 1.
	shape []float64
	// change is that of logHz and then of shape. It is nil for a mode that was not found again.
	change []float64
	// shiftVariance is that of the change of logHz, and shapeVariance that of the change of each entry of shape.
	shiftVariance, shapeVariance float64
}

const (
	// However long the records, a log frequency wanders by leastShiftSD between them.
	leastShiftSD = 0.0005
	// Loads and weather change a structure unevenly by about mixing, which turns a mode toward another by that over their
	// gap in log frequency. Damage does just the same, so a shape near another is weak evidence, whatever its error bar.
	mixing, leastGap = 0.001, 0.005
	// A shape that has turned by over 30° has mixed with a neighbour, and it is a toss-up which of the two it became.
	leastKeptMAC = 0.75
	// No entry of a unit shape is known better than leastShapeSD, and one without an error bar is given usualShapeSD.
	leastShapeSD, usualShapeSD = 0.0007, 0.002
)

// observe returns the sensors that the model has, which are a deck's vertical ones or a building's horizontal ones, and the
// lowest modes that move mostly those. A mode must be confirmed on one side, or if none is, be found on both.
func (l *Locator) observe(before, after []identify.Mode) (sensors []geometry.Sensor, modes []observed) {
	unusable := func(m identify.Mode) bool {
		return len(m.Shape) != len(l.sensors) || !(m.FrequencyHz > 0) || !(square(m.FrequencyHz)+square(m.FrequencySDHz)+square(m.ShapeSD)+dsp.Dot(m.Shape, m.Shape) < math.MaxFloat64)
	}
	given := before
	before, after = slices.DeleteFunc(slices.Clone(before), unusable), slices.DeleteFunc(slices.Clone(after), unusable)
	var channels, placed []int
	for _, c := range usedChannels(before, after) {
		if axis, _ := l.sensors[c].Direction.Axis(); axis >= 0 {
			if placed = append(placed, c); (axis == 2) == (l.model.Kind == geometry.Beam) {
				channels, sensors = append(channels, c), append(sensors, l.sensors[c])
			}
		}
	}
	squares := func(m identify.Mode, channels []int) float64 { s := pick(m.Shape, channels); return dsp.Dot(s, s) }
	shapeVariance := func(m identify.Mode) float64 {
		switch {
		case m.Guided:
			return 1 // its shape is a mean over hours, and so no evidence of a change
		case m.ShapeSD == 0:
			return square(usualShapeSD)
		}
		return min(1, square(leastShapeSD)+square(m.ShapeSD)/squares(m, channels))
	}
	pairs, anyConfirmed := Pairs(before, after), slices.ContainsFunc(before, func(m identify.Mode) bool { return m.Confirmed })
	for i, mode := range before {
		pair := slices.IndexFunc(pairs, func(p Pair) bool { return p.Before == i })
		trusted := mode.Confirmed || pair >= 0 && (after[pairs[pair].After].Confirmed || !anyConfirmed)
		if !trusted || 2*squares(mode, channels) <= squares(mode, placed) {
			continue
		}
		shape := pick(mode.Shape, channels)
		o := observed{logHz: math.Log(mode.FrequencyHz), shape: unit(shape, shape),
			index: slices.IndexFunc(given, func(m identify.Mode) bool { return m.FrequencyHz == mode.FrequencyHz })}
		if pair >= 0 && pairs[pair].MAC > leastKeptMAC {
			later := after[pairs[pair].After]
			o.change = append([]float64{math.Log(later.FrequencyHz / mode.FrequencyHz)}, unit(pick(later.Shape, channels), shape)...)
			dsp.Axpy(-1, o.shape, o.change[1:])
			o.shiftVariance, o.shapeVariance = min(1, square(leastShiftSD)+shiftVariance(mode, later)), shapeVariance(mode)+shapeVariance(later)
			for j, other := range before {
				if gap := math.Log(other.FrequencyHz / mode.FrequencyHz); j != i {
					o.shapeVariance += square(mixing) / (square(gap) + square(leastGap)) / float64(len(channels))
				}
			}
		}
		modes = append(modes, o)
	}
	slices.SortFunc(modes, func(a, b observed) int { return cmp.Compare(a.logHz, b.logHz) })
	return sensors, modes[:min(len(modes), mostModes)]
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

func square(x float64) float64 { return x * x }
