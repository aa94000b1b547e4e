package record

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"modald/internal/record/grid"
	"modald/internal/record/table"
)

// Read reads a vibration record.
func Read(r io.Reader, opts Options) (*Record, error) {
	t, err := table.Read(r, opts.Options)
	if err != nil {
		return nil, err
	}
	own, err := checkOrigin(t)
	if err != nil {
		return nil, err
	}
	if own && opts.TimeColumn == "" {
		opts.TimeColumn = "time"
	}
	times, err := findRecordClock(t, opts)
	if err != nil {
		return nil, err
	}
	var taken []*table.Column
	if times != nil && !times.counter {
		taken = times.columns
	}
	channels, err := chooseColumns(t, opts.Channels, taken, func(c *table.Column) string {
		if own {
			return ""
		}
		return notVibration(t, c)
	})
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkCells(t, slices.Concat(channels, taken)...), checkOneClock(t, times, opts)); err != nil {
		return nil, err
	}
	if len(opts.Channels) == 0 && !own && runsAlongRows(channels) {
		return nil, table.Askf("the %d numbers of each row follow on from each other, like samples of one channel: save the file with "+
			"one sample a line or, if they are channels, name them with --channels", len(channels))
	}
	rec := &Record{Channels: distinctNames(channels, "ch")}
	for _, c := range channels {
		rec.Samples = append(rec.Samples, c.Values)
	}
	if err := rec.settleTiming(t, times, opts); err != nil {
		return nil, err
	}
	rec.Notices = t.Notices
	return rec, nil
}

// checkOrigin reports whether Write made the file, and refuses the layouts that would be misread.
func checkOrigin(t *table.Table) (own bool, err error) {
	for _, line := range t.Preamble {
		if text, found := strings.CutPrefix(line, ownMark); found {
			if version, _ := strconv.Atoi(strings.TrimRight(text, ",;\t ")); version > ownVersion {
				return false, fmt.Errorf("a newer modald wrote this file, in format %d; upgrade to read it", version)
			}
			return true, nil
		}
		if strings.Join(strings.Fields(line), "") == "58" && strings.TrimSpace(t.Preamble[0]) == "-1" {
			return false, errors.New("this is a Universal File (UFF 58); export it as CSV text")
		}
		if (strings.Contains(line, "NPTS=") || strings.Contains(line, " SLIST,")) && len(t.Columns) > 1 {
			return false, errors.New("this is a seismic file with several samples of one channel on each line; save it with one sample a line")
		}
	}
	return false, nil
}

func findRecordClock(t *table.Table, opts Options) (*clock, error) {
	times, err := findClock(t, opts)
	if err != nil {
		return nil, err
	}
	if opts.TimeColumn != NoTimeColumn && (times == nil || times.column().Kind == table.Date) {
		times = findUnnamedClock(t, opts)
	}
	if times != nil {
		times.closeJumps(t)
	}
	rows := t.Rows()
	if err := widen(t, times); err != nil || times != nil && times.counter && t.Rows() < rows {
		return nil, err
	}
	return times, nil
}

// checkOneClock refuses a table in which each channel has times of its own, and they differ.
func checkOneClock(t *table.Table, times *clock, opts Options) error {
	if times == nil || times.counter || opts.TimeColumn != "" || len(times.columns) > 1 {
		return nil
	}
	first := times.column()
	step := span(first.Values) / float64(t.Rows())
	for _, c := range t.Columns {
		if c.Kind != first.Kind || c.Name == "" || c.Unit != first.Unit || !slices.Equal(words(c), words(first)) || !isTimeByName(c) {
			continue
		}
		for i, v := range c.Values {
			if math.Abs(v-first.Values[i]) > step/2 {
				return table.Askf("columns %d and %d hold different times: choose one with --time-column, and "+
					"its channels with --channels", first.Place, c.Place)
			}
		}
	}
	return nil
}

