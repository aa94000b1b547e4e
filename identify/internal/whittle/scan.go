package whittle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

const (
	// The narrowest stretch tried is two blocks; a block is this share of its frequency.
	blockShare = 0.002
	// widestShare of its frequency bounds a stretch: a little over the band of 8% damping.
	widestShare = 0.3
	// powerSteps give a direction to start from.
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

// scan returns the stretches in which some direction has more power than the model expects, by at
// least leastGain = n·(λ − 1 − ln λ) for a ratio λ. It tries every width, each stretch overlapping the last by half.
func (m *Model) scan(leastGain float64) (found []excess) {
	edges := []int{m.first}
	for lo := m.first; ; edges = append(edges, lo) {
		if lo += max(1, int(blockShare*float64(lo)+0.5)); lo > m.last {
			break
		}
	}
	sums, pair := &m.spectrum.Scratch, dsp.NewMatrix(m.dims, m.dims)
	if !m.sumBlocks(sums, edges) {
		return nil
	}
	// A stretch is two neighbours that are step blocks wide. Every second one becomes a neighbour for the next width.
	for step, least := 1, leastGain; 2*step < len(edges); step *= 2 {
		for at := 0; at+2*step < len(edges); at += step {
			lo, hi := edges[at], edges[at+2*step]
			floats.AddTo(pair.Data, m.square(*sums, at).Data, m.square(*sums, at+step).Data)
			if e, ok := m.excessIn(pair, lo, hi, least); ok {
				found = append(found, e)
			}
			if at%(2*step) == 0 {
				copy(m.square(*sums, at).Data, pair.Data)
			}
		}
		// Misfit raises the price of all but the sharpest peaks.
		least = leastGain * clamp(m.dispersion.typical/misfitDispersion, 1, 2)
	}
	return found
}

// sumBlocks stacks the sums of Re(z·zᴴ) between the edges, z being x whitened by the model.
func (m *Model) sumBlocks(sums *dsp.Matrix, edges []int) bool {
	sums.Reset(len(edges)*dsp.Padded(m.dims), m.dims)
	root, white, at := dsp.NewMatrix(m.dims, m.dims), &m.work[1], 0
	for i, c := range m.cells {
		copy(root.Data, m.square(m.precision, i).Data)
		if !root.Cholesky() {
			return false
		}
		// white holds the whitened bins from lo up to hi.
		for k, lo, hi := c.lo, c.lo, c.lo; k < c.hi && at+1 < len(edges); {
			if k == hi {
				lo, hi = k, min(c.hi, k+whitenedBins)
				white.Mul(m.spectrum.Bins(lo, hi), root)
			}
			end, sum := min(hi, edges[at+1]), m.square(*sums, at)
			rows := white.Slice(2*(k-lo), 2*(end-lo))
			sum.AddMulT(rows, rows)
			if k = end; k == edges[at+1] {
				at++
			}
		}
	}
	return true
}

// excessIn tries the bins from lo up to hi, whose whitened products have this sum.
func (m *Model) excessIn(sum dsp.Matrix, lo, hi int, leastGain float64) (excess, bool) {
	bins, dims := float64(hi-lo), float64(m.dims)
	count := bins * m.spectrum.Weight
	gain := func(ratio float64) float64 { return count * (ratio - 1 - math.Log(ratio)) }
	// ‖Z − I‖² bounds (λ − 1)²; noise in the other directions adds a known share of it.
	distance := dsp.Dot(sum.Data, sum.Data)/(bins*bins) - 2*sum.Trace()/bins + dims
	distance -= 0.6 * (dims - 1) * (dims - 2) / (2 * count)
	if bins > widestShare*float64(lo+hi)/2 || count*distance/2 < leastGain || gain(1+math.Sqrt(distance)) < leastGain {
		return excess{}, false
	}
	direction := make([]float64, m.dims)
	ratio := dsp.LeadingEigenvector(direction, sum, powerSteps) / bins
	return excess{direction, float64(lo+hi-1) / 2, bins / 2, ratio, gain(ratio)}, ratio > 1 && gain(ratio) >= leastGain
}

// unwhitened returns an excess's direction as a shape.
func (m *Model) unwhitened(e excess) []float64 {
	root, shape := m.square(m.precision, m.cellOf(int(e.bin))).Clone(), slices.Clone(e.direction)
	root.Cholesky()
	root.SolveLowerT(shape)
	return shape
}
