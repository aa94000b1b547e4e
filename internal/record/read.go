package record

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/record/format"
	"modald/internal/record/table"
)

// Read reads a vibration record in any format that it recognises. Of several recordings in a file it reads the fullest.
func Read(r io.Reader, opts Options) (*Record, error) {
	records, leftOut, err := readParts(r, opts, false, func(t *table.Table) ([]*Record, error) { return readRecords(t, opts, false) })
	if err != nil {
		return nil, err
	}
	records[0].Notices = append(records[0].Notices, leftOut...)
	return records[0], nil
}

// ReadAll reads every recording in a file: each sheet or file of an archive, and each stretch between pauses.
func ReadAll(r io.Reader, opts Options) ([]*Record, error) {
	records, leftOut, err := readParts(r, opts, true, func(t *table.Table) ([]*Record, error) { return readRecords(t, opts, true) })
	if err == nil {
		records[0].Notices = append(records[0].Notices, leftOut...)
	}
	return records, err
}

// readParts returns what read makes of a file's tables, and a notice for each that it refuses. It fails
// if it refuses all or, unless several are wanted, takes more than one.
func readParts[T any](r io.Reader, opts Options, several bool, read func(*table.Table) ([]T, error)) (results []T, leftOut []string, err error) {
	tables, err := format.Read(r, opts.Options)
	var names []string
	for _, t := range tables {
		more, refusal := read(t)
		if refusal == nil {
			results, names = append(results, more...), append(names, strconv.Quote(t.Name))
		} else {
			refusal = table.InPart(t.Name, refusal)
			err, leftOut = cmp.Or(err, refusal), append(leftOut, "left out "+refusal.Error())
		}
	}
	switch {
	case results == nil && len(tables) > 1:
		return nil, nil, fmt.Errorf("%w; --part chooses another of the file's %d tables", err, len(tables))
	case results == nil:
		return nil, nil, err
	case len(names) > 1 && !several:
		return nil, nil, table.Askf("the file holds %d tables, %s: choose one with --part", len(names), table.ListSome(names))
	}
	return results, leftOut, nil
}

func readRecords(t *table.Table, opts Options, all bool) (records []*Record, err error) {
	contents, err := tabulate(t, opts, all)
	for i := 0; i < len(contents) && err == nil; i++ {
		var more []*Record
		more, err = contents[i].read(opts, all)
		records = append(records, more...)
	}
	for _, rec := range records {
		rec.Part = t.Name
	}
	return records, err
}

// read returns one record or, with split, one for each stretch between pauses.
func (c content) read(opts Options, split bool) (records []*Record, err error) {
	t := c.Table
	own, err := isOwn(t)
	if err != nil {
		return nil, err
	}
	if own && opts.TimeColumn == "" {
		opts.TimeColumn = "time"
	}
	if c.start.IsZero() {
		c.start, c.zoned = statedStart(t.Preamble)
	}
	times, err := c.findTimes(opts)
	if err != nil {
		return nil, err
	}
	channels, err := chooseChannels(t, times, own, opts)
	if err != nil {
		return nil, err
	}
	temperatures, columns, rowTimes := readTemperature(t, channels, opts), len(channels), times
	if c.rateHz == 0 && !own && len(opts.Channels) == 0 {
		channels, times = joinRows(t, channels, times)
		noteInterleaving(t, channels)
		noteDoubtfulNames(t, channels)
	}
	joined := len(channels) < columns
	if err := checkLayout(t, rowTimes, joined, opts); err != nil {
		return nil, err
	}
	if !joined {
		partSlowerColumns(t, channels, times)
	}
	stretches := []stretch{{0, len(channels[0].Values)}}
	if split {
		stretches = c.findStretches(channels, times)
	}
	for _, s := range stretches {
		part, partTimes := c.within(s, times)
		rec := &Record{Channels: distinctNames(channels, "ch")}
		for _, channel := range channels {
			rec.Samples = append(rec.Samples, channel.Values[s.from:s.to:s.to])
		}
		if err := rec.settleTiming(part, partTimes, opts); err != nil {
			return nil, err
		}
		rec.settleZone(part, partTimes, opts)
		rec.takeUnits(part.Table, channels, opts.KeepUnits)
		rowOf := func(sample int) int64 {
			return int64(sample) * int64(len(temperatures)) / int64(len(channels[0].Values))
		}
		rec.TemperatureC = spreadTemperature(temperatures[rowOf(s.from):rowOf(s.to)], len(rec.Samples[0]), partTimes)
		rec.Notices, records = part.Notices, append(records, rec)
	}
	return records, nil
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
	return channels, checkCells(t, slices.Concat(channels, taken)...)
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
	// Dates in a known zone have no summer time, and a jump in them is real.
	if times.toUTC(t, opts.Zone); times != nil && (times.dates == nil || !times.isZoned()) {
		times.closeJumps(t)
	}
	rows := t.Rows()
	if err := widen(t, times); err != nil || times != nil && times.counter && t.Rows() < rows {
		return nil, err
	}
	return times, nil
}
