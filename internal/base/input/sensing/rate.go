package sensing

import (
	"math"
	"math/cmplx"
	"slices"

	"modald/internal/base/dsp"
)

// outageSteps is a longer step than a few losses in a row explain.
const outageSteps = 6

// Mark is one time stamp, with the number of samples that came before it.
type Mark struct{ Samples, Seconds float64 }

// Rate measures a sample rate from marks in the order in which they came, or returns 0.
// Messages may share stamps, jitter and get lost.
func Rate(marks []Mark) float64 {
	distinct := withoutShared(marks)
	if len(distinct) < 2 {
		return 0
	}
	shared, tick := 10*len(distinct) < 9*len(marks), Tick(marks)
	seconds, samples := steps(distinct)
	step, period := dsp.Median(seconds), medianPeriod(seconds, samples)
	rateOver := func(counts func(seconds, samples float64) bool) (rate, share float64) {
		var total Mark
		for i := range seconds {
			if counts(seconds[i], samples[i]) {
				total.Seconds, total.Samples, share = total.Seconds+seconds[i], total.Samples+samples[i], share+1
			}
		}
		return total.Samples / total.Seconds, share / float64(len(seconds))
	}
	// Precise stamps show each loss and pause as a step of its own.
	if !shared && tick < step/3 {
		precise := func(s, n float64) bool { return math.Abs(s-n*period) <= max(0.02*s, 1.1*tick) }
		if rate, share := rateOver(precise); share >= 0.75 {
			return rate
		}
	}
	// A loss would put the marks a whole block off their line. Rounding puts them off by a tick.
	long := 1.5 * dsp.Quantile(seconds, 0.9)
	rate, misfits := fitRate(longestStretch(distinct, max(outageSteps*step, 2*long)))
	if low, high := Range(misfits); high-low <= max(0.6*step, 1.05*tick*float64(count(!shared))) {
		return rate
	}
	if lattice := latticeRate(marks, rate); !shared && lattice > 0 {
		return lattice
	}
	if isJitter(misfits) {
		return rate
	}
	rate, _ = rateOver(func(s, n float64) bool { return s <= long || s <= 1.5*n*period })
	return rate
}

// Tick returns the resolution of stamps in seconds: a power of ten from 1 ms to 1 s, or 0 if it is finer.
func Tick(marks []Mark) float64 {
	for _, tick := range [...]float64{1, 0.1, 0.01, 0.001} {
		if !slices.ContainsFunc(marks, func(m Mark) bool { return math.Abs(math.Remainder(m.Seconds-marks[0].Seconds, tick)) > 2e-6 }) {
			return tick
		}
	}
	return 0
}

// withoutShared keeps the marks at which the time moves on. The first group of a shared stamp may be cut, so it is left out.
func withoutShared(marks []Mark) (distinct []Mark) {
	if len(marks) < 2 {
		return nil
	}
	seconds, _ := steps(marks)
	// The longest step may be a pause of hours, which says nothing of the others.
	near := max(0, marks[len(marks)-1].Seconds-marks[0].Seconds-slices.Max(seconds)) / float64(len(seconds)) / 10
	if dsp.Median(seconds) > 0 && (seconds[0] > near || len(marks) < MinPattern) {
		distinct = append(distinct, marks[0])
	}
	for i, step := range seconds {
		if step > near {
			distinct = append(distinct, marks[i+1])
		}
	}
	return distinct
}

func steps(marks []Mark) (seconds, samples []float64) {
	for i, m := range marks[1:] {
		seconds, samples = append(seconds, m.Seconds-marks[i].Seconds), append(samples, m.Samples-marks[i].Samples)
	}
	return seconds, samples
}

func medianPeriod(seconds, samples []float64) float64 {
	periods := make([]float64, len(seconds))
	for i := range periods {
		periods[i] = seconds[i] / samples[i]
	}
	// Of two steps, the longer is the one with a loss in it.
	slices.Sort(periods)
	return periods[(len(periods)-1)/2]
}

// longestStretch returns the longest run of marks with no outage in it.
func longestStretch(marks []Mark, outage float64) (longest []Mark) {
	for from, i := 0, 1; i <= len(marks); i++ {
		if i == len(marks) || math.Abs(marks[i].Seconds-marks[i-1].Seconds) > outage {
			if i-from > len(longest) {
				longest = marks[from:i]
			}
			from = i
		}
	}
	return longest
}

// fitRate fits a line to the marks, and also returns their misfits in seconds.
func fitRate(marks []Mark) (rate float64, misfits []float64) {
	samples, seconds := make([]float64, len(marks)), make([]float64, len(marks))
	for i, m := range marks {
		samples[i], seconds[i] = m.Samples, m.Seconds
	}
	origin, period := dsp.FitLine(samples, seconds)
	for i := range seconds {
		seconds[i] -= origin + period*samples[i]
	}
	if period > 0 {
		return 1 / period, seconds
	}
	return 0, nil
}

// isJitter reports whether misfits are forgotten from one mark to the next, where a loss or a pause would last.
// The mean square of their steps is then twice their variance (von Neumann's ratio).
func isJitter(misfits []float64) bool {
	var squares, steps float64
	for i := 1; i < len(misfits); i++ {
		squares, steps = squares+misfits[i]*misfits[i], steps+(misfits[i]-misfits[i-1])*(misfits[i]-misfits[i-1])
	}
	return steps > squares
}

// latticeRate finds the rate of blocks of one size from their times alone, which losses do not
// move: it is the f that maximises |Σ exp(2πi f t)|. It returns 0 if chance could give the peak.
func latticeRate(marks []Mark, receivedRate float64) float64 {
	const (
		enough = 1024
		// Up to a fifth of the blocks may be lost.
		lowest, highest = 0.97, 1.25
		// For n random times, the peak of |Σ|²/n passes ln(trials) + margin with a chance of e^-margin.
		margin = 4
	)
	marks = marks[:min(len(marks), enough)]
	_, samples := steps(marks)
	size, n := dsp.Median(samples), float64(len(marks))
	if dsp.Quantile(samples, 0.05) != dsp.Quantile(samples, 0.95) {
		return 0
	}
	trials := max(200, 2*len(marks)) // several to each peak, which is 1/n wide
	from, by := lowest*receivedRate/size, (highest-lowest)*receivedRate/size/float64(trials)
	sums := make([]complex128, trials)
	for _, m := range marks {
		phase := 2 * math.Pi * (m.Seconds - marks[0].Seconds)
		z, turn := cmplx.Rect(1, phase*from), cmplx.Rect(1, phase*by)
		for k := range sums {
			sums[k], z = sums[k]+z, z*turn
		}
	}
	best, peak := 0, 0.0
	for k, sum := range sums {
		if power := (real(sum)*real(sum) + imag(sum)*imag(sum)) / n; power > peak {
			best, peak = k, power
		}
	}
	if peak < math.Log((highest-lowest)*n+1)+margin {
		return 0
	}
	return (from + float64(best)*by) * size
}
