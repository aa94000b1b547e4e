package payload

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/units"
)

// TimeUnit says how numeric times count from the Unix epoch. When it is empty,
// their size tells.
type TimeUnit string

// NoTime ignores the times in messages.
const NoTime TimeUnit = "none"

// TimeUnits lists the units that may be stated.
func TimeUnits() []TimeUnit { return []TimeUnit{"s", "ms", "us", "ns", NoTime} }

// date reads a number as a date in whichever unit makes it one.
func date(count float64) (time.Time, bool) {
	if unit := timing.EpochUnit(count); unit > 0 {
		return timing.Unix(count * unit), true
	}
	return time.Time{}, false
}

// numericTime reads a count since the epoch. With no unit stated, a number that
// is no date is in the format's own unit if it has one. Otherwise it is a
// device's uptime, which gives the zero time.
func (b *builder) numericTime(count float64, own TimeUnit) time.Time {
	stated := b.options.TimeUnit
	unit := cmp.Or(stated, own)
	switch at, isDate := date(count); {
	case stated == "" && isDate:
		return at
	case stated == NoTime, unit == "" && count >= 0 && count < timing.EarliestDate*1e9:
		return time.Time{}
	}
	seconds := count * cmp.Or(sensing.UnitSeconds(string(unit)), 1)
	if !(seconds >= 0 && seconds < timing.LatestDate) {
		b.fail(BadTime, "the time %g is not between 1970 and 2200; check the sensor's clock and time_unit", count)
	}
	return timing.Unix(seconds)
}

// textTime reads a date and time in any form that a file may have, or a number in quotes.
func (b *builder) textTime(text string) time.Time {
	if count, err := strconv.ParseFloat(text, 64); err == nil || b.options.TimeUnit == NoTime {
		return b.numericTime(count, "")
	}
	stamp, ok := units.ParseStamp([]byte(text))
	at, err := stamp.Time()
	if !ok || stamp.Kind != units.DateTime || err != nil || at.Unix() < 0 || at.Unix() >= timing.LatestDate {
		b.fail(BadTime, `the time %s is neither Unix time nor RFC 3339; set time_path to another field, or time_unit = "none"`, excerpt(text))
	}
	if !stamp.Zoned && b.options.zonedTimesOnly {
		return time.Time{}
	}
	return at
}

// startsWithTime reports whether the first number of a row is its time.
func (o *Options) startsWithTime(row []float64) bool {
	// The counts of a 32-bit converter can be as large as a date, but not in one column alone.
	return len(row) > 1 && (o.TimeUnit != "" && o.TimeUnit != NoTime || timing.EpochUnit(row[0]) > 0 && !(math.Abs(row[1]) > timing.EarliestDate/100))
}

// leadingTime takes the time off a row that starts with one.
func (b *builder) leadingTime(row []float64) (at time.Time, rest []float64) {
	if !b.options.startsWithTime(row) {
		return time.Time{}, row
	}
	return b.numericTime(row[0], ""), row[1:]
}
