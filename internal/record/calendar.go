package record

import (
	"math"
	"slices"
	"strconv"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/record/table"
)

// calendarParts are the columns of a date written in parts, as MATLAB's datevec and many loggers do.
var calendarParts = [...]struct {
	names     sensing.Vocabulary
	low, high float64
}{
	{" year yyyy yr y jahr ", 1970, 2200},
	{" month mm mo mon m monat ", 1, 12},
	{" day dd d tag ", 1, 31},
	{" hour hh hr h stunde ", 0, 24},
	{" minute min mi mm mn m ", 0, 59},
	{" second seconds sec ss s sekunde ", 0, 61},
	{" millisecond milliseconds msec ms ", 0, 999},
}

const calendarSeconds = 5

// findCalendar returns the clock of neighbouring columns from the year down, or nil.
// Columns without names must go on to the seconds.
func findCalendar(t *table.Table) *clock {
	for first := range t.Columns {
		var parts []*table.Column
		for i, c := range t.Columns[first:min(len(t.Columns), first+len(calendarParts))] {
			part := calendarParts[i]
			if c.Kind != table.Number || c.Name == "" && i > calendarSeconds || c.Name != "" && !part.names.Has(lastWord(c)) ||
				slices.ContainsFunc(c.Values, func(v float64) bool {
					return v < part.low || v > part.high || i < calendarSeconds && v > math.Floor(v)
				}) {
				break
			}
			parts = append(parts, c)
		}
		if len(parts) > calendarSeconds || len(parts) >= 3 && parts[0].Name != "" {
			c := newCalendar(parts)
			if i := slices.IndexFunc(t.Columns, func(c *table.Column) bool { return c.Kind == table.Clock }); i >= 0 && len(parts) == 3 {
				c.columns = append(c.columns, t.Columns[i])
				c.values = c.withTimeOfDay(c.values)
			}
			return c
		}
	}
	return nil
}

func newCalendar(parts []*table.Column) *clock {
	dates := &table.Column{Kind: table.DateTime, Values: make([]float64, len(parts[0].Values))}
	for row := range dates.Values {
		var p [len(calendarParts)]float64
		for i, c := range parts {
			p[i] = c.Values[row]
		}
		if dates.Values[row] = math.NaN(); !isPresent(p[0] + p[1] + p[2]) {
			continue
		}
		day := time.Date(int(p[0]), time.Month(p[1]), int(p[2]), 0, 0, 0, 0, time.UTC)
		if dates.Epoch.IsZero() {
			dates.Epoch = day
		}
		dates.Values[row] = day.Sub(dates.Epoch).Seconds() + 3600*p[3] + 60*p[4] + p[5] + p[6]/1e3
	}
	return &clock{columns: parts, values: dates.Values, unit: 1, dates: dates}
}

// unpackDates makes dates of whole numbers such as 20260304 and 2026030410, and a time of day of
// the hours that follow a date. Weather services write their times so.
func unpackDates(t *table.Table) {
	for i, c := range t.Columns {
		if c.Kind != table.Number || isEmpty(c) {
			continue
		}
		for layout, kind := range map[string]table.Kind{"20060102": table.Date, "2006010215": table.DateTime} {
			if seconds := parseEach(c.Values, layout); seconds != nil {
				c.Kind, c.Values, c.Epoch = kind, seconds, time.Unix(0, 0).UTC()
			}
		}
		low, high := sensing.Range(c.Values)
		if i > 0 && t.Columns[i-1].Kind == table.Date && (calendarParts[3].names + "heure hora ora ").HasAny(words(c)) && low >= 0 && high <= 2400 {
			for row, v := range c.Values {
				if c.Values[row] = 3600 * v; high > 24 { // hhmm
					c.Values[row] = 3600*math.Floor(v/100) + 60*math.Mod(v, 100)
				}
			}
			c.Kind = table.Clock
		}
	}
}

// parseEach returns the Unix times of values that are all dates in a layout, or nil.
func parseEach(values []float64, layout string) (seconds []float64) {
	for _, v := range values {
		if isPresent(v) {
			at, err := time.Parse(layout, strconv.FormatFloat(v, 'f', -1, 64))
			if v = float64(at.Unix()); err != nil || at.Year() < 1970 || at.Year() > 2200 {
				return nil
			}
		}
		seconds = append(seconds, v)
	}
	return seconds
}
