package align

import (
	"math"
	"math/cmplx"
)

const (
	// minLattice is the fewest blocks that can show a lattice, and maxLattice is plenty.
	minLattice, maxLattice = 32, 1024
	// minLatticePower is the least |Σ exp(2πi t/span)|² / blocks. By chance it is
	// exponential with mean 1, at each of some hundred spans tried.
	minLatticePower = 14
	// latticeStep is the spacing of the spans tried, as a share of their resolution.
	latticeStep = 1.0 / 16
	// maxMisplaced is the share of blocks that may fall in the wrong slot.
	maxMisplaced = 0.1
	// roundingSeconds is how exactly a float64 holds a Unix time.
	roundingSeconds = 1e-6
)

// surveyLattice serves blocks of one size whose jitter is too large to tell a
// lost block from its neighbours' timestamps alone, but mostly under half a
// block. It finds the evenly spaced times that the timestamps cluster about, by
// Rayleigh's test. Counting blocks instead would take each loss for a slower rate.
func surveyLattice(blocks []block) (survey, bool) {
	size := len(blocks[0].Values)
	span := float64(size) / blocks[0].RateHz
	var times []float64
	for _, b := range blocks {
		t := seconds(b.Start - blocks[0].Start)
		if len(b.Values) != size || t > maxLattice*span {
			break
		}
		times = append(times, t)
	}
	if len(times) < minLattice || times[len(times)-1] < span {
		return survey{}, false
	}
	hz, sum := strongestRepetition(times, 1/span)
	count := float64(len(times))
	if power := cmplx.Abs(sum); power*power < minLatticePower*count {
		return survey{}, false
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
	// A half or a third of the stated rate fits the lattice too, with a gap after every block.
	if adjacent < minRegular*(count-1) {
		return survey{}, false
	}
	s := survey{period: 1 / hz / float64(size), jitter: math.Sqrt(squares/count) / hz, blockSize: float64(size), blocks: len(times)}
	s.lattice, s.firstTime = true, (phase+math.Round(-phase))/hz
	s.weight = count * count * s.blockSize * s.blockSize
	s.periodSD = s.jitter / math.Sqrt(s.weight)
	// A block in the wrong slot leaves one empty. If none is lost besides, counting is safer.
	return s, shared == 0 || empty > shared+1 && shared < maxMisplaced*count
}

// strongestRepetition returns the frequency near nominalHz at which Σ exp(2πi f t) is largest, and that sum.
func strongestRepetition(times []float64, nominalHz float64) (hz float64, best complex128) {
	low, step := (1-maxRateError)*nominalHz, latticeStep/times[len(times)-1]
	sums := make([]complex128, int(2*maxRateError*nominalHz/step)+1)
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

// rounded tells whether the timestamps are rounded to a decimal unit about as
// long as a block. That unit would pass for the blocks' true spacing.
func rounded(blocks []block) bool {
	span := float64(len(blocks[0].Values)) / blocks[0].RateHz
	unit := math.Pow(10, math.Round(math.Log10(span)))
	if math.Abs(span/unit-1) > 2*maxRateError {
		return false
	}
	crowded := false
	for i := 1; i < len(blocks); i++ {
		apart := seconds(blocks[i].Start - blocks[i-1].Start)
		if math.Abs(math.Remainder(apart, unit)) > roundingSeconds {
			return false
		}
		crowded = crowded || apart == 0
	}
	return crowded || math.Abs(span/unit-1) > minRateChange
}
