package sensing

import (
	"math"
	"slices"
	"strings"
	"sync"

	"modald/internal/base/units"
)

// MinPattern is how many values it takes to judge a field by them alone.
const MinPattern = 16

// Field is a file's column, or the values heard under one name in a stream. A missing value is NaN.
type Field struct {
	// Unit is in the spelling of UnitOf.
	Name, Unit string
	Values     []float64
}

// WhyNotVibration returns a function that says why fields[i] is no vibration channel, or returns "".
// Flat, quantised, offset and drifting channels are all channels.
func WhyNotVibration(fields []Field) func(i int) string {
	// Some tests are relative, since all the fields may be slow or coarse.
	someVibrationIsNot := func(is func(Field) bool) func() bool {
		return sync.OnceValue(func() bool { return slices.ContainsFunc(fields, func(f Field) bool { return oscillates(f) && !is(f) }) })
	}
	someAreFrequent, someAreFine := someVibrationIsNot(isSeldomSampled), someVibrationIsNot(isFlag)
	mostAreFresh := sync.OnceValue(func() bool { return 2*len(slices.DeleteFunc(slices.Clone(fields), isNotFreshVibration)) > len(fields) })
	all := names(fields)
	return func(i int) string {
		switch f := fields[i]; {
		case IsCounter(f.Name, f.Values):
			return "a counter"
		case NeverTurns(f.Values) || isSawtooth(f.Values):
			return "it moves only one way"
		case isHousekeeping(f), !IsMotionUnit(f.Unit) && IsOtherSensor(f.Name, all):
			return "not vibration"
		case isMagnitude(fields, i):
			return "the magnitude of three others"
		case isSeldomSampled(f) && someAreFrequent():
			return "it changes too seldom"
		case isFlag(f) && someAreFine():
			return "a flag"
		case Polling([][]float64{f.Values}) > 1 && !NamesMotion(f.Name) && mostAreFresh():
			return "it is read more often than it updates, unlike most others"
		}
		return ""
	}
}

// isNotFreshVibration reports whether a field is anything but a vibration with a fresh value in each row.
func isNotFreshVibration(f Field) bool {
	return Polling([][]float64{f.Values}) != 1 || !oscillates(f) || IsOtherSensor(f.Name, nil)
}

func names(fields []Field) (names []string) {
	for _, f := range fields {
		names = append(names, f.Name)
	}
	return names
}

// oscillates reports whether a field could be vibration, whatever the others are.
func oscillates(f Field) bool {
	rises, falls := Directions(f.Values)
	return min(rises, falls) > max(rises, falls)/4 && !isHousekeeping(f)
}

func isHousekeeping(f Field) bool {
	w := Words(f.Name)
	named := func(word string) bool { return TemperatureWords.Has(word) || HousekeepingWords.Has(word) }
	switch {
	case f.Unit == "other", len(w) > 1 && UnitOf(w[len(w)-1]) == "other": // x_dps
		return true
	case len(w) == 0:
		return false
	case len(w) == 1 && w[0] == "id" && strings.ContainsAny(f.Name, "0123456789"):
		return false // id1, id2
	case IsMotionUnit(f.Unit):
		return w[0] == "wind" && !hasMotionWord(w) || w[0] == "altitude" || slices.Contains(w, "gps")
	case named(w[len(w)-1]):
		return true
	case hasMotionWord(w):
		return false
	case TemperatureWords.Has(w[0]):
		return true
	case len(w) == 1 && w[0] == "t": // The transverse axis lies near zero.
		const offset = 3
		low, high := Range(f.Values)
		return low > offset && units.ValidCelsius(high)
	case !named(w[0]) && !IsTemperatureUnit(f.Unit) && w[len(w)-1] != "table":
		return false
	}
	// "Sensor (C)" may follow "Sensor (A)" and "Sensor (B)", and "wind side" may be a place,
	// but a temperature or a wind speed does not swing about zero. InfluxDB numbers its tables.
	low, high := Range(f.Values)
	return low == high || low*high >= 0 && w[len(w)-1] != "table"
}

