package spectrum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

// Distances are in ln(frequency), and levels in ln(power).
const (
	// The level is read in steps of edgeStep, or of leastEdgeBins, which give it to a fifth.
	edgeStep      = 0.05
	leastEdgeBins = 48
	// Peaks that are under 2·peakSteps steps wide are shaved off it.
	peakSteps = 3
	// What is left of a mode's flank falls faster than usualSlope by under 15 dB in all. An edge does by leastEdge (35 dB).
	usualSlope = 3
	leastEdge  = 8
	// No load's colour makes an edge of stopBand (50 dB).
	stopBand = 11.5
)

// Edges holds the level that steep edges give a spectrum at some bins, or nothing if it has none.
type Edges struct{ bins, levels []float64 }

// FindEdges returns the steep edges of filters, given the spectrum's Density. It returns the earlier
// ones if those still serve, since a fit can only start from the last if both were flattened alike.
func (s *Spectrum) FindEdges(frequencyHz, density []float64, earlier Edges) Edges {
	var bins, levels []float64
	for lo, hi := 0, 0; hi < len(density); hi++ {
		if from, to := frequencyHz[lo]/s.BinHz, frequencyHz[hi]/s.BinHz; to > max(from*(1+edgeStep), from+leastEdgeBins) {
			bins, levels = append(bins, math.Sqrt(from*to)), append(levels, math.Log(dsp.Median(density[lo:hi+1])+math.SmallestNonzeroFloat64))
			lo = hi
		}
	}
	// The running maximum of the running minimum keeps an edge as it is.
	levels = running(running(levels, slices.Min), slices.Max)
	// excess[i] is how far the level changes, from step i−1 to step i, beyond the usual slope.
	excess := make([]float64, len(levels))
	for i := 1; i < len(levels); i++ {
		change := levels[i] - levels[i-1]
		excess[i] = math.Copysign(max(0, math.Abs(change)-usualSlope*math.Log(bins[i]/bins[i-1])), change)
	}
	// An edge that was there needs less, so that one at the limit does not come and go.
	least := float64(leastEdge)
	if len(earlier.bins) > 0 {
		least *= 0.7
	}
	for from, to := 0, 0; from < len(excess); from = to {
		sum := excess[from]
		for to = from + 1; to < len(excess) && excess[to]*sum > 0; to++ {
			sum += excess[to]
		}
		if math.Abs(sum) < least {
			clear(excess[from:to])
		}
	}
	if !slices.ContainsFunc(excess, func(v float64) bool { return v != 0 }) {
		return Edges{}
	}
	floats.CumSum(levels, excess)
	if slices.EqualFunc(levels, earlier.levels, func(a, b float64) bool { return math.Abs(a-b) < leastEdge/3 }) {
		return Edges{bins, earlier.levels}
	}
	return Edges{bins, levels}
}

// Flatten takes edges out of the bins. The fit's background cannot follow a fall of many decades in an octave, and would
// bend the peaks near it to make up for that. A gain that all channels share changes no shape, and a smooth one moves no peak.
func (s *Spectrum) Flatten(e Edges) {
	if len(e.bins) == 0 {
		return
	}
	gain := 1.0
	for k, i := int(e.bins[0]), 1; k < s.Count; i++ {
		// The last step's slope goes on to the end.
		end, step := int(e.bins[i]), math.Exp((e.levels[i-1]-e.levels[i])/2/(e.bins[i]-e.bins[i-1]))
		if i == len(e.bins)-1 {
			end = s.Count
		}
		for ; k < end; k++ {
			gain *= step
			s.full.Slice(2*k, 2*k+2).Scale(gain)
		}
	}
	s.reduce()
}

// InStopBand tells whether the level at a bin is far below the pass band's.
func (e Edges) InStopBand(bin float64) bool {
	above, _ := slices.BinarySearch(e.bins, bin)
	return len(e.bins) > 0 && slices.Max(e.levels)-e.levels[max(0, above-1)] > stopBand
}

// running returns the extreme of the values within peakSteps of each.
func running(values []float64, extreme func([]float64) float64) []float64 {
	extremes := make([]float64, len(values))
	for i := range values {
		extremes[i] = extreme(values[max(0, i-peakSteps):min(len(values), i+peakSteps+1)])
	}
	return extremes
}
