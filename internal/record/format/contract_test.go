package format

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/internal/record/table"
)

var a, b = wave(0, 20), wave(1, 20)

var testStart = time.Date(2026, 3, 4, 5, 6, 7, 250e6, time.UTC)

// wave returns n whole numbers of both signs that fit 16 bits, and differ from channel to channel.
func wave(channel, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64((i*i*31+channel*577+i*7)%2001 - 1000)
	}
	return values
}

// as converts samples to the type in which a file stores them.
func as[T int8 | int16 | int32 | int64 | float32 | float64](values []float64) []T {
	converted := make([]T, len(values))
	for i, v := range values {
		converted[i] = T(v)
	}
	return converted
}

// pack writes strings as they are, and anything else as package binary does.
func pack(order binary.ByteOrder, parts ...any) (data []byte) {
	for _, part := range parts {
		if text, ok := part.(string); ok {
			part = []byte(text)
		}
		var err error
		if data, err = binary.Append(data, order, part); err != nil {
			panic(err)
		}
	}
	return data
}

// printed prints values in a format, so many on each line.
func printed(values []float64, perLine int, format string) (text string) {
	for line := range slices.Chunk(values, perLine) {
		for _, v := range line {
			text += fmt.Sprintf(format, v)
		}
		text += "\r\n"
	}
	return text
}

// sample is a file and what must come of it.
type sample struct {
	Name string
	Data []byte
	Want []table.Column
	// Says is part of the error if no traces are wanted, and else of a notice or a setting.
	Says string
}

func describe(traces []table.Column) (text string) {
	for _, t := range traces {
		text += fmt.Sprintf("%q at %g Hz from %s: %v\n", t.Name, t.RateHz, t.Start.Format(time.RFC3339Nano), t.Values)
	}
	return text
}

// samples holds the files of each format.
var samples = map[string][]sample{
	"NumPy": npySamples(), "MAT": matSamples(), "TDMS": tdmsSamples(), "miniSEED": mseedSamples(), "UFF": uffSamples(),
	"strong-motion": strongmotionSamples(), "Raspberry Shake": shakeSamples(), "Excel": xlsxSamples(),
	"text": {{Name: "CSV", Data: []byte("a,b\n1.5,2\n2.5,1\n"), Want: []table.Column{{Name: "a", Values: []float64{1.5, 2.5}}, {Name: "b", Values: []float64{2, 1}}}}},
}

// TestEveryFormatKeepsTheContract demands that each format has samples, that it alone knows them, that they
// give the same channels when gzipped, and that no cut makes it panic or allocate without bound.
func TestEveryFormatKeepsTheContract(t *testing.T) {
	for _, f := range formats {
		if len(samples[f.name]) == 0 {
			t.Errorf("%s has no samples", f.name)
		}
		for _, s := range samples[f.name] {
			t.Run(f.name+"/"+s.Name, func(t *testing.T) {
				for _, other := range formats {
					if other.detect(s.Data) != (other.name == f.name) && other.name != "text" {
						t.Errorf("%s is wrong about it", other.name)
					}
				}
				s.check(t, s.Data)
				s.check(t, gzipped(s.Data))
				for length := 0; length < len(s.Data); length += 1 + len(s.Data)/40 {
					checkBounds(t, s.Data[:length:length])
				}
			})
		}
	}
}

func gzipped(data []byte) []byte {
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	w.Write(data)
	w.Close()
	return buffer.Bytes()
}

func read(data []byte) (*table.Table, error) {
	return readWith(data, table.Options{})
}

// readWith returns the largest part.
func readWith(data []byte, opts table.Options) (*table.Table, error) {
	parts, err := Read(bytes.NewReader(data), opts)
	if err != nil {
		return nil, err
	}
	return parts[0], parts[0].Err
}

func (s sample) check(t *testing.T, data []byte) {
	t.Helper()
	file, err := read(data)
	if err != nil {
		file = new(table.Table)
	}
	var columns []table.Column
	for _, c := range file.Columns {
		columns = append(columns, *c)
	}
	said := fmt.Sprint(err, file.Notices, file.Preamble)
	if got, want := describe(columns), describe(s.Want); got != want || !strings.Contains(said, s.Says) {
		t.Fatalf("got\n%.900s%s\nwant\n%.900s%s", got, said, want, s.Says)
	}
}

func FuzzRead(f *testing.F) {
	for _, format := range formats {
		for _, s := range samples[format.name] {
			f.Add(s.Data)
		}
	}
	f.Fuzz(checkBounds)
}

// checkBounds fails if a file gives an empty column, or more samples than any compression explains.
func checkBounds(t *testing.T, data []byte) {
	const deflateRatio = 1032
	file, err := read(data)
	if err != nil {
		return
	}
	for _, c := range file.Columns {
		if len(c.Values) == 0 || len(c.Values)/deflateRatio > len(data) || !(c.RateHz >= 0) {
			t.Fatalf("%d bytes gave %d samples at %g Hz", len(data), len(c.Values), c.RateHz)
		}
	}
}
