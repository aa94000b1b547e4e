package payload

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// TimeUnit says how numeric times count from the Unix epoch. When it is empty,
// their size tells.
type TimeUnit string

// NoTime ignores the times in messages.
const NoTime TimeUnit = "none"

// TimeUnits lists the units that may be stated.
func TimeUnits() []TimeUnit { return []TimeUnit{"s", "ms", "us", "ns", NoTime} }

// The years 2000 and 2200 in Unix seconds. They are less than a factor of a
// thousand apart, so a date between them fits only one unit.
const (
	earliestDate = 946684800
	latestDate   = 7258118400
)

func (u TimeUnit) perSecond() float64 {
	switch u {
	case "ms":
		return 1e3
	case "us":
		return 1e6
	case "ns":
		return 1e9
	}
	return 1
}

// date reads a number as a date in whichever unit makes it one.
func date(count float64) (time.Time, bool) {
	for perSecond := 1.0; perSecond <= 1e9; perSecond *= 1e3 {
		if s := count / perSecond; s >= earliestDate && s < latestDate {
			return unix(s), true
		}
	}
	return time.Time{}, false
}

// unix rounds to the microsecond, which is all that a float64 holds of a date.
func unix(s float64) time.Time { return time.UnixMicro(int64(math.Round(s * 1e6))).UTC() }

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
		if unit = own; unit == "" && count >= 0 && count < earliestDate*1e9 {
			return time.Time{}, nil
		}
	}
	if s := count / unit.perSecond(); s >= 0 && s < latestDate {
		return unix(s), nil
	}
	return time.Time{}, faultf(BadTime, "the time %g is not between 1970 and 2200; check the sensor's clock and time_unit", count)
}

// textTime reads RFC 3339, also with a space for the T or no zone, or a number in quotes.
func (o *Options) textTime(text string) (time.Time, *Fault) {
	if o.TimeUnit == NoTime {
		return time.Time{}, nil
	}
	if count, err := strconv.ParseFloat(text, 64); err == nil {
		return o.numericTime(count, "")
	}
	for _, zone := range [...]string{"Z07:00", "Z0700", ""} {
		at, err := time.Parse("2006-01-02T15:04:05"+zone, strings.Replace(text, " ", "T", 1))
		if err != nil || at.Unix() < 0 || at.Unix() >= latestDate {
			continue
		}
		if zone == "" && o.zonedTimesOnly {
			return time.Time{}, nil
		}
		return at.UTC(), nil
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
	if !ok || math.Abs(row[1]) > earliestDate/100 {
		return time.Time{}, row, nil
	}
	return at, row[1:], nil
}
