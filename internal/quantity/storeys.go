package quantity

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"modald/alerts"
	"modald/internal/base/dsp"
)

const (
	// yieldDrift is the least drift at which a storey may begin to yield. Frames do so at 0.3 to 1%.
	yieldDrift = 0.003
	// The high-pass centres a storey that has yielded to one side, which halves its peak but keeps its range.
	// Steps to the same side add up beyond that range, in simulated frames by up to the factor ratcheting.
	ratcheting = 1.25
	// While elastic, a storey between sensors may exceed the spline by unevenStoreys, and by unevenShape
	// more times the share of the building's height that lies between those sensors.
	unevenStoreys, unevenShape = 0.25, 0.5
	// A sensor whose peak is below deafShare of another's in the building has not felt the shaking.
	deafShare = 0.02
)

// FloorsM returns the height of each floor, from the ground's 0 to the roof's.
func (s Setup) FloorsM() []float64 {
	return floats.CumSum(make([]float64, len(s.StoreysM)+1), append([]float64{0}, s.StoreysM...))
}

// Floor returns the floor that channel c is nearest to, where 0 is the ground.
func (s Setup) Floor(c int) int { return floats.NearestIdx(s.FloorsM(), s.Channels[c].AtM[vertical]) }

// byFloor returns each floor's channels along an axis.
func (s Setup) byFloor(axis int) [][]int {
	channels := make([][]int, len(s.StoreysM)+1)
	for c, channel := range s.Channels {
		if its, _ := channel.axis(); its == axis && channel.Cable == nil {
			channels[s.Floor(c)] = append(channels[s.Floor(c)], c)
		}
	}
	return channels
}

// canDrift tells whether there is a sensor on the ground and one above it along the axis 0 or 1.
func (s Setup) canDrift(axis int) bool {
	channels := s.byFloor(axis)
	return len(channels[0]) > 0 && len(slices.Concat(channels[1:]...)) > 0
}

// floorMotions returns the floors that have a usable sensor along an axis, and the mean motion of each.
func (s Setup) floorMotions(f *Figures, axis int, motions []motion) (floors []int, means []motion) {
	byFloor, loudest := s.byFloor(axis), 0.0
	for _, c := range slices.Concat(byFloor...) {
		loudest = max(loudest, peakOf(motions[c].ms2))
	}
	for floor, channels := range byFloor {
		var mean motion
		count := 0.0
		for _, c := range channels {
			if peakOf(motions[c].ms2) <= deafShare*loudest {
				f.note("storey drift does without %s, which did not record the shaking", s.Channels[c].Channel)
				continue
			}
			if count++; mean.ms2 == nil {
				mean.ms2 = make([]float64, len(motions[c].ms2))
			}
			_, sign := s.Channels[c].axis()
			dsp.Axpy(sign, motions[c].ms2, mean.ms2)
			mean.relativeSD = max(mean.relativeSD, motions[c].relativeSD)
		}
		if count > 0 {
			dsp.Scale(1/count, mean.ms2)
			floors, means = append(floors, floor), append(means, mean)
		}
	}
	return floors, means
}

// addDrifts adds each storey's peak drift along an axis. Floors without a sensor follow a natural cubic
// spline through the others. That holds while the building is elastic, but a storey that yields takes
// more than its share. So the upper bound gives one storey all that its stretch, from the sensor
// below to the one above, took beyond yield.
func (s Setup) addDrifts(f *Figures, axis int, motions []motion, rateHz float64) {
	if !s.canDrift(axis) {
		return
	}
	floors, means := s.floorMotions(f, axis, motions)
	if len(floors) < 2 || floors[0] != 0 {
		f.note("no storey drift along %c: it needs the ground and a floor above it", "xy"[axis])
		return
	}
	heights := s.FloorsM()
	weights := splineWeights(heights, floors)
	// between returns the displacement of one floor against another, in metres.
	between := func(low, high int) (metres []float64, noise float64) {
		relative := make([]float64, len(means[0].ms2))
		for i, mean := range means {
			dsp.Axpy(weights[i][high]-weights[i][low], mean.ms2, relative)
		}
		return displacement(relative, rateHz)
	}
	for i := 1; i < len(floors); i++ {
		low, high := floors[i-1], floors[i]
		stretch, _ := between(low, high)
		beyondYieldM := slices.Max(stretch) - slices.Min(stretch) - 2*yieldDrift*(heights[high]-heights[low])
		if i == len(floors)-1 {
			high = len(s.StoreysM) // storeys above the highest sensor are taken to do as those below it
		}
		for storey := low; storey < high; storey++ {
			moved, noise := between(storey, storey+1)
			metres := peakOf(moved)
			upper, heightM := metres, s.StoreysM[storey]
			if floors[i]-low > 1 || storey >= floors[i] {
				upper *= 1 + unevenStoreys + unevenShape*(heights[high]-heights[low])/heights[len(heights)-1]
			}
			if beyondYieldM > 0 {
				upper = max(upper, yieldDrift*heightM+ratcheting*beyondYieldM)
			}
			sd := (upper-metres)/2 + math.Hypot(noise, (means[i-1].relativeSD+means[i].relativeSD)*metres)
			f.add(alerts.StoreyDrift, storeyName(storey, axis), 100*metres/heightM, 100*sd/heightM)
		}
	}
}

// splineWeights returns, for each of the measured floors, its share in the motion of every floor.
// Above the highest, the spline goes on straight.
func splineWeights(heights []float64, floors []int) [][]float64 {
	var knots []float64
	for _, floor := range floors {
		knots = append(knots, heights[floor])
	}
	top := knots[len(knots)-1]
	weights := make([][]float64, len(floors))
	for i := range floors {
		unit := make([]float64, len(floors))
		unit[i] = 1
		var spline interp.NaturalCubic
		spline.Fit(knots, unit) // it fails only if the knots do not rise
		for _, z := range heights {
			weights[i] = append(weights[i], spline.Predict(z)+max(0, z-top)*spline.PredictDerivative(top))
		}
	}
	return weights
}

// storeyName counts storeys from 1, like "3x".
func storeyName(index, axis int) string { return fmt.Sprintf("%d%c", index+1, "xy"[axis]) }
