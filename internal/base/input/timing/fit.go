// Package timing finds when samples were taken, for files and streams alike.
//
//   - Fit measures a sample rate from timestamps that may be rounded, jittered or lost.
//   - WeighJoints tells from the samples whether some are missing between two blocks.
//   - EpochUnit tells a date from another number.
package timing

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// MaxRateError is how far a true rate may be from the nominal one: 5% and a margin.
	MaxRateError = 0.06
	// MinMarks is the fewest timestamps that show their jitter, and MaxMarks is plenty.
	MinMarks, MaxMarks = 8, 4096
	// LooseJitter is the jitter, as a share of a block, from which blocks change places.
	LooseJitter = 0.15
	// RoundingSeconds is the usual rounding of a timestamp, a millisecond, and a margin.
	RoundingSeconds = 1.1e-3
	// minRegular is the least share of blocks that must follow on from the one before.
	minRegular = 0.2
	// outlierMADs is five standard deviations of a normal variable, in units of its median absolute value.
	outlierMADs = 5 * 1.4826
)

// Mark is one timestamp, with the number of samples that came before it.
type Mark struct{ Samples, Seconds float64 }

// Clock is what a stream's timestamps show of its sampling. Times are in seconds.
type Clock struct {
	// Period is the time from one sample to the next, or 0 if it is unknown.
	Period float64
	// Jitter is the standard deviation of a timestamp. It rests on Stamps of them.
	Jitter float64
	Stamps int
	// BlockSize is the mean number of samples to a timestamp.
	BlockSize float64
	// Weight is what the period is worth, as Snn of a Line. It is cautious, since jitter is seldom independent.
	Weight float64
	// Lattice tells that each block belongs at the nearest of evenly spaced times,
	// the first of which is Phase after the earliest timestamp.
	Lattice bool
	Phase   float64
}

// PeriodSD returns the standard deviation of the period.
func (c Clock) PeriodSD() float64 { return c.Jitter / math.Sqrt(max(c.Weight, 1e-9)) }

// jitterInBlocks returns the jitter as a share of the time that a block takes.
func (c Clock) jitterInBlocks() float64 { return c.Jitter / (c.BlockSize * c.Period) }

// agrees reports whether a clock was found, and could have the nominal rate if there is one.
func (c Clock) agrees(nominalHz float64) bool {
	return c.Period > 0 && (nominalHz == 0 || math.Abs(c.Period*nominalHz-1) <= MaxRateError+min(3*c.PeriodSD()*nominalHz, MaxRateError))
}

// Rate returns the sample rate that Fit finds with no nominal one to go by, or 0.
func Rate(marks []Mark) float64 {
	if c := Fit(marks, 0); c.Period > 0 {
		return 1 / c.Period
	}
	return 0
}

// Fit finds the clock behind marks, which are in the order in which they came. nominalHz may be 0.
//
// The difficulty is to tell lost blocks, which must not count as time, from the
// error of the timestamps. There are three ways, by the size of that error:
//
//   - Under LooseJitter, the step from one timestamp to the next shows each loss.
//   - Up to about half a block, the timestamps still cluster about evenly spaced times.
//   - Beyond that, the samples can only be counted, and only outages show.
//
// Where the timestamps allow two readings, the one near nominalHz is taken.
func Fit(marks []Mark, nominalHz float64) Clock {
	if marks = marks[:min(len(marks), MaxMarks)]; len(marks) < 2 {
		return Clock{}
	}
	counted, rounded := count(marks, nominalHz, false)
	if rounded && counted.agrees(nominalHz) {
		return counted
	}
	sorted := byTime(marks)
	stepwise := fitSteps(sorted, nominalHz)
	if stepwise.Period == 0 || stepwise.jitterInBlocks() > LooseJitter/2 {
		if lattice := fitLattice(sorted, nominalHz, counted.Period); lattice.Period > 0 {
			return lattice
		}
	}
	switch {
	case stepwise.agrees(nominalHz):
		return stepwise
	case nominalHz > 0 && len(marks) < MinMarks && (len(marks) == 2 || stepwise.Period == 0):
		return Clock{}
	case counted.agrees(nominalHz):
		return counted
	case nominalHz == 0:
		return Clock{}
	}
	// What looked like outages may be the waits between bursts.
	if unbroken, _ := count(marks, nominalHz, true); unbroken.agrees(nominalHz) && len(marks) >= MinMarks {
		return unbroken
	}
	return Fit(marks, 0)
}

