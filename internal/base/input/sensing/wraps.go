package sensing

import (
	"math"
	"slices"
)

// Unwrapper mends counts that wrap round, as when a sender writes -1 as 65535. Such a signal
// lies at both ends of its range and never in the middle, and is smooth once the ends are joined.
type Unwrapper struct {
	// Width is the size of the range, or 0 while no wrap has been found.
	Width float64
	// low and high are the extremes seen. Width follows them unless it is a power of two.
	low, high, quantum float64
	exact              bool
	// raise moves the lower end up, and not the upper end down.
	raise  bool
	recent []float64
	last   float64
}

// Mend changes x, which follows on from the samples of the call before.
func (u *Unwrapper) Mend(x []float64) {
	const context = 128
	if u.Width == 0 {
		seen := x
		if len(u.recent) > 0 {
			u.recent = append(u.recent, x...)
			seen = u.recent
		}
		before := len(seen) - len(x)
		if u.find(seen); u.Width == 0 {
			u.recent = append(u.recent[:0], seen[max(0, len(seen)-context):]...)
			return
		}
		// A stream that has so far stayed at the top goes on from there without a step.
		u.raise, u.recent = before == context && slices.Min(seen[:before]) > (u.low+u.high)/2, nil
	}
	if low, high := Range(x); !u.exact && low > u.low-u.Width/64 && high < u.high+u.Width/64 {
		u.low, u.high = min(u.low, low), max(u.high, high)
		u.Width = u.high - u.low + u.quantum
	}
	for i, v := range x {
		if top := v > (u.low+u.high)/2; top && !u.raise {
			v -= u.Width
		} else if !top && u.raise {
			v += u.Width
		}
		if math.Abs(v-u.last) > 0.9*u.Width {
			*u = Unwrapper{} // The sender has been changed, and its signal now crosses the middle.
			return
		}
		x[i], u.last = v, v
	}
}

func (u *Unwrapper) find(x []float64) {
	// Counts have at least ten bits. If they are scaled, only many crossings show the size of the range.
	const leastCounts, manyCrossings = 1 << 10, 16
	low, high := Range(x)
	span, split := high-low, (low+high)/2
	if slices.ContainsFunc(x, func(v float64) bool { return math.Abs(v-split) <= span/8 }) {
		return
	}
	var crossings, crossed, steps, stepped float64
	quantum, whole, movesLow, movesHigh := math.Inf(1), true, false, false
	for i := 1; i < len(x); i++ {
		switch step := math.Abs(x[i] - x[i-1]); {
		case math.IsNaN(step):
		case x[i] > split != (x[i-1] > split):
			crossings, crossed = crossings+1, crossed+step
		case step > 0:
			steps, stepped, quantum = steps+1, stepped+step, min(quantum, step)
		}
		whole = whole && !(x[i] > math.Floor(x[i]))
		movesLow, movesHigh = movesLow || x[i] > low && x[i] < split, movesHigh || x[i] < high && x[i] > split
	}
	width := math.Exp2(math.Ceil(math.Log2(span + 1)))
	exact := whole && width >= leastCounts && (low >= 0 && high < width || low >= -width/2 && high < width/2)
	smooth := func(width float64) bool { return width-crossed/crossings <= 3*stepped/steps }
	if exact = exact && smooth(width); !exact {
		width = span + quantum
	}
	// One value at the far end may be a fill, unless it fits a 16-bit count or a wider one exactly.
	bothEnds := movesLow && movesHigh || exact && width >= 1<<16
	// A signal that is clipped also lies at both ends, but moves there in large steps.
	smallSteps := steps >= MinPattern && stepped/steps < span/16
	if bothEnds && smallSteps && (exact || crossings >= manyCrossings && width >= leastCounts/2*quantum && smooth(width)) {
		u.Width, u.low, u.high, u.quantum, u.exact, u.last = width, low, high, quantum, exact, math.NaN()
	}
}
