package whittle

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// The narrowest stretch tried is two blocks; a block is this share of its frequency.
	blockShare = 0.002
	// widestShare of its frequency bounds a stretch: a little over the band of 8% damping.
	widestShare = 0.3
	// scanLevels doublings of a block reach that width, and powerSteps give a direction to start from.
	scanLevels = 12
	powerSteps = 5
	// whitenedBins at a time stay in the processor's cache, where a whole cell can take megabytes.
	whitenedBins = 128
)

// excess is a place where a peak may be, with the ratio of the power seen there to
// the power expected, and what a box-shaped peak would gain.
type excess struct {
	// direction is in coordinates that the model whitens.
	direction      []float64
	bin, halfWidth float64
	ratio, gain    float64
}

func (e excess) overlaps(other excess) bool {
	return math.Abs(e.bin-other.bin) < e.halfWidth+other.halfWidth
}

// stretch is a run of bins with the sum of Re(z·zᴴ), z being x whitened by the model.
type stretch struct {
	lo, hi int
	sum    dsp.Matrix
}

// scanner tries stretches of every width, each overlapping the last by half,
// while it holds only the latest one of each width.
type scanner struct {
	model     *Model
	leastGain float64
	levels    [scanLevels]struct {
		last, pair stretch
		seen       int
	}
	vector []float64
	found  []excess
}

// scan returns the stretches in which some direction has more power than the
// model expects, by at least leastGain = n·(λ − 1 − ln λ) for a ratio λ.
func (m *Model) scan(leastGain float64) []excess {
	s := scanner{model: m, leastGain: leastGain, vector: make([]float64, m.dims)}
	root, white := dsp.NewMatrix(m.dims, m.dims), &m.work[1]
	current := stretch{lo: m.first, sum: dsp.NewMatrix(m.dims, m.dims)}
	blockEnd := func(lo int) int { return lo + max(1, int(blockShare*float64(lo)+0.5)) }
	current.hi = blockEnd(current.lo)
	for i, c := range m.cells {
		copy(root.Data, m.square(m.precision, i).Data)
		if !root.Cholesky() {
			return nil
		}
		// white holds the whitened bins from lo up to hi.
		for k, lo, hi := c.lo, c.lo, c.lo; k < c.hi; {
			if k == hi {
				lo, hi = k, min(c.hi, k+whitenedBins)
				white.Mul(m.spectrum.Bins(lo, hi), root)
			}
			end := min(hi, current.hi)
			rows := white.Slice(2*(k-lo), 2*(end-lo))
			current.sum.AddMulT(rows, rows)
			if k = end; k == current.hi {
				s.push(0, &current)
				current.lo, current.hi = k, blockEnd(k)
				clear(current.sum.Data)
			}
		}
	}
	return s.found
}

// push tries a stretch joined to the one before it, and hands every second such pair on.
func (s *scanner) push(level int, next *stretch) {
	l := &s.levels[level]
	if l.seen == 0 {
		l.last.sum, l.pair.sum = next.sum.Clone(), next.sum.Clone()
	}
	l.pair, l.last = l.last, l.pair
	l.last.lo, l.last.hi = next.lo, next.hi
	copy(l.last.sum.Data, next.sum.Data)
	if l.seen++; l.seen == 1 {
		return
	}
	l.pair.hi = next.hi
	dsp.Axpy(1, next.sum.Data, l.pair.sum.Data)
	if float64(l.pair.hi-l.pair.lo) <= widestShare*float64(l.pair.lo+l.pair.hi)/2 {
		leastGain := s.leastGain
		if level > 0 {
			// Misfit raises the price of all but the sharpest peaks.
			leastGain *= clamp(s.model.dispersion.typical/misfitDispersion, 1, 2)
		}
		s.try(&l.pair, leastGain)
	}
	if l.seen%2 == 0 && level+1 < scanLevels {
		s.push(level+1, &l.pair)
	}
}

func (s *scanner) try(st *stretch, leastGain float64) {
	m, bins := s.model, float64(st.hi-st.lo)
	count, dims := bins*m.spectrum.Weight, float64(m.dims)
	gain := func(ratio float64) float64 { return count * (ratio - 1 - math.Log(ratio)) }
	// ‖Z − I‖² bounds (λ − 1)²; noise in the other directions adds a known share of it.
	distance := dsp.Dot(st.sum.Data, st.sum.Data)/(bins*bins) - 2*st.sum.Trace()/bins + dims
	distance -= 0.6 * (dims - 1) * (dims - 2) / (2 * count)
	if count*distance/2 < leastGain || gain(1+math.Sqrt(distance)) < leastGain {
		return
	}
	ratio := dsp.LeadingEigenvector(s.vector, st.sum, powerSteps) / bins
	if !(ratio > 1 && gain(ratio) >= leastGain) {
		return
	}
	s.found = append(s.found, excess{slices.Clone(s.vector), float64(st.lo+st.hi-1) / 2, bins / 2, ratio, gain(ratio)})
}

// unwhitened returns an excess's direction as a shape.
func (m *Model) unwhitened(e excess) []float64 {
	root, shape := m.square(m.precision, m.cellOf(int(e.bin))).Clone(), slices.Clone(e.direction)
	root.Cholesky()
	root.SolveLowerT(shape)
	return shape
}