// fitSteps fits the runs of blocks that follow on from one another. It fails if few do, or if their jitter is large.
func fitSteps(sorted []Mark, nominalHz float64) Clock {
	all := steps(sorted)
	period := median(all, Mark.period)
	if nominalHz > 0 {
		period = 1 / nominalHz
	}
	irregular := func(s Mark) bool { return !(math.Abs(s.period()/period-1) < 0.5) }
	regular := slices.DeleteFunc(slices.Clone(all), irregular)
	if len(regular) == 0 || float64(len(regular)) < minRegular*float64(len(all)) {
		return Clock{}
	}
	usual := median(regular, Mark.period)
	limit := max(outlierLimit(regular, usual), RoundingSeconds)
	breaks := func(s Mark) bool { return irregular(s) || math.Abs(s.excess(usual)) > limit }
	c := Clock{Period: fitBetween(sorted, breaks).Period}
	var samples, squares float64
	regular = slices.DeleteFunc(regular, breaks)
	for _, s := range regular {
		samples, squares = samples+s.Samples, squares+s.excess(c.Period)*s.excess(c.Period)
	}
	c.Stamps, c.BlockSize = len(regular)-1, samples/float64(len(regular))
	// A step has the errors of two timestamps.
	c.Jitter, c.Weight = math.Sqrt(squares/float64(2*max(1, c.Stamps))), samples*c.BlockSize/2
	if !(c.jitterInBlocks() <= LooseJitter) {
		return Clock{}
	}
	return c
}

// count fits the marks in the order in which they came, with no loss but in outages, or with none at all if unbroken is set.
// It also reports whether the timestamps are so rounded or shared that counting is the only way.
func count(marks []Mark, nominalHz float64, unbroken bool) (c Clock, rounded bool) {
	samples, tick := marks[len(marks)-1].Samples-marks[0].Samples, tickOf(marks)
	c = Clock{Stamps: len(marks), BlockSize: samples / float64(len(marks)-1), Weight: samples * samples / 32}
	runs, shared := countRuns(marks, unbroken)
	if c.Period, c.Jitter = runs.Period, runs.RMS; !(c.Period > 0) {
		return Clock{}, false
	}
	blockSeconds := c.BlockSize * c.Period
	switch {
	case shared:
		rounded = true
	case tick < blockSeconds/3:
	case nominalHz == 0:
		return c, runs.Late-runs.Early <= 1.05*tick
	default:
		// If a block takes a whole number of ticks, a longer step is a loss.
		rounded = math.Abs(math.Remainder(c.BlockSize/nominalHz, tick)) > 1e-3*tick || slices.ContainsFunc(steps(marks), func(s Mark) bool { return s.Seconds == 0 })
	}
	if rounded {
		// The error of rounding is uniform over one step of the timestamps, however slowly it shows.
		c.Jitter = max(c.Jitter, median(steps(runs.Marks), Mark.seconds)/math.Sqrt(12))
	}
	return c, rounded && (nominalHz == 0 || len(marks) >= MinMarks)
}

