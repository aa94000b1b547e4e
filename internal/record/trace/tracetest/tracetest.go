// Package tracetest holds what the tests of the formats share.
package tracetest

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/internal/record/trace"
)

// Reader is a format's Read.
type Reader func(*trace.File, []byte) error

// Start is a date for test records.
var Start = time.Date(2026, 3, 4, 5, 6, 7, 250e6, time.UTC)

// Samples returns n whole numbers of both signs that fit 16 bits, and differ from channel to channel.
func Samples(channel, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64((i*i*31+channel*577+i*7)%2001 - 1000)
	}
	return values
}

// As converts samples to the type in which a file stores them.
func As[T int8 | int16 | int32 | int64 | float32 | float64](values []float64) []T {
	converted := make([]T, len(values))
	for i, v := range values {
		converted[i] = T(v)
	}
	return converted
}

// Pack writes strings as they are, and anything else as package binary does.
func Pack(order binary.ByteOrder, parts ...any) (data []byte) {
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

// Lines prints values in a format, so many on each line.
func Lines(values []float64, perLine int, format string) (text string) {
	for line := range slices.Chunk(values, perLine) {
		for _, v := range line {
			text += fmt.Sprintf(format, v)
		}
		text += "\r\n"
	}
	return text
}

// Case is a file and what must come of it.
type Case struct {
	Name string
	Data []byte
	Want []trace.Trace
	// Says is part of the error if no traces are wanted, and else of a notice or a setting.
	Says string
}

func describe(traces []trace.Trace) (text string) {
	for _, t := range traces {
		text += fmt.Sprintf("%q at %g Hz from %s: %v\n", t.Name, t.RateHz, t.Start.Format(time.RFC3339Nano), t.Values)
	}
	return text
}

// Check reads each case, and then each of them cut short at many places.
func Check(t *testing.T, read Reader, cases []Case) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			var f trace.File
			err := read(&f, c.Data)
			said := fmt.Sprint(err, f.Notices, f.Settings)
			if got, want := describe(f.Traces), describe(c.Want); (err != nil) != (c.Want == nil) || err == nil && got != want || !strings.Contains(said, c.Says) {
				t.Fatalf("got\n%.900s%s\nwant\n%.900s%s", got, said, want, c.Says)
			}
			for length := 0; length < len(c.Data); length += 1 + len(c.Data)/60 {
				checkBounds(t, read, c.Data[:length:length])
			}
		})
	}
}

// Fuzz starts from the cases.
func Fuzz(f *testing.F, read Reader, cases []Case) {
	for _, c := range cases {
		f.Add(c.Data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkBounds(t, read, data) })
}

// checkBounds fails if a file gives an empty trace, or more samples than any compression explains.
func checkBounds(t *testing.T, read Reader, data []byte) {
	const deflateRatio = 1032
	var f trace.File
	if read(&f, data) != nil {
		return
	}
	for _, tr := range f.Traces {
		if len(tr.Values) == 0 || len(tr.Values)/deflateRatio > len(data) || !(tr.RateHz >= 0) {
			t.Fatalf("%d bytes gave %d samples at %g Hz", len(data), len(tr.Values), tr.RateHz)
		}
	}
}
