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

// findYaw returns the turn that brings the modes' shapes back onto the baseline's, or 0 if none explains them.
func (m *Monitor) findYaw(w *trackedWindow, modes []identify.Mode) (bestDeg float64) {
	if w.pairs == nil || len(modes) < 2 || !w.allHealthy() {
		return 0
	}
	// The tracker has yet to tell which mode is which, so each is held against the nearest in frequency.
	nearest := make([]*learntMode, len(modes))
	for i, mode := range modes {
		least := closePercent / 100.0
		for _, known := range m.baseline.Modes {
			if known.Shape.Windows > 0 && math.Abs(mode.FrequencyHz/known.Hz-1) < least {
				nearest[i], least = known, math.Abs(mode.FrequencyHz/known.Hz-1)
			}
		}
	}
	misfit := func(degrees float64) (sum float64) {
		for i, known := range nearest {
			if known != nil {
				sum += 1 - known.Shape.Baseline.MAC(w.turnedShape(&modes[i], degrees), w.healthy)
			}
		}
		return sum
	}
	least := yawLeftShare * misfit(0)
	for degrees := float64(turnStepDeg); degrees < 360; degrees += turnStepDeg {
		if left := misfit(degrees); left < least {
			bestDeg, least = degrees, left
		}
	}
	return bestDeg
}