// settleTiming puts the samples on an even grid and finds its rate: from the options, else from
// the time column, else from the lines above the data, else the fallback.
func (rec *Record) settleTiming(t *table.Table, times *clock, opts Options) error {
	statedHz, statement := statedRate(t)
	measuredHz, err := rec.followClock(t, times, cmp.Or(opts.RateHz, statedHz, opts.FallbackRateHz))
	if err != nil {
		return err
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
		t.Notef("the file says %q, but its times give %.6g Hz; using the times", statement, measuredHz)
	case opts.RateHz == 0 && measuredHz == 0 && statedHz > 0:
		t.Notef("took the sample rate as %.6g Hz from the file's %q; --rate overrules it", statedHz, statement)
	}
	if !(rec.RateHz > 0) || math.IsInf(rec.RateHz, 0) {
		return noRate(t)
	}
	return nil
}

func noRate(t *table.Table) error {
	for _, c := range t.Columns {
		if c.Kind == table.Text && timeWords.hasAny(words(c)) {
			return table.Askf("%s holds times that cannot be read, such as %q: give the sample rate with --rate HZ", title(c), c.Example)
		}
		if c.Kind == table.Number && isTimeByName(c) && span(c.Values) == 0 {
			return table.Askf("%s never changes, as when a spreadsheet has rounded it: give the sample rate with --rate HZ", title(c))
		}
	}
	return table.Askf("the file has no time column and states no sample rate: give it with --rate HZ")
}

// followClock lays the samples out by their times. It returns the rate that those give, or 0.
func (rec *Record) followClock(t *table.Table, times *clock, knownHz float64) (float64, error) {
	values := rec.dropSpacingRows(t, times)
	rec.noteMissingCells(t)
	if times == nil {
		return 0, nil
	}
	even, err := grid.Lay(values, rec.Samples)
	switch {
	case err != nil && (times.counter || errors.Is(err, grid.ErrTooCoarse) && knownHz > 0):
		return 0, nil
	case err != nil:
		return 0, table.Askf("%s: %w. To take the rows as evenly spaced, give --time-column none and --rate", title(times.column()), err)
	}
	rec.Samples, t.Notices = even.Samples, append(t.Notices, even.Notices...)
	if err := times.settleUnit(t, even.Step, knownHz); err != nil || times.unit == 0 {
		return 0, err
	}
	if times.dates != nil && times.dates.MonthFirst != nil {
		t.Notef("left out the date, since %q has its day first or its month first; --date-order says which", times.dates.Example)
	} else {
		rec.Start = times.instant(even.Start)
	}
	return roundRate(1/(even.Step*times.unit), even.Precision), nil
}

// dropSpacingRows takes out the rows of bare separators that only space the table, and returns
// the times of the rest. With no times to tell by, those in runs or at odd places are lost samples.
func (rec *Record) dropSpacingRows(t *table.Table, times *clock) []float64 {
	bare, regular := t.BareRows, true
	for i := 1; i < len(bare); i++ {
		regular = regular && bare[i]-bare[i-1] > 1 && bare[i]-bare[i-1] == bare[1]-bare[0]
	}
	if times == nil && !regular {
		return nil
	}
	if times == nil && len(bare) > 0 {
		t.Notef("skipped %d evenly spaced rows that hold only separators", len(bare))
	}
	for c, samples := range rec.Samples {
		rec.Samples[c] = without(samples, bare)
	}
	if times == nil {
		return nil
	}
	return slices.Clone(without(times.values, bare)) // grid.Lay reorders them.
}

// without returns values less the given rising rows. It does not change values.
func without(values []float64, rows []int) []float64 {
	if len(rows) == 0 {
		return values
	}
	kept, from := make([]float64, 0, len(values)), 0
	for _, row := range rows {
		kept, from = append(kept, values[from:row]...), row+1
	}
	return append(kept, values[from:]...)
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
