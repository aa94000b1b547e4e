// Package trace is what the readers of all formats but the text table return, and the tools that they share.
package trace

import (
	"fmt"
	"math"
	"strconv"
	"time"
)

const (
	// MaxSamples bounds a file's values over all its channels. It is 800 MB of them, or a third of that on a 32-bit machine.
	MaxSamples = min(100_000_000, math.MaxInt/64)
	// MaxTraces bounds a file's channels.
	MaxTraces = 1024
	// minLength is the length of the shortest array that is taken for samples, and not for settings.
	minLength = 16
	// minAspect is the fewest samples for each channel. Squarer arrays are stiffness matrices, mode shapes and the like.
	minAspect = 4
)

// The errors of a file beyond the limits.
var (
	ErrTooManySamples = fmt.Errorf("the file holds more than %d million values; cut it into parts", MaxSamples/1_000_000)
	ErrTooManyTraces  = fmt.Errorf("the file holds more than %d channels; export those of one structure", MaxTraces)
)

// Trace is one channel.
type Trace struct {
	// Unit is in the spelling of sensing.UnitOf.
	Name, Unit string
	// RateHz and Start are zero if the file does not give them.
	RateHz float64
	Start  time.Time
	Values []float64
}

// File is what a reader found.
type File struct {
	Traces []Trace
	// Settings are the file's single values, as lines like "fs = 100".
	Settings []string
	// Notices tell the user what was skipped or assumed.
	Notices []string

	samples int64
}

// Reserve counts samples against the limit. A reader calls it before it makes room for them.
func (f *File) Reserve(samples int) error {
	if f.samples += int64(samples); samples < 0 || f.samples > MaxSamples {
		return ErrTooManySamples
	}
	return nil
}

// Add adds a trace whose samples have been reserved.
func (f *File) Add(t Trace) error {
	if len(f.Traces) == MaxTraces {
		return ErrTooManyTraces
	}
	if !(t.RateHz > 1e-6 && t.RateHz < 1e9) {
		t.RateHz = 0
	}
	f.Traces = append(f.Traces, t)
	return nil
}

// Notef adds a notice, unless there are more than anyone reads.
func (f *File) Notef(format string, args ...any) {
	const most = 20
	if len(f.Notices) < most {
		f.Notices = append(f.Notices, fmt.Sprintf(format, args...))
	}
}

// Set adds a setting.
func (f *File) Set(name, value string) {
	const longest = 200
	if len(f.Settings) < MaxTraces && len(name)+len(value) < longest {
		f.Settings = append(f.Settings, name+" = "+value)
	}
}

// AddArray adds an array of any shape, whose first index varies fastest if it is columnMajor.
// Time runs along its longer side. column reads so many values, a stride apart from the first.
func (f *File) AddArray(name string, shape []int, columnMajor bool, column func(first, stride, count int) []float64) error {
	sides := make([]int, 0, 2)
	for _, side := range shape {
		if side == 0 {
			return nil
		} else if side > 1 {
			sides = append(sides, side)
		}
	}
	if len(sides) > 2 {
		f.Notef("left out %q, which has %d dimensions", name, len(sides))
		return nil
	}
	sides = append(sides, 1, 1)
	length, channels := max(sides[0], sides[1]), min(sides[0], sides[1])
	if length == 1 {
		f.Set(name, strconv.FormatFloat(column(0, 1, 1)[0], 'g', -1, 64))
	}
	if length < minLength {
		return nil
	}
	if length < minAspect*channels {
		f.Notef("left out %q, a matrix of %d by %d, which is too nearly square for a record", name, sides[0], sides[1])
		return nil
	}
	for c := range channels {
		if err := f.Reserve(length); err != nil {
			return err
		}
		t := Trace{Name: name}
		if channels > 1 && name != "" {
			t.Name += "_" + strconv.Itoa(c+1)
		}
		if (sides[0] >= sides[1]) == columnMajor {
			t.Values = column(c*length, 1, length)
		} else {
			t.Values = column(c, channels, length)
		}
		if err := f.Add(t); err != nil {
			return err
		}
	}
	return nil
}

// Count returns the number of values in an array of a shape, if so many of a size fit in the bytes that there are.
func Count(shape []int, valueBytes, bytes int) (int, bool) {
	count := 1.0
	for _, side := range shape {
		if side < 0 {
			return 0, false
		}
		count *= float64(side)
	}
	return int(min(count, float64(bytes))), count*float64(valueBytes) <= float64(bytes)
}

// RoundRate returns the rate with the fewest digits that lies within a relative precision of rateHz.
func RoundRate(rateHz, precision float64) float64 {
	const float64Noise = 1e-9
	for digits := 1; digits < 10; digits++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(rateHz, 'g', digits, 64), 64) // It reads its own output.
		if math.Abs(rounded/rateHz-1) <= precision+float64Noise {
			return rounded
		}
	}
	return rateHz
}
