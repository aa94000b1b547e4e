package survey

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/mqtt/payload"
)

// maxMarks bounds the times that are kept of one field.
const maxMarks = 2048

// field is what came of one series of one topic.
type field struct {
	// Series holds the names, the rate and unit that the sender states, and the first values.
	payload.Series
	timed bool
	// list is the field that this one is a place in, if it is.
	list *field
	// length is the number of samples in every message, or zero if it varies.
	length            int
	messages, samples int

	// marks are the sender's times or, if it gives none, those of arrival. They count seconds from the first arrival.
	first time.Time
	marks []timing.Mark
	// measuredHz is the rate at which the samples came, or zero. It is set once the listening is over.
	measuredHz float64
}

// add takes in a series. It keeps no more numbers than there is room for, and returns how many it kept.
func (f *field) add(series *payload.Series, arrival time.Time, room int) (kept int) {
	if f.messages++; f.messages == 1 || series.Timed() && !f.timed {
		f.first, f.timed, f.marks = arrival, series.Timed(), nil
	}
	f.RateHz, f.Unit = series.RateHz, cmp.Or(series.Unit, f.Unit)
	if len(series.Values) != f.length {
		f.length = 0
	}
	marks := len(f.marks)
	if series.Timed() == f.timed && room > 0 {
		f.marks = series.AppendMarks(f.marks, maxMarks, f.samples, f.first, arrival)
	}
	f.samples += len(series.Values)
	values := series.Values[:max(0, min(len(series.Values), 2*sensing.PollingRows-len(f.Values), room))]
	f.Values = append(f.Values, values...)
	return 2*(len(f.marks)-marks) + len(values)
}

func apart(a, b float64) float64 { return math.Abs(a/b - 1) }

// rateHz is the measured rate, or failing that the stated one, or zero.
func (f *field) rateHz() float64 {
	if f.length == 1 || f.measuredHz > f.RateHz/2 {
		return cmp.Or(f.measuredHz, f.RateHz)
	}
	return f.RateHz // Blocks may come with pauses between.
}

// zoneOffset returns the whole quarters of an hour by which the sender's clock is out, as it is in local time.
func (f *field) zoneOffset() time.Duration {
	const quarter, delay, largest = 900, 30, 14 * 3600
	if len(f.marks) == 0 {
		return 0
	}
	offset := f.marks[0].Seconds
	if math.Abs(math.Remainder(offset, quarter)) > delay || math.Abs(offset) > largest+delay {
		return 0
	}
	return time.Duration(math.Round(offset/quarter)) * quarter * time.Second
}

// nominalRate returns the round rate that a measured one stands for. The daemon measures the rest.
func nominalRate(measuredHz float64) float64 {
	const tolerance = 0.01
	digits := func(n int) float64 {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(measuredHz, 'g', n, 64), 64)
		return rounded
	}
	for _, round := range []float64{digits(1), timing.ConverterRate(measuredHz, tolerance), digits(2)} {
		if apart(round, measuredHz) < tolerance {
			return round
		}
	}
	return digits(4)
}
