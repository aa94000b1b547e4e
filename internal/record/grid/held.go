package grid

import (
	"math"
	"slices"
)

// dropHeldRows takes out the rows that only repeat the last sample of the first three channels. Phone
// apps write one whenever any other sensor reports, and polling loops whenever they come too early.
func (r *rows) dropHeldRows() {
	const longestHold = 16
	axes, t := r.samples[:min(len(r.samples), 3)], r.times
	isHeld := func(i int) bool { return !slices.ContainsFunc(axes, func(x []float64) bool { return x[i] != x[i-1] }) }
	fresh, holds, uneven, mean := 0, 0, 0, (t[len(t)-1]-t[0])/float64(len(t)-1)
	for i := 2; i < min(len(t), judgedRows); i++ {
		if !isHeld(i) {
			fresh++
		} else if !isHeld(i - 1) {
			holds++
		}
		if t[i] > t[i-1] && math.Abs((t[i]-t[i-1])/mean-1) > 0.3 {
			uneven++
		}
	}
	if holds < minPattern || 3*holds < fresh || 5*uneven < fresh || chanceOfRepeat(axes) > 0.1 {
		return
	}
	kept := []int{0}
	for i, held := 1, 0; i < len(t); i++ {
		if held++; !isHeld(i) {
			held = 0
		}
		if held == 0 || held > longestHold {
			kept = append(kept, i)
		}
	}
	r.notef("left out %d rows that only repeat the last sample of the first channels", len(t)-len(kept))
	r.keep(kept)
}

// chanceOfRepeat estimates how often fresh samples repeat on all the channels at once. On each, a
// change of nothing is about as likely as one of a single step of the converter in a given direction.
func chanceOfRepeat(channels [][]float64) float64 {
	chance := 1.0
	for _, x := range channels {
		var changes []float64
		for i := 1; i < min(len(x), judgedRows); i++ {
			if change := math.Abs(x[i] - x[i-1]); change > 0 {
				changes = append(changes, change)
			}
		}
		slices.Sort(changes)
		if len(changes) > 0 {
			single, _ := slices.BinarySearch(changes, 1.5*changes[0])
			// Where most changes are single steps, nothing may be far likelier still.
			if share := float64(single) / float64(len(changes)); share < 0.8 {
				chance *= share / 2
			}
		}
	}
	return chance
}
