package timing

import (
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

// EarliestDate and LatestDate are the years 2000 and 2200 in Unix seconds. They are less
// than a factor of a thousand apart, so a date between them fits only one unit.
const EarliestDate, LatestDate = 946684800, 7258118400

// IsDate reports whether a number of seconds is plausible as a Unix time.
func IsDate(seconds float64) bool { return seconds >= EarliestDate && seconds < LatestDate }

// EpochUnit returns the length in seconds of the unit, from s to ns, in which a count is a Unix time, or 0.
func EpochUnit(count float64) float64 {
	for _, unit := range [...]float64{1, 1e-3, 1e-6, 1e-9} {
		if IsDate(count * unit) {
			return unit
		}
	}
	return 0
}

// Unix rounds to the microsecond, which is all that a float64 holds of a date.
func Unix(seconds float64) time.Time { return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC() }

// Round returns the rate with the fewest digits that lies within a relative precision of rateHz.
func Round(rateHz, precision float64) float64 {
	const floatError = 1e-9
	for digits := 1; digits < 10; digits++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(rateHz, 'g', digits, 64), 64) // It reads its own output.
		if math.Abs(rounded/rateHz-1) <= precision+floatError {
			return rounded
		}
	}
	return rateHz
}

// ConverterRate returns the rate within a relative precision of rateHz that a converter
// is likely to have, or 0. They divide their clocks by twos and fives: 256 Hz, 31.25 Hz, 12.8 kHz.
func ConverterRate(rateHz, precision float64) float64 {
	for fives := 1.0; fives <= max(rateHz, 125); fives *= 5 {
		if usual := fives * math.Exp2(math.Round(math.Log2(rateHz/fives))); math.Abs(usual/rateHz-1) <= precision {
			return usual
		}
	}
	return 0
}

// Differences returns the change from each value to the next.
func Differences(values []float64) []float64 {
	n := max(len(values)-1, 0)
	return floats.SubTo(make([]float64, n), values[len(values)-n:], values[:n])
}

// UsualStep returns the mean of the steps near the median of those that move on, or NaN if none does.
func UsualStep(times []float64) float64 {
	rises := slices.DeleteFunc(Differences(times), func(step float64) bool { return !(step > 0) })
	if len(rises) == 0 {
		return math.NaN()
	}
	middle := dsp.Select(rises, len(rises)/2)
	return dsp.Mean(slices.DeleteFunc(rises, func(step float64) bool { return step <= middle/2.2 || step >= 1.5*middle }))
}
