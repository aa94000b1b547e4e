package record

import (
	"math"
	"slices"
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
			return newCalendar(parts)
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
