package record

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
	"modald/internal/record/format"
	"modald/internal/record/table"
)

// Read reads a vibration record in any format that it recognises. Of several recordings in a file it reads the fullest.
func Read(r io.Reader, opts Options) (*Record, error) {
	records, err := readRecords(r, opts, false)
	return append(records, nil)[0], err
}

// ReadAll reads every recording in a file: each sheet or file of an archive, and each stretch between pauses.
func ReadAll(r io.Reader, opts Options) ([]*Record, error) { return readRecords(r, opts, true) }

func readRecords(r io.Reader, opts Options, all bool) ([]*Record, error) {
	records, leftOut, err := readParts(r, opts, all, func(t *table.Table) ([]*Record, error) { return readTable(t, opts, all) })
	if err == nil {
		records[0].Notices = append(records[0].Notices, leftOut...)
	}
	return records, err
}

// readParts returns what read makes of a file's parts, and a notice of each that it leaves out. Parts far
// smaller than the largest are notes and settings. Unless all are wanted, just one may be fit to read.
func readParts[T any](r io.Reader, opts Options, all bool, read func(*table.Table) ([]T, error)) (results []T, leftOut []string, err error) {
	const farSmaller = 10
	parts, err := format.Read(r, opts.Options)
	if err != nil {
		return nil, nil, err
	}
	var taken []string
	for _, part := range parts {
		var recordings []*table.Table
		var found []T
		if part.TextBytes < parts[0].TextBytes/farSmaller {
			part.Err = errors.New("it is far smaller than another table, or is none")
		} else if part.Err == nil {
			recordings, part.Err = tabulate(part, opts, all)
		}
		for i := 0; i < len(recordings) && part.Err == nil; i++ {
			var more []T
			more, part.Err = read(recordings[i])
			found = append(found, more...)
		}
		if part.Err == nil {
			results, taken = append(results, found...), append(taken, strconv.Quote(part.Name))
		} else {
			part.Err = table.InPart(part.Name, part.Err)
			err, leftOut = cmp.Or(err, part.Err), append(leftOut, fmt.Sprintf("left out %v; --part chooses otherwise", part.Err))
		}
	}
	switch {
	case results == nil:
		return nil, nil, err
	case len(taken) > 1 && !all:
		return nil, nil, table.Askf("the file holds %d tables, %s: choose one with --part", len(taken), prose.ListSome(taken))
	}
	return results, leftOut, nil
}

// readTable returns one record or, with split, one for each stretch between pauses.
func readTable(t *table.Table, opts Options, split bool) (records []*Record, err error) {
	own, err := isOwn(t)
	if err != nil {
		return nil, err
	}
	if own && opts.TimeColumn == "" {
		opts.TimeColumn = "time"
	}
	if t.Start.IsZero() {
		t.Start, t.Zoned = statedStart(t.Preamble)
	}
	times, err := findTimes(t, opts)
	if err != nil {
		return nil, err
	}
	channels, err := chooseChannels(t, times, own, opts)
	if err != nil {
		return nil, err
	}
	if times == nil {
		restoreLostRows(t)
	}
	temperatures, columns, rowTimes := readTemperature(t, channels, opts), len(channels), times
	if t.RateHz == 0 && !own && len(opts.Channels) == 0 {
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
		stretches = findStretches(t, channels, times)
	}
	for _, s := range stretches {
		part, partTimes := s.cut(t, times)
		rec := &Record{Channels: distinctNames(channels, "ch"), Part: t.Name}
		for _, channel := range channels {
			rec.Samples = append(rec.Samples, channel.Values[s.from:s.to:s.to])
		}
		if err := rec.settleTiming(part, partTimes, opts); err != nil {
			return nil, err
		}
		rec.takeUnits(part, channels, opts.KeepUnits)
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
func findTimes(t *table.Table, opts Options) (*clock, error) {
	times, err := findClock(t, opts)
	if err != nil {
		return nil, err
	}
	if t.RateHz > 0 && opts.TimeColumn == "" {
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