// IsCounter reports whether nearly every step is one and the same whole number. It may wrap round.
func IsCounter(name string, v []float64) bool {
	if len(v) < 3 || len(v) < MinPattern && !CounterWords.Has(LastWord(name)) {
		return false
	}
	step := min(math.Abs(v[1]-v[0]), math.Abs(v[2]-v[1]))
	if step < 1 || step != math.Trunc(step) {
		return false
	}
	others := 0
	for i := 1; i < len(v) && 5*others <= len(v); i++ {
		if v[i]-v[i-1] != step {
			others++
		}
	}
	return 5*others <= len(v)
}

// NeverTurns reports whether values keep changing, and only in one direction.
func NeverTurns(values []float64) bool {
	if rises, falls := Directions(values[:min(len(values), 4*MinPattern)]); rises > 0 && falls > 0 {
		return false
	}
	rises, falls := Directions(values)
	return min(rises, falls) == 0 && rises+falls >= MinPattern
}

// isSawtooth reports whether values creep one way and leap back, as a counter that wraps and a free heap do.
// Vibration rises about as often as it falls.
func isSawtooth(values []float64) bool {
	const lopsided = 8
	rises, falls := Directions(values)
	return min(rises, falls) > 1 && max(rises, falls) > max(lopsided*min(rises, falls), 4*MinPattern)
}

// isFlag reports whether a field flickers between two values, or among those of two bits, and is not named as motion.
func isFlag(f Field) bool {
	low, high := Range(f.Values)
	third := func(v float64) bool { return v != low && v != high }
	beyondBits := func(v float64) bool { return v < 0 || v > 3 || v > math.Floor(v) }
	if IsMotionUnit(f.Unit) || slices.ContainsFunc(f.Values, third) && slices.ContainsFunc(f.Values, beyondBits) {
		return false
	}
	rises, falls := Directions(f.Values)
	return rises > 1 && falls > 1 && !NamesMotion(f.Name)
}

// isSeldomSampled reports whether a field holds far fewer readings than rows:
// a few values, lone ones between gaps, or values that are each repeated many times.
func isSeldomSampled(f Field) bool {
	const seldom = 20
	values := f.Values
	present, pairs, changes := 0, 0, 0
	for i := 1; i < len(values); i++ {
		if math.IsNaN(values[i]) {
			continue
		}
		if present++; !math.IsNaN(values[i-1]) {
			if pairs++; values[i] != values[i-1] {
				changes++
			}
		}
		if seldom*changes > len(values) {
			return false
		}
	}
	return len(values) > seldom*MinPattern/2 && (changes > 1 || 2*pairs < present || seldom*present < len(values))
}

// isMagnitude reports whether a field is the length of the vector in the three before it,
// or in the three after it if it is named so.
func isMagnitude(fields []Field, i int) bool {
	f := fields[i]
	named := magnitudeWords.HasAny(Words(f.Name)) || f.Name == "TgF" || f.Name == "aT"
	return i >= 3 && isLengthOf(f.Values, fields[i-3:i], named) ||
		named && i+3 < len(fields) && isLengthOf(f.Values, fields[i+1:i+4], named)
}

func isLengthOf(values []float64, parts []Field, named bool) bool {
	const rowsTried = 256
	if slices.ContainsFunc(parts, func(part Field) bool { return len(part.Values) != len(values) }) {
		return false
	}
	var misfit, size, change float64
	var fromParts [3]float64
	for row := 1; row < len(values); row += 1 + len(values)/rowsTried {
		v, x, y, z := values[row], parts[0].Values[row], parts[1].Values[row], parts[2].Values[row]
		if math.IsNaN(v + x + y + z + values[row-1]) {
			continue
		}
		misfit += math.Abs(v - math.Sqrt(x*x+y*y+z*z))
		size, change = size+math.Abs(v), change+math.Abs(v-values[row-1])
		for i, part := range [...]float64{x, y, z} {
			fromParts[i] += math.Abs(v - math.Abs(part))
		}
	}
	if named {
		return misfit < size/10
	}
	// Under gravity a copy of the vertical channel is close to the length, but closer still to its original.
	return misfit < change/5 && misfit < slices.Min(fromParts[:])/2
}

// Directions counts the steps up and down among the values that are not NaN.
func Directions(values []float64) (rises, falls int) {
	last := math.NaN()
	for _, v := range values {
		if v > last {
			rises++
		} else if v < last {
			falls++
		}
		if !math.IsNaN(v) {
			last = v
		}
	}
	return rises, falls
}

// Range returns the least and greatest of the values that are not NaN. With none, low is above high.
func Range(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}
