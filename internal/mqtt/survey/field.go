package survey

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"modald/internal/mqtt/payload"
)

const (
	maxSteps = 2000
	// everyStamp is a rate so high that Blocks splits at every time in a message.
	everyStamp = 1e9
)

// field is what came of one series of one topic.
type field struct {
	// Series holds the names, and the rate and unit that the sender states.
	payload.Series
	timed bool
	// length is the number of samples in every message, or zero if it varies.
	length int

	// Samples are counted after the first message, which starts the stopwatch.
	messages, samples int
	first, last       time.Time

	steps []step
	// The last block and sample.
	start    time.Time
	size     int
	value    float64
	rises    int
	nonRises int
}

// step is the time from one block's start to the next, and the samples between.
type step struct{ seconds, samples float64 }

func (s step) period() float64 { return s.seconds / s.samples }

func (f *field) add(series *payload.Series, arrival time.Time) {
	if f.messages++; f.messages == 1 {
		f.first = arrival
	} else {
		f.samples += len(series.Values)
	}
	f.last, f.timed, f.RateHz, f.Unit = arrival, series.Timed(), series.RateHz, series.Unit
	if len(series.Values) != f.length {
		f.length = 0
	}
	for start, values := range series.Blocks(everyStamp) {
		if f.size > 0 && start.After(f.start) && len(f.steps) < maxSteps {
			f.steps = append(f.steps, step{start.Sub(f.start).Seconds(), float64(f.size)})
		}
		f.start, f.size = start, len(values)
	}
	for _, v := range series.Values {
		if v > f.value {
			f.rises++
		} else {
			f.nonRises++
		}
		f.value = v
	}
}

// counts reports whether the field only ever rises, as a counter or a clock does.
func (f *field) counts() bool { return f.rises > 20 && f.nonRises <= 1 }

// rateHz is the measured rate, or failing that the stated one, or zero.
func (f *field) rateHz() float64 {
	if len(f.steps) > 0 {
		return meanRate(f.steps)
	}
	if elapsed := f.last.Sub(f.first); f.RateHz == 0 && !f.timed && elapsed > 0 {
		return float64(f.samples) / elapsed.Seconds()
	}
	return f.RateHz
}

// meanRate leaves out the steps that are far from the median: gaps and jumps of the clock.
func meanRate(steps []step) float64 {
	steps = slices.SortedFunc(slices.Values(steps), func(a, b step) int { return cmp.Compare(a.period(), b.period()) })
	// A clock that ticks in milliseconds makes short steps differ by as much.
	median := steps[(len(steps)-1)/2]
	tolerance := max(0.6*median.period(), 1.1e-3/median.samples)
	var total step
	for _, s := range steps {
		if math.Abs(s.period()-median.period()) <= tolerance {
			total.seconds += s.seconds
			total.samples += s.samples
		}
	}
	return 1 / total.period()
}

// nominalRate returns the round rate that a measured one stands for. The daemon measures the rest.
func nominalRate(measuredHz float64) float64 {
	const tolerance = 0.01
	digits := func(n int) float64 {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(measuredHz, 'g', n, 64), 64)
		return rounded
	}
	// Converters divide their clock by powers of two: 256 Hz, 31.25 Hz, 12.8 kHz.
	halving := func(base float64) float64 { return base * math.Exp2(math.Round(math.Log2(measuredHz/base))) }
	for _, round := range []float64{digits(1), halving(1), halving(1000), halving(100), digits(2)} {
		if math.Abs(round/measuredHz-1) < tolerance {
			return round
		}
	}
	return digits(4)
}
