package health

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// cells is the number of parts into which a window is cut, unless they would
	// have fewer than minCell samples.
	cells, minCell = 256, 16
	// levelQuantile picks a cell that a new fault soon reaches and stray spikes do not.
	levelQuantile = 0.85
	// stuckShare is the part of a window for which a channel must be stuck.
	stuckShare = 1.0 / 8
	// livelyShare is the share of successive samples that differ, in a channel
	// that is not just resting on one step of its converter.
	livelyShare, livelySamples = 0.75, 64
	// chanceSDs is the number of standard deviations that no lag reaches by chance.
	chanceSDs = 5
)

// profile sums up one channel over one window.
type profile struct {
	// steps holds each cell's mean absolute step from one sample to the next, or
	// NaN. Steps do not see an offset or a wandering zero.
	steps              []float64
	cellSize           int
	level, medianLevel float64
	// correlation is the largest autocorrelation.
	correlation float64
	white       bool
}

func newProfile(e Evidence) profile {
	p := profile{cellSize: max(minCell, (len(e.Samples)+cells-1)/cells)}
	for from := 0; from+1 < len(e.Samples); from += p.cellSize {
		p.steps = append(p.steps, meanStep(e.Samples[from:min(from+p.cellSize+1, len(e.Samples))]))
	}
	sorted := slices.DeleteFunc(slices.Clone(p.steps), math.IsNaN)
	if len(sorted) == 0 || len(e.Autocovariance) <= firstLag || e.Autocovariance[0] <= 0 {
		return p
	}
	p.level, p.medianLevel = dsp.QuantileInPlace(sorted, levelQuantile), dsp.QuantileInPlace(sorted, 0.5)
	for _, r := range e.Autocovariance[firstLag:] {
		p.correlation = max(p.correlation, math.Abs(r)/e.Autocovariance[0])
	}
	// Noise that has just begun fills only the loud cells, and chance is larger for it.
	chance := chanceSDs / math.Sqrt(float64(len(e.Samples))*min(1, e.Autocovariance[0]/(p.level*p.level)))
	p.white = p.correlation < min(whiteCorrelation+chance, ringingCorrelation) && math.Sqrt(e.Autocovariance[0]) < spikyRMS*p.level
	return p
}

func meanStep(x []float32) float64 {
	var sum, count float64
	for t := 1; t < len(x); t++ {
		if step := math.Abs(float64(x[t] - x[t-1])); step == step {
			sum, count = sum+step, count+1
		}
	}
	return sum / count
}

// stillCells returns the longest run of cells in which nothing moves. Cells
// without samples may lie inside it.
func (p profile) stillCells() (from, to int) {
	start := -1
	for i, step := range p.steps {
		switch {
		case step > 0:
			start = -1
		case step == 0 && start < 0:
			start = i
		}
		if step == 0 && i+1-start > to-from {
			from, to = start, i+1
		}
	}
	return from, to
}

// stuck tells whether channel c never moves, or has stopped dead while another
// goes on. A coarse converter also rests, but only once the motion has faded.
func (m *Monitor) stuck(c int, channels []Evidence, profiles []profile) bool {
	p, x := profiles[c], channels[c].Samples
	from, to := p.stillCells()
	switch share := float64(to-from) / float64(len(p.steps)); {
	case to > from && !slices.ContainsFunc(p.steps, func(step float64) bool { return step > 0 }):
		return true
	case share < stuckShare:
		return false
	case m.Channels[c].Was == Flat:
		return true
	case from < 2 && share < 1-stuckShare:
		return false
	case from >= 2 && !lively(x[max(0, (from-1)*p.cellSize-livelySamples):(from-1)*p.cellSize]):
		return false
	}
	return slices.ContainsFunc(profiles, func(other profile) bool { return other.movesThroughout(from, to) })
}

func lively(x []float32) bool {
	changes := 0
	for t := 1; t < len(x); t++ {
		if x[t] != x[t-1] {
			changes++
		}
	}
	return float64(changes) > livelyShare*float64(len(x))
}

func (p profile) movesThroughout(from, to int) bool {
	moving := 0
	for _, step := range p.steps[min(from, len(p.steps)):min(to, len(p.steps))] {
		if step > 0 {
			moving++
		}
	}
	return 2*moving > to-from
}
