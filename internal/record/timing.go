package record

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/units"
	"modald/internal/record/grid"
	"modald/internal/record/table"
)

// settleTiming puts the samples on an even grid and finds its rate: from the options, else from
// the time column, else from the format or the lines above the data, else the fallback.
func (rec *Record) settleTiming(t *table.Table, times *clock, opts Options) error {
	statedHz, statement := t.RateHz, "header"
	if statedHz == 0 {
		statedHz, statement = statedRate(t)
	}
	rec.setStart(t, t.Start, t.Zoned, nil, opts.Zone)
	measuredHz, polling, err := rec.followClock(t, times, cmp.Or(opts.RateHz, statedHz, opts.FallbackRateHz), opts.Zone)
	if err != nil {
		return err
	}
	// A rate that is given counts the rows, unless the times show that it is the polled sensor's own.
	for _, rateHz := range [...]*float64{&opts.RateHz, &statedHz, &opts.FallbackRateHz} {
		if polling > 1 && *rateHz > 0 && !(math.Abs(*rateHz-measuredHz) < math.Abs(*rateHz-polling*measuredHz)) {
			*rateHz = roundRate(*rateHz/polling, 1/(polling*float64(len(rec.Samples[0]))))
		}
	}
	rec.RateHz = cmp.Or(opts.RateHz, measuredHz, statedHz, opts.FallbackRateHz)
	differs := func(rateHz float64) bool { return rateHz > 0 && math.Abs(rateHz/rec.RateHz-1) > sameRate }
	switch {
	case rec.RateHz == 0:
		return noRate(t)
	case differs(measuredHz):
		t.Notef("--rate %g contradicts %s, which gives %.6g Hz; using --rate, so frequencies are %.4g times what "+
			"the file's times imply", opts.RateHz, title(times.column()), measuredHz, opts.RateHz/measuredHz)
	case differs(statedHz) && opts.RateHz > 0:
		t.Notef("--rate %g contradicts the file's %q, which means %.6g Hz; using --rate", opts.RateHz, statement, statedHz)
	case differs(statedHz):
		t.Notef("the file's %q means %.6g Hz, but its times give %.6g Hz; using the times", statement, statedHz, measuredHz)
	case opts.RateHz == 0 && measuredHz == 0 && statedHz > 0 && t.RateHz == 0:
		t.Notef("took the sample rate as %.6g Hz from the file's %q; --rate overrules it", statedHz, statement)
	}
	if !(rec.RateHz > 0) || math.IsInf(rec.RateHz, 0) {
		return noRate(t)
	}
	return nil
}

func noRate(t *table.Table) error {
	for _, c := range t.Columns {
		if c.Kind == table.Text && sensing.TimeWords.HasAny(words(c)) {
			return table.Askf("%s holds times that cannot be read, such as %q: give the sample rate with --rate HZ", title(c), c.Example)
		}
		if c.Kind == table.Number && isTimeByName(c) && span(c.Values) == 0 {
			return table.Askf("%s never changes, as when a spreadsheet has rounded it: give the sample rate with --rate HZ", title(c))
		}
	}
	return table.Askf("the file has no time column and states no sample rate: give it with --rate HZ")
}

// followClock lays the samples out by their times. It returns the rate that those give, or 0,
// and the number of rows for each sample.
func (rec *Record) followClock(t *table.Table, times *clock, knownHz float64, zone *time.Location) (rateHz, polling float64, err error) {
	var values []float64
	if times != nil {
		values = slices.Clone(times.values) // grid.Lay reorders them.
	}
	rec.noteMissingCells(t)
	rec.mendSamples(t)
	even, err := grid.Lay(values, rec.Samples)
	switch {
	case err != nil && (times.counter || errors.Is(err, grid.ErrTooCoarse) && knownHz > 0):
		return 0, 1, nil
	case err != nil:
		return 0, 0, table.Askf("%s: %w. If no row is missing and all are of one recording, give --time-column none and --rate", title(times.column()), err)
	}
	rec.Samples, t.Notices = even.Samples, append(t.Notices, even.Notices...)
	if times == nil {
		return 0, even.Polling, nil
	}
	if err := times.settleUnit(t, even.Step/even.Polling, knownHz); err != nil || times.unit == 0 {
		return 0, even.Polling, err
	}
	rec.date(t, times, even.Start, zone)
	return roundRate(1/(even.Step*times.unit), even.Precision), even.Polling, nil
}

// date sets the start from the time of the first sample, if that is a date or counts from the stated start.
func (rec *Record) date(t *table.Table, times *clock, first float64, zone *time.Location) {
	const longestDelay = 60 // seconds; a clock that has run for longer counts from power-on
	switch at := times.instant(first); {
	case times.dates != nil && times.dates.MonthFirst != nil:
		t.Notef("left out the date, since %q has its day first or its month first; --date-order says which", times.dates.Example)
	case !at.IsZero():
		rec.setStart(t, at, times.isZoned(), zoneOfColumns(times.columns), zone)
	case !rec.Start.IsZero() && math.Abs(first*times.unit) < longestDelay:
		rec.Start = rec.Start.Add(units.Seconds(first * times.unit)).Round(time.Microsecond)
	}
}

// restoreLostRows is for a table with no times to show its gaps. Its lines of bare separators
// are lost samples, unless they stand singly and evenly, and so only space the table.
func restoreLostRows(t *table.Table) {
	bare, regular := t.BareRows, true
	for i := 1; i < len(bare); i++ {
		regular = regular && bare[i] > bare[i-1] && bare[i]-bare[i-1] == bare[1]-bare[0]
	}
	if regular && len(bare) > 0 {
		t.Notef("skipped %d evenly spaced rows that hold only separators", len(bare))
	} else if !regular {
		for _, c := range t.Columns {
			values, from := make([]float64, 0, len(c.Values)+len(bare)), 0
			for _, row := range bare {
				values, from = append(append(values, c.Values[from:row]...), math.NaN()), row
			}
			c.Values = append(values, c.Values[from:]...)
		}
	}
}

func (rec *Record) noteMissingCells(t *table.Table) {
	var counts []string
	for c, samples := range rec.Samples {
		if n := table.Missing(samples); n > 0 {
			counts = append(counts, fmt.Sprintf("%d in %q", n, rec.Channels[c]))
		}
	}
	if len(counts) > 0 {
		t.Notef("cells with no value stay gaps: %s", strings.Join(counts, ", "))
	}
}
