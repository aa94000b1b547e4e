package timing

import (
	"math"
	"math/cmplx"
)

const (
	// minLattice is the fewest blocks that can show a lattice, and maxLattice is plenty.
	minLattice, maxLattice = 32, 1024
	// minLatticePower is the least |Σ exp(2πi f t)|² / blocks. By chance it is
	// exponential with mean 1, at each of some hundred frequencies tried.
	minLatticePower = 14
	// latticeStep is the spacing of the frequencies tried, as a share of their resolution.
	latticeStep = 1.0 / 16
	// maxMisplaced is the share of blocks that may fall in the wrong slot, and maxLost the share that may be lost.
	maxMisplaced, maxLost = 0.1, 0.2
)

// fitLattice serves blocks of one size whose jitter is too large to tell a lost block from
// its neighbours' timestamps alone. It finds the evenly spaced times that the timestamps cluster
// about, by Rayleigh's test. It looks near nominalHz or, without one, near the period that counting gives.
func fitLattice(sorted []Mark, nominalHz, countedPeriod float64) Clock {
	size := sorted[1].Samples - sorted[0].Samples
	low, high := (1-MaxRateError)*nominalHz/size, (1+MaxRateError)*nominalHz/size
	if nominalHz == 0 {
		low, high = (1-MaxRateError/2)/countedPeriod/size, 1/(1-maxLost)/countedPeriod/size
	}
	var times []float64
	for i, m := range sorted {
		t := m.Seconds - sorted[0].Seconds
		if m.Samples-sorted[0].Samples != float64(i)*size || !(t*low <= maxLattice) {
			break
		}
		times = append(times, t)
	}
	if len(times) < minLattice || times[len(times)-1]*low < 1 {
		return Clock{}
	}
	hz, sum := strongestRepetition(times, low, high)
	count := float64(len(times))
	if power := cmplx.Abs(sum); power*power < minLatticePower*count {
		return Clock{}
	}
	phase := cmplx.Phase(sum) / (2 * math.Pi)
	var squares, shared, empty, adjacent float64
	for i, t := range times {
		slot := math.Round(t*hz - phase)
		squares += (t*hz - phase - slot) * (t*hz - phase - slot)
		if i > 0 {
			skipped := slot - math.Round(times[i-1]*hz-phase) - 1
			shared, empty = shared+max(0, -skipped), empty+max(0, skipped)
			if skipped == 0 {
				adjacent++
			}
		}
	}
	// A half or a third of the rate fits the lattice too, with a gap after every block. A block
	// in the wrong slot leaves one empty, and if none is lost besides, counting is safer.
	if adjacent < minRegular*(count-1) || shared > 0 && (empty <= shared+1 || shared >= maxMisplaced*count) {
		return Clock{}
	}
	return Clock{
		Period: 1 / hz / size, Jitter: math.Sqrt(squares/count) / hz, Stamps: len(times), BlockSize: size,
		Weight: count * count * size * size, Lattice: true, Phase: (phase + math.Round(-phase)) / hz,
	}
}

// strongestRepetition returns the frequency from low to high at which Σ exp(2πi f t) is largest, and that sum.
func strongestRepetition(times []float64, low, high float64) (hz float64, best complex128) {
	step := latticeStep / times[len(times)-1]
	sums := make([]complex128, int((high-low)/step)+1)
	for _, t := range times {
		term, turn := cmplx.Rect(1, 2*math.Pi*low*t), cmplx.Rect(1, 2*math.Pi*step*t)
		for k := range sums {
			sums[k] += term
			term *= turn
		}
	}
	for k, sum := range sums {
		if cmplx.Abs(sum) > cmplx.Abs(best) {
			hz, best = low+float64(k)*step, sum
		}
	}
	return hz, best
}
