// Package units reads, writes and bounds the quantities that users type and
// sensors send: durations, dates and temperatures.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is the unit that time.Duration lacks.
const Day = 24 * time.Hour

var durationPart = regexp.MustCompile(`^(\d+\.?\d*|\.\d+) ?(ns|us|µs|ms|s|m|h|d|w) ?`)

// ParseDuration is time.ParseDuration with days and weeks, and without a sign.
func ParseDuration(text string) (time.Duration, error) {
	units := map[string]time.Duration{
		"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "ms": time.Millisecond,
		"s": time.Second, "m": time.Minute, "h": time.Hour, "d": Day, "w": 7 * Day,
	}
	rest, total := strings.TrimSpace(text), 0.0
	if strings.HasPrefix(rest, "-") {
		return 0, fmt.Errorf("%q is negative; leave out the sign", text)
	}
	if rest == "0" {
		return 0, nil
	}
	for first := true; first || rest != ""; first = false {
		part := durationPart.FindStringSubmatch(rest)
		if part == nil {
			return 0, fmt.Errorf(`%q is not a duration; write a number and one of the units s, m, h and d, like "90s", "10m" or "14d"`, text)
		}
		number, _ := strconv.ParseFloat(part[1], 64) // too large a number is +Inf, refused below
		total += number * float64(units[part[2]])
		rest = rest[len(part[0]):]
	}
	if total > float64(100*365*Day) {
		return 0, fmt.Errorf("%q is more than a hundred years; write a shorter time", text)
	}
	return time.Duration(math.Round(total)), nil
}

// FormatDuration spells a duration as a config would.
func FormatDuration(d time.Duration) string {
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{Day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}, {time.Second, "s"}} {
		if d > 0 && d%unit.length == 0 {
			return fmt.Sprintf("%d%s", d/unit.length, unit.name)
		}
	}
	return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) + "s"
}

// Spoken gives a duration roughly, as a person would say it.
func Spoken(d time.Duration) string {
	switch {
	case d < 2*time.Minute:
		return fmt.Sprintf("%d s", max(d, 0)/time.Second)
	case d < 2*time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 2*Day:
		return fmt.Sprintf("%d h", d/time.Hour)
	}
	return fmt.Sprintf("%d days", d/Day)
}

// Seconds returns a number of seconds as a duration.
func Seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