// countRuns fits a steady clock between the outages, or to all marks if unbroken is set. If marks share
// timestamps, as under whole seconds or in bursts, it says so and uses only those at which the time moves on.
func countRuns(marks []Mark, unbroken bool) (runs Runs, shared bool) {
	all, rounding := steps(marks), tickOf(marks)
	// The longest step may be a pause of hours, which says nothing of the others.
	longest := slices.MaxFunc(all, func(a, b Mark) int { return cmp.Compare(a.Seconds, b.Seconds) })
	near := max(0, marks[len(marks)-1].Seconds-marks[0].Seconds-longest.Seconds) / float64(len(all)) / 10
	var moves []Mark
	for i, s := range all {
		if math.Abs(s.Seconds) > near {
			moves = append(moves, marks[i+1])
		}
	}
	if shared = 10*len(moves) < 9*len(all); shared {
		if len(moves) < 2 {
			return Runs{Period: math.NaN()}, true
		}
		// Such a mark is at most one block after its tick.
		blockSize := median(all, func(s Mark) float64 { return s.Samples })
		marks, all = moves, steps(moves)
		rounding = max(min(rounding, blockSize*median(all, Mark.period)), median(all, Mark.seconds)/2)
	}
	usual := median(all, Mark.period)
	limit := max(outlierLimit(all, usual), 1.1*rounding, RoundingSeconds)
	return fitBetween(marks, func(s Mark) bool { return !unbroken && math.Abs(s.excess(usual)) > limit }), shared
}

// outlierLimit returns the largest excess that the scatter of the steps explains.
func outlierLimit(steps []Mark, period float64) float64 {
	return outlierMADs * median(steps, func(s Mark) float64 { return math.Abs(s.excess(period)) })
}

// fitBetween starts a new run at each step that breaks one.
func fitBetween(marks []Mark, breaks func(step Mark) bool) Runs {
	starts := []int{0}
	for i, s := range steps(marks) {
		if breaks(s) {
			starts = append(starts, i+1)
		}
	}
	return FitRuns(marks, starts)
}

// byTime returns the marks as they would be had the blocks come in order of time.
func byTime(marks []Mark) []Mark {
	earlier := func(a, b Mark) int { return cmp.Compare(a.Seconds, b.Seconds) }
	if slices.IsSortedFunc(marks, earlier) {
		return marks
	}
	blocks := slices.Clone(marks)
	for i := range blocks {
		// The last block's size is not known, and is taken to be that of the one before.
		j := min(i, len(marks)-2)
		blocks[i].Samples = marks[j+1].Samples - marks[j].Samples
	}
	slices.SortStableFunc(blocks, earlier)
	samples := 0.0
	for i, b := range blocks {
		blocks[i].Samples, samples = samples, samples+b.Samples
	}
	return blocks
}

// steps returns the differences from each mark to the next.
func steps(marks []Mark) []Mark {
	differences := make([]Mark, max(len(marks)-1, 0))
	for i := range differences {
		differences[i] = Mark{marks[i+1].Samples - marks[i].Samples, marks[i+1].Seconds - marks[i].Seconds}
	}
	return differences
}

// median returns the lower median of a function of some steps, since of two steps the longer is the one with a loss.
func median(steps []Mark, value func(step Mark) float64) float64 {
	values := make([]float64, len(steps))
	for i, s := range steps {
		values[i] = value(s)
	}
	return dsp.QuantileInPlace(values, float64((len(values)-1)/2)/float64(max(len(values)-1, 1)))
}

func (step Mark) seconds() float64 { return step.Seconds }
func (step Mark) period() float64  { return step.Seconds / step.Samples }

// excess is how much longer a step takes than its samples do.
func (step Mark) excess(period float64) float64 { return step.Seconds - period*step.Samples }

// tickOf returns the resolution of timestamps in seconds: a power of ten from 1 ms to 1 s, or 0 if it is finer.
func tickOf(marks []Mark) float64 {
	const floatError = 2e-6 // of a Unix time in a float64
	for _, tick := range [...]float64{1, 0.1, 0.01, 0.001} {
		if !slices.ContainsFunc(marks, func(m Mark) bool { return math.Abs(math.Remainder(m.Seconds-marks[0].Seconds, tick)) > floatError }) {
			return tick
		}
	}
	return 0
}
