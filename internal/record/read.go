package record

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/record/format"
	"modald/internal/record/table"
)

// Read reads a vibration record in any format that it recognises.
func Read(r io.Reader, opts Options) (*Record, error) {
	file, err := format.Read(r, opts.Options)
	if err != nil {
		return nil, err
	}
	c, err := tabulate(file, opts)
	if err != nil {
		return nil, err
	}
	t := c.Table
	own, err := isOwn(t)
	if err != nil {
		return nil, err
	}
	if own && opts.TimeColumn == "" {
		opts.TimeColumn = "time"
	}
	times, err := c.findTimes(opts)
	if err != nil {
		return nil, err
	}
	channels, err := chooseChannels(t, times, own, opts)
	if err != nil {
		return nil, err
	}
	temperatures := readTemperature(t, channels)
	if c.rateHz == 0 && !own && len(opts.Channels) == 0 {
		channels, times = joinRows(t, channels, times)
		noteInterleaving(t, channels)
		noteDoubtfulNames(t, channels)
	}
	rec := &Record{Channels: distinctNames(channels, "ch")}
	for _, c := range channels {
		rec.Samples = append(rec.Samples, c.Values)
	}
	if err := rec.settleTiming(c, times, opts); err != nil {
		return nil, err
	}
	rec.takeUnits(t, channels, opts.KeepUnits)
	rec.TemperatureC = spreadTemperature(temperatures, len(rec.Samples[0]), times)
	rec.Notices = t.Notices
	return rec, nil
}

// isOwn reports whether Write made the file.
func isOwn(t *table.Table) (bool, error) {
	for _, line := range t.Preamble {
		if text, found := strings.CutPrefix(line, ownMark); found {
			if version, _ := strconv.Atoi(strings.TrimRight(text, ",;\t ")); version > ownVersion {
				return false, fmt.Errorf("a newer modald wrote this file, in format %d; upgrade to read it", version)
			}
			return true, nil
		}
	}
	return false, nil
}

// chooseChannels takes every column of a file that Write made.
func chooseChannels(t *table.Table, times *clock, own bool, opts Options) ([]*table.Column, error) {
	var taken []*table.Column
	if times != nil && !times.counter {
		taken = times.columns
	}
	objection := notVibration(t)
	if own {
		objection = func(*table.Column) string { return "" }
	}
	channels, err := chooseColumns(t, opts.Channels, taken, objection)
	if err != nil {
		return nil, err
	}
	return channels, cmp.Or(checkCells(t, slices.Concat(channels, taken)...), checkOneClock(t, times, opts))
}

// findTimes returns the record's clock, or nil. Beside a format's own rate, which may be
// a program's default, only a column of times that run steadily counts.
func (c content) findTimes(opts Options) (*clock, error) {
	t := c.Table
	times, err := findClock(t, opts)
	if err != nil {
		return nil, err
	}
	if c.rateHz > 0 && opts.TimeColumn == "" {
		if times == nil || !sensing.NeverTurns(times.values) || !risesSteadily(times.values) {
			return nil, nil
		}
		return times, nil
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
