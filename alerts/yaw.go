package alerts

import (
	"math"
	"slices"
	"strings"

	"modald/identify"
)

// The modes of a turbine's tower turn with its nacelle, while the sensors stay. So where all channels come in
// x and y pairs, one turn about the vertical that is common to all pairs and modes is undone before shapes are compared.

// A turn is undone if it leaves at most yawLeftShare of the shapes' misfit. Damage is not explained that well.
const yawLeftShare = 0.25

// horizontalPairs returns the channels whose names differ only by an x for a y, or nothing if any other channel is not a z.
func horizontalPairs(channels []string) (pairs [][2]int) {
	placed := 0
	for c, name := range channels {
		name = strings.ToLower(name)
		for i := range name {
			sibling := func(axis string) int {
				return slices.IndexFunc(channels, func(other string) bool { return strings.EqualFold(other, name[:i]+axis+name[i+1:]) })
			}
			if name[i] == 'x' && sibling("y") >= 0 {
				pairs, placed = append(pairs, [2]int{c, sibling("y")}), placed+2+min(1, 1+sibling("z"))
			}
		}
	}
	if placed != len(channels) {
		return nil
	}
	return pairs
}

func yawed(shape []float64, pairs [][2]int, degrees float64) []float64 {
	shape = slices.Clone(shape)
	for _, pair := range pairs {
		turn(shape, pair[0], pair[1], degrees)
	}
	return shape
}

// undoYaw returns the modes with their shapes turned back onto the baseline's, or as they are if no turn explains them.
func (m *Monitor) undoYaw(w *trackedWindow, modes []identify.Mode) []identify.Mode {
	pairs := horizontalPairs(m.channels)
	if pairs == nil || len(modes) < 2 || !w.allHealthy() {
		return modes
	}
	// The tracker has yet to tell which mode is which, so each is held against the nearest in frequency.
	nearest := make([]*learntMode, len(modes))
	for i, mode := range modes {
		least := closePercent / 100.0
		for index := range m.baseline.Modes {
			if known := m.baseline.Modes[index]; known.Shape.Windows > 0 && math.Abs(mode.FrequencyHz/known.Hz-1) < least {
				nearest[i], least = known, math.Abs(mode.FrequencyHz/known.Hz-1)
			}
		}
	}
	misfit := func(degrees float64) (sum float64) {
		for i, known := range nearest {
			if known != nil {
				sum += 1 - known.Shape.Baseline.MAC(yawed(shapeOf(&modes[i], len(w.healthy)), pairs, degrees), w.healthy)
			}
		}
		return sum
	}
	best, least := 0.0, yawLeftShare*misfit(0)
	for degrees := float64(turnStepDeg); degrees < 360; degrees += turnStepDeg {
		if left := misfit(degrees); left < least {
			best, least = degrees, left
		}
	}
	modes = slices.Clone(modes)
	for i := range modes {
		modes[i].Shape = yawed(shapeOf(&modes[i], len(w.healthy)), pairs, best)
	}
	return modes
}

// asMeasured gives reported modes the shapes that they were found with.
func asMeasured(reported []Mode, found []identify.Mode) {
	for i := range reported {
		if at := slices.IndexFunc(found, func(mode identify.Mode) bool { return mode.FrequencyHz == reported[i].FrequencyHz }); at >= 0 {
			reported[i].Shape = found[at].Shape
		}
	}
}
