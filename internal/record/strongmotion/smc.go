package strongmotion

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"time"

	"modald/internal/base/input/packed"
	"modald/internal/record/table"
)

// An SMC file has 11 lines of text, 48 integers, 50 reals, comments, and then samples of ten characters each.
const (
	smcTextLines, smcIntegers, smcReals = 11, 48, 50
	// The places of some integers and reals, from 0.
	smcYear, smcDay, smcHour, smcMinute, smcSecond, smcMillisecond, smcComments, smcCount = 1, 2, 3, 4, 5, 6, 15, 16
	smcRate                                                                               = 1
	// Values that are not known are -32768 and 1.7e38.
	smcUnknownReal = 1e38
)

// isSMC reports whether the first line names one of the format's kinds of time series.
func isSMC(data []byte) bool {
	first := strings.ToUpper(string(bytes.TrimPrefix(data[:min(len(data), 40)], []byte("\ufeff"))))
	kinds := []string{"0 UNKNOWN", "1 UNCORRECTED ACCELEROGRAM", "2 CORRECTED ACCELEROGRAM", "3 VELOCITY", "4 DISPLACEMENT"}
	return slices.ContainsFunc(kinds, func(kind string) bool { return strings.HasPrefix(first, kind) })
}

func readSMC(f *table.Table, c *packed.Cursor) error {
	for isSMC(c.Rest) && f.Err == nil {
		var header []string
		for range smcTextLines {
			line := c.Line()
			header = append(header, string(line[:min(len(line), maxLineBytes)]))
		}
		integers, reals := c.Numbers(smcIntegers, 10), c.Numbers(smcReals, 15)
		if len(integers) < smcIntegers || len(reals) < smcReals || !(integers[smcCount] >= 1) {
			return errors.New("the SMC file's header is damaged; copy it again")
		}
		for left := integers[smcComments]; left > 0 && !c.Short; left-- {
			c.Line()
		}
		b := block{count: int(min(integers[smcCount], table.MaxSamples+1)), width: 10}
		if b.Version = versionOf(header[0]); b.Version < table.Velocity {
			b.Unit = "cm/s2"
		}
		if reals[smcRate] < smcUnknownReal {
			b.RateHz = reals[smcRate]
		}
		b.Name, b.Start = search(header, `component\s*=\s*(\S+)`)[0], smcStart(header, integers)
		if err := b.read(f, c, "SMC"); err != nil {
			return err
		}
		f.Add(b.Column)
		c.Rest = bytes.TrimLeft(c.Rest, "\r\n")
	}
	return nil
}

// smcStart reads the start from the integers. The format has a day of the year, but some programs
// write a month and a day there, which the earthquake's time on the fourth line gives away.
func smcStart(header []string, integers []float64) time.Time {
	part := func(i int) int { return int(max(0, min(integers[i], 2100))) }
	if part(smcYear) < 1900 || part(smcDay) == 0 {
		return time.Time{}
	}
	start := time.Date(part(smcYear), 1, part(smcDay), part(smcHour), part(smcMinute), part(smcSecond), part(smcMillisecond)*1e6, time.UTC)
	shifted := time.Date(part(smcYear), time.Month(part(smcDay)), part(smcHour), part(smcMinute), part(smcSecond), part(smcMillisecond), 0, time.UTC)
	origin, err := time.Parse("2006 1 2 1504", strings.Join(search(header[3:4], `(\d{4})\s+(\d+)\s+(\d+)\s+(\d{4})`), " "))
	if err == nil && shifted.Sub(origin).Abs() < min(time.Hour, start.Sub(origin).Abs()) {
		return shifted
	}
	return start
}
