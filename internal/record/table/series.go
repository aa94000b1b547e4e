package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"modald/internal/base/input/charset"
	"modald/internal/base/input/sensing"
	"modald/internal/record/unpack"
)

const (
	// MaxSamples bounds a file's values over all its channels. It is 800 MB of them, or a third of that on a 32-bit machine.
	MaxSamples = min(100_000_000, math.MaxInt/64)
	// MaxColumns bounds a file's channels, counted anew in each of its recordings.
	MaxColumns = 4096
	// A value takes readingBytes beside the file's own bytes, and workingBytes once those are freed and its modes are sought.
	readingBytes, workingBytes = 12, 26
	// minLength is the length of the shortest array that is taken for samples, and not for settings.
	minLength = 16
	// minAspect is the fewest samples for each channel. Squarer arrays are stiffness matrices, mode shapes and the like.
	minAspect = 4
)

// The errors that any reader may meet.
var (
	ErrDamaged        = errors.New("it is damaged or cut short; copy it again")
	errTooManySamples = fmt.Errorf("the file holds more than %d million values; cut it into parts", MaxSamples/1_000_000)
	ErrTooManyColumns = fmt.Errorf("the file holds more than %d channels; export those of one structure", MaxColumns)
)

// Reserve counts samples against the limit and the memory, and reports whether they fit.
// A reader calls it before it makes room for them.
func (t *Table) Reserve(samples int) bool {
	t.values += int64(samples)
	switch needed := max(t.Options.HeldBytes+readingBytes*t.values, workingBytes*t.values); {
	case t.Err != nil:
	case samples < 0 || t.values > MaxSamples:
		t.Err = errTooManySamples
	case t.Options.MemoryBytes > 0 && needed > t.Options.MemoryBytes:
		t.Err = unpack.NoMemory(needed, t.Options.MemoryBytes)
	}
	return t.Err == nil
}

// Add adds a column whose samples have been reserved.
func (t *Table) Add(c Column) {
	if len(t.Columns) == MaxColumns {
		t.Err = ErrTooManyColumns
		return
	}
	if !(c.RateHz > 1e-6 && c.RateHz < 1e9) {
		c.RateHz = 0
	}
	name, _ := charset.Decode([]byte(c.Name[:min(len(c.Name), 200)]), nil)
	if c.Place, c.Name = len(t.Columns)+1, CleanName(name); c.Unit == "" {
		_, c.Unit = sensing.SplitUnit(c.Name)
	}
	t.Columns = append(t.Columns, &c)
}

// Set adds a setting.
func (t *Table) Set(name, value string) {
	const longest = 200
	if len(t.Preamble) < MaxColumns && len(name)+len(value) < longest {
		t.Preamble = append(t.Preamble, name+" = "+value)
	}
}

// AddArray adds an array of any shape, whose first index varies fastest if it is columnMajor.
// Time runs along its longer side. column reads so many values, a stride apart from the first.
func (t *Table) AddArray(name string, shape []int, columnMajor bool, column func(first, stride, count int) []float64) {
	sides := append(slices.DeleteFunc(slices.Clone(shape), func(side int) bool { return side == 1 }), 1, 1)
	switch length, channels := max(sides[0], sides[1]), min(sides[0], sides[1]); {
	case slices.Contains(shape, 0):
	case sides[1] > 1 && sides[2] > 1:
		t.Notef("left out %q, which has %d dimensions", name, len(sides)-2)
	case length == 1:
		t.Set(name, strconv.FormatFloat(column(0, 1, 1)[0], 'g', -1, 64))
	case length < minLength:
	case length < minAspect*channels:
		t.Notef("left out %q, a matrix of %d by %d, which is too nearly square for a record", name, sides[0], sides[1])
	default:
		for c := 0; c < channels && t.Reserve(length); c++ {
			series, first, stride := name, c, channels
			if channels > 1 && name != "" {
				series += "_" + strconv.Itoa(c+1)
			}
			if (sides[0] >= sides[1]) == columnMajor {
				first, stride = c*length, 1
			}
			t.Add(Column{Name: series, Values: column(first, stride, length)})
		}
	}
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
