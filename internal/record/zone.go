package record

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

// zonePattern matches "UTC+08:00", "GMT-5", a bare "+01:00", "Europe/Berlin", and a word that may name a zone.
var zonePattern = regexp.MustCompile(`(?:(?i:utc|gmt) ?|^|[\s,;(\[])([-+]\d\d?(?::?\d\d)?)\b|\b([A-Z][a-z]+(?:/[A-Z][-\w+]+)+)|(?i:utc|gmt)|\b[A-Z]{3,4}\b`)

// ZoneIn returns the time zone that a text names, or nil if it names none or several, as "CET/CEST" does.
func ZoneIn(text string) (zone *time.Location) {
	matches := zonePattern.FindAllStringSubmatch(text, -1)
	slices.SortStableFunc(matches, func(a, b []string) int { return len(b[2]) - len(a[2]) }) // A place says more than an offset.
	for _, match := range matches {
		if match[2] != "" {
			if named, err := time.LoadLocation(match[2]); err == nil {
				return named
			}
			continue
		}
		offset := cmp.Or(match[1], match[0])
		if len(match[1]) == 4 && offset[2] != ':' { // +530
			offset = offset[:1] + "0" + offset[1:]
		}
		stamp, ok := units.ParseStamp([]byte("00:00 " + offset))
		switch fixed := time.FixedZone(strings.Trim(match[0], " \t,;(["), -int(stamp.Seconds)); {
		case ok && match[1] != "":
			return fixed
		case ok && zone != nil && zone.String() != fixed.String():
			return nil
		case ok:
			zone = fixed
		}
	}
	return zone
}

// zoneOfColumns returns the zone that the name of one of a clock's columns gives, or nil.
func zoneOfColumns(columns []*table.Column) *time.Location {
	for _, c := range columns {
		if zone := ZoneIn(c.Name); zone != nil {
			return zone
		}
	}
	return nil
}

// zoneOfPreamble returns the zone of a line such as "Time zone: +01:00" or "All times are UTC", or one with a name like Europe/Berlin.
func zoneOfPreamble(preamble []string) *time.Location {
	for _, line := range preamble {
		zone, words := ZoneIn(line), sensing.Words(line)
		if zone != nil && (strings.Contains(zone.String(), "/") || zoneWords.HasAny(words) && !slices.Contains(words, "offset") || slices.Contains(words, "times") && zone.String()[0] > '9') {
			return zone
		}
	}
	return nil
}

const zoneWords sensing.Vocabulary = " zone timezone tz zeitzone fuseau "

// zoneOfRows returns each row's zone from a column such as "tz" or "TimeOffset", or nil.
func zoneOfRows(t *table.Table) func(row int) *time.Location {
	for _, c := range t.Columns {
		if c.Kind != table.Text || !(zoneWords + "offset ").HasAny(words(c)) {
			continue
		}
		zones := make([]*time.Location, len(c.Labels))
		for i, label := range c.Labels {
			zones[i] = ZoneIn(label)
		}
		if len(zones) > 0 && !slices.Contains(zones, nil) {
			zone := zones[0]
			return func(row int) *time.Location {
				if isPresent(c.Values[row]) {
					zone = zones[int(c.Values[row])]
				}
				return zone
			}
		}
	}
	return nil
}

// InZone returns the instants at which a zone's clocks showed a time, which is given as if it were UTC.
// The two differ only in the hour that comes twice when summer time ends.
func InZone(wall time.Time, zone *time.Location) (first, second time.Time) {
	offset := func(at time.Time) time.Duration {
		_, seconds := at.In(zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	before, after := offset(wall.Add(-units.Day)), offset(wall.Add(units.Day))
	first, second = wall.Add(-before), wall.Add(-after)
	if offset(second) != after {
		return first, first
	} else if offset(first) != before {
		return second, second
	}
	return first, second
}

// toUTC moves a clock of dates from the zone that the file states, or else from the given one, which may be nil.
func (c *clock) toUTC(t *table.Table, given *time.Location) {
	if c == nil || c.dates == nil || c.dates.Zoned || c.column().Zoned {
		return
	}
	zone, zoneOf := zoneOfColumns(c.columns), zoneOfRows(t)
	if zone != nil || zoneOf == nil {
		if zone = cmp.Or(zone, zoneOfPreamble(t.Preamble), given); zone == nil {
			return
		}
		zoneOf = func(int) *time.Location { return zone }
	}
	// Clocks change at a quarter of an hour, so the shifts hold for all the rows within one.
	const quarter = 900
	var first, second, shiftsOf float64
	var shiftsIn *time.Location
	rises, falls := sensing.Directions(c.values)
	last, again := math.NaN(), false
	c.values = slices.Clone(c.values)
	for i := range c.values {
		if falls > rises {
			i = len(c.values) - 1 - i
		}
		v, zone := c.values[i], zoneOf(i)
		if !isPresent(v) {
			continue
		}
		if start := quarter * math.Floor(v/quarter); start != shiftsOf || zone != shiftsIn {
			wall := c.dates.Time(start)
			a, b := InZone(wall, zone)
			first, second, shiftsOf, shiftsIn = a.Sub(wall).Seconds(), b.Sub(wall).Seconds(), start, zone
		}
		// The hour that comes twice has begun again once the times go back, or hourly ones repeat.
		hourly := v == last && i > 1 && i+1 < len(c.values) && math.Abs(c.values[i+1]-c.values[i-1]) >= 3600 && falls <= rises && rises > len(c.values)/2
		if again = first != second && (again || v < last-pauseSeconds || hourly); again {
			c.values[i] += second
		} else {
			c.values[i] += first
		}
		last = v
	}
	c.dates.Zoned, c.column().Zoned = true, true
}

// setStart does as toUTC for a start from the header, or from a spreadsheet's day numbers. stated may be nil.
func (rec *Record) setStart(t *table.Table, at time.Time, zoned bool, stated, given *time.Location) {
	if rec.Start, rec.ZoneUnknown = at, false; zoned || at.IsZero() {
		return
	}
	zone := cmp.Or(stated, zoneOfPreamble(t.Preamble), given)
	rec.Start, _ = InZone(at, cmp.Or(zone, time.UTC))
	rec.ZoneUnknown = zone == nil
}

// isZoned reports whether the clock's values are in UTC for certain.
func (c *clock) isZoned() bool {
	if c.dates == nil {
		return c.unit != secondsPerDay && epochUnit(c.values) > 0
	}
	return c.dates.Zoned || c.column().Zoned
}
