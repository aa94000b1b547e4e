package strongmotion

import (
	"bytes"
	"errors"
	"strings"
	"time"

	"modald/internal/record/trace"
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
	for _, kind := range [...]string{"0 UNKNOWN", "1 UNCORRECTED ACCELEROGRAM", "2 CORRECTED ACCELEROGRAM", "3 VELOCITY", "4 DISPLACEMENT"} {
		if strings.HasPrefix(first, kind) {
			return true
		}
	}
	return false
}

func readSMC(f *trace.File, c *trace.Cursor) error {
	for len(bytes.TrimSpace(c.Rest)) > 0 {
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
		b := block{name: search(header, `component\s*=\s*(\S+)`)[0], count: int(min(integers[smcCount], trace.MaxSamples+1)), width: 10}
		if reals[smcRate] < smcUnknownReal {
			b.rateHz = reals[smcRate]
		}
		if part := func(i int) int { return int(max(0, min(integers[i], 1e4))) }; part(smcYear) > 1900 && part(smcDay) > 0 {
			b.start = time.Date(part(smcYear), 1, part(smcDay), part(smcHour), part(smcMinute), part(smcSecond), min(part(smcMillisecond), 999)*1e6, time.UTC)
		}
		t, err := b.read(f, c, "SMC")
		if err == nil {
			err = f.Add(t)
		}
		if c.Rest = bytes.TrimLeft(c.Rest, "\r\n"); err != nil || !isSMC(c.Rest) {
			return err
		}
	}
	return nil
}
