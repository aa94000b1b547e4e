package spectrum

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// Distances are in ln(frequency), and levels in ln(power).
const (
	// The level is read in steps of edgeStep, or of leastEdgeBins, which give it to a fifth.
	edgeStep      = 0.05
	leastEdgeBins = 48
	// Peaks that are under 2·peakSteps steps wide are shaved off it.
	peakSteps = 3
	// What is left of a mode's flank falls faster than usualSlope by under 15 dB in all. An edge does by leastEdge (25 dB).
	usualSlope = 3
	leastEdge  = 5.8
)

// FlattenEdges takes the steep edges of filters out of the bins, given the spectrum's Density. The fit's
// background cannot follow a fall of many decades in an octave, and would bend the peaks near it to make up for that.
// A gain that all channels share changes no shape, and one that is smooth moves no peak.
func (s *Spectrum) FlattenEdges(frequencyHz, density []float64) {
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
	for from, to := 0, 0; from < len(excess); from = to {
		sum := excess[from]
		for to = from + 1; to < len(excess) && excess[to]*sum > 0; to++ {
			sum += excess[to]
		}
		if math.Abs(sum) < leastEdge {
			clear(excess[from:to])
		}
	}
	if !slices.ContainsFunc(excess, func(v float64) bool { return v != 0 }) {
		return
	}
	level := 0.0
	for i, v := range excess {
		level += v
		s.edges = append(s.edges, edgeLevel{bins[i], level})
	}
	gain := 1.0
	for k, i := int(bins[0]), 1; k < s.Count; i++ {
		// The last step's slope goes on to the end.
		end, step := int(bins[i]), math.Exp(-excess[i]/2/(bins[i]-bins[i-1]))
		if i == len(bins)-1 {
			end = s.Count
		}
		for ; k < end; k++ {
			gain *= step
			s.full.Slice(2*k, 2*k+2).Scale(gain)
		}
	}
	s.reduce()
}

// edgeLevel is what FlattenEdges took out at a bin.
type edgeLevel struct{ bin, level float64 }

// InStopBand tells whether edges have brought the spectrum at a bin 50 dB below the pass band's, which no load's colour does.
func (s *Spectrum) InStopBand(bin float64) bool {
	var here, highest float64
	for _, e := range s.edges {
		if highest = max(highest, e.level); e.bin < bin {
			here = e.level
		}
	}
	return highest-here > 2*leastEdge
}

// running returns the extreme of the values within peakSteps of each.
func running(values []float64, extreme func([]float64) float64) []float64 {
	extremes := make([]float64, len(values))
	for i := range values {
		extremes[i] = extreme(values[max(0, i-peakSteps):min(len(values), i+peakSteps+1)])
	}
	return extremes
}
