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

// seconds returns the length of the unit, which is a second unless it is stated.
func (u TimeUnit) seconds() float64 { return cmp.Or(sensing.UnitSeconds(string(u)), 1) }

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
func (o *Options) numericTime(count float64, own TimeUnit) (time.Time, *Fault) {
	unit := o.TimeUnit
	if unit == NoTime {
		return time.Time{}, nil
	}
	if unit == "" {
		if at, ok := date(count); ok {
			return at, nil
		}
		if unit = own; unit == "" && count >= 0 && count < timing.EarliestDate*1e9 {
			return time.Time{}, nil
		}
	}
	if s := count * unit.seconds(); s >= 0 && s < timing.LatestDate {
		return timing.Unix(s), nil
	}
	return time.Time{}, faultf(BadTime, "the time %g is not between 1970 and 2200; check the sensor's clock and time_unit", count)
}

// textTime reads a date and time in any form that a file may have, or a number in quotes.
func (o *Options) textTime(text string) (time.Time, *Fault) {
	if o.TimeUnit == NoTime {
		return time.Time{}, nil
	}
	if count, err := strconv.ParseFloat(text, 64); err == nil {
		return o.numericTime(count, "")
	}
	stamp, ok := units.ParseStamp([]byte(text))
	if at, err := stamp.Time(); ok && stamp.Kind == units.DateTime && err == nil && at.Unix() >= 0 && at.Unix() < timing.LatestDate {
		if !stamp.Zoned && o.zonedTimesOnly {
			return time.Time{}, nil
		}
		return at, nil
	}
	return time.Time{}, faultf(BadTime, `the time %s is neither Unix time nor RFC 3339; set time_path to another field, or time_unit = "none"`, excerpt(text))
}

// leadingTime reads the first number of a row as its time, if it is one.
func (o *Options) leadingTime(row []float64) (at time.Time, rest []float64, fault *Fault) {
	if len(row) < 2 {
		return at, row, nil
	}
	if o.TimeUnit != "" && o.TimeUnit != NoTime {
		at, fault = o.numericTime(row[0], "")
		return at, row[1:], fault
	}
	// The counts of a 32-bit converter can be as large as a date, but not in one column alone.
	at, ok := date(row[0])
	if !ok || math.Abs(row[1]) > timing.EarliestDate/100 {
		return time.Time{}, row, nil
	}
	return at, row[1:], nil
}
