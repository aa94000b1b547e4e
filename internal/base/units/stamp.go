package units

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// DateOrder says how to read a date such as 03/04/2026.
type DateOrder int

// The orders of day and month. With DetectOrder the dates themselves must tell.
const (
	DetectOrder DateOrder = iota
	DayFirst
	MonthFirst
)

// StampKind tells which parts a Stamp has.
type StampKind int

// The kinds of stamp.
const (
	Date StampKind = iota
	DateTime
	Clock   // a time of day
	Minutes // mm:ss.f, as a spreadsheet leaves of a time
)

// Stamp is a date, a time of day or both.
type Stamp struct {
	Kind             StampKind
	year, month, day int
	// Swappable is set when month and day may be the other way round.
	Swappable bool
	// Seconds counts from midnight UTC.
	Seconds float64
	// Zoned is set when the text states its zone.
	Zoned bool
}

// Midnight returns the Unix time at which the stamp's day starts, if there is such a day.
func (s Stamp) Midnight(order DateOrder) (int64, bool) {
	if s.Swappable && order == MonthFirst {
		s.month, s.day = s.day, s.month
	}
	t := time.Date(s.year, time.Month(s.month), s.day, 0, 0, 0, 0, time.UTC)
	return t.Unix(), s.month >= 1 && s.month <= 12 && t.Day() == s.day
}

// ParseTime reads a date with an optional time of day, which is in UTC unless it says
// otherwise. It refuses a date whose day and month could be swapped.
func ParseTime(text string) (time.Time, error) {
	s, ok := ParseStamp(bytes.TrimSpace([]byte(text)))
	if at, err := s.Time(); ok && err == nil {
		return at, nil
	}
	return time.Time{}, fmt.Errorf("%q is not a clear date: write it as 2026-03-01 or 2026-03-01T10:00:00Z", text)
}

// Time returns the instant of a stamp that has a date. It fails if there is no such day, or if day and month could be swapped.
func (s Stamp) Time() (time.Time, error) {
	dayFirst, dayFirstExists := s.Midnight(DayFirst)
	midnight, monthFirstExists := s.Midnight(MonthFirst)
	ambiguous := dayFirstExists && monthFirstExists && dayFirst != midnight
	if s.Kind > DateTime || ambiguous || !dayFirstExists && !monthFirstExists {
		return time.Time{}, errors.New("no clear date")
	}
	if dayFirstExists {
		midnight = dayFirst
	}
	return time.Unix(midnight, 0).Add(Seconds(s.Seconds)).Round(time.Microsecond).UTC(), nil
}

func isDigit(b byte) bool { return b-'0' < 10 }

// cursor walks through a cell. Its methods move on only past what they match.
type cursor struct{ rest []byte }

func (c *cursor) skip(set string) bool {
	if len(c.rest) == 0 || strings.IndexByte(set, c.rest[0]) < 0 {
		return false
	}
	c.rest = c.rest[1:]
	return true
}

func (c *cursor) skipAll(set string) {
	for c.skip(set) {
	}
}

func (c *cursor) number(maxDigits int) (value, digits int) {
	for ; digits < min(maxDigits, len(c.rest)) && isDigit(c.rest[digits]); digits++ {
		value = value*10 + int(c.rest[digits]-'0')
	}
	c.rest = c.rest[digits:]
	return value, digits
}

// word returns the letters that come next, in lower case.
func (c *cursor) word() string {
	n := 0
	for n < len(c.rest) && c.rest[n]|0x20-'a' < 26 {
		n++
	}
	word := c.rest[:n]
	c.rest = c.rest[n:]
	if n == 1 && word[0] == 'Z' {
		return "z" // The common case, with no allocation.
	}
	return strings.ToLower(string(word))
}

// named returns the place, from 1, of the three-letter name that the next word starts with.
func (c *cursor) named(names string) int {
	ahead := *c
	if word := ahead.word(); len(word) >= 3 {
		if i := strings.Index(names, word[:3]+" "); i >= 0 {
			*c = ahead
			return i/4 + 1
		}
	}
	return 0
}

const (
	monthNames   = "jan feb mar apr may jun jul aug sep oct nov dec "
	weekdayNames = "mon tue wed thu fri sat sun "
)

// ParseStamp reads a date, a time of day or both, in the ways that loggers and people write them.
func ParseStamp(cell []byte) (Stamp, bool) {
	c := cursor{yearBeforeClock(cell)}
	s, ok := c.date()
	switch {
	case !ok:
		// pandas writes a duration with its days.
		c, s = cursor{bytes.TrimPrefix(cell, []byte("0 days "))}, Stamp{Kind: Clock}
	case len(c.rest) == 0:
		return s, true
	default:
		s.Kind = DateTime
		c.skipAll("Tt _,-")
	}
	ok = c.clock(&s) && c.zone(&s) && len(c.rest) == 0
	return s, ok
}

// yearBeforeClock reorders C's and Java's "Wed Mar 4 10:15:30 CET 2026", and leaves anything else.
func yearBeforeClock(cell []byte) []byte {
	if c := (cursor{cell}); c.named(weekdayNames) == 0 {
		return cell
	}
	words := bytes.Fields(cell)
	if len(words) < 5 || len(words) > 6 || bytes.IndexByte(words[3], ':') < 0 {
		return cell
	}
	year := len(words) - 1
	return bytes.Join(slices.Concat(words[1:3], words[year:], words[3:year]), []byte{' '})
}

// date reads 2026-03-04, 20260304T, 4.3.2026, 3/4/26, 4 Mar 2026, "Wed, March 4, 2026" and their like.
func (c *cursor) date() (Stamp, bool) {
	if c.named(weekdayNames) > 0 {
		c.skipAll(", ")
	}
	var parts, digits [3]int
	namedAt, dotted := -1, false
	for i := range parts {
		if parts[i], digits[i] = c.number(8); digits[i] == 0 {
			if parts[i], namedAt = c.named(monthNames), i; parts[i] == 0 {
				return Stamp{}, false
			}
		}
		if i == 0 && digits[0] == 8 && parts[0] > 1900e4 && len(c.rest) > 3 && c.rest[0] != '.' {
			return Stamp{Kind: Date, year: parts[0] / 1e4, month: parts[0] / 100 % 100, day: parts[0] % 100}, true
		}
		if rest, found := bytes.CutPrefix(c.rest, []byte([...]string{"年", "月", "日"}[i])); found {
			c.rest = rest
			continue
		}
		if i == 2 {
			break
		}
		dotted = c.skip(".")
		if !dotted && !c.skip("-/") && namedAt < 0 && !c.beforeMonthName() {
			return Stamp{}, false
		}
		c.skipAll(", ")
	}
	return arrangeDate(parts, digits, namedAt, dotted)
}

func (c cursor) beforeMonthName() bool {
	c.skipAll(" ")
	return c.named(monthNames) > 0
}

func arrangeDate(parts, digits [3]int, namedAt int, dotted bool) (Stamp, bool) {
	s := Stamp{Kind: Date, day: parts[0], month: parts[1], year: parts[2]}
	switch {
	case digits[0] == 4:
		s.year, s.day = parts[0], parts[2]
	case namedAt == 0:
		s.month, s.day = parts[0], parts[1]
	default:
		s.Swappable = namedAt < 0 && !dotted // Those who write dots put the day first.
	}
	if digits[0] != 4 && digits[2] == 2 {
		s.year = 1970 + (s.year+30)%100
	}
	return s, namedAt < 2 && s.year >= 1900 && s.year <= 9999 && s.month <= 31 && s.day <= 31
}

// clock reads 10:15, 10:15:30.25, 10:15:30:250, 15:30.25 and, after a date, 101530 and 10-15-30.
func (c *cursor) clock(s *Stamp) bool {
	marks, compact := ":", false
	hour, digits := c.number(2)
	if s.Kind == DateTime {
		marks, compact = ":.-", len(c.rest) >= 2 && isDigit(c.rest[0])
		if len(c.rest) > 0 && c.rest[0] == ':' {
			marks = ":"
		}
	}
	if digits == 0 || !compact && !c.skip(marks) {
		return false
	}
	minute, digits := c.number(2)
	second := 0
	if digits > 0 && (compact && len(c.rest) > 0 && isDigit(c.rest[0]) || c.skip(marks)) {
		second, digits = c.number(2)
	} else if s.Kind == Clock && len(c.rest) > 0 && (c.rest[0] == '.' || c.rest[0] == ',') {
		s.Kind, hour, minute, second = Minutes, 0, hour, minute
	}
	fraction := c.fraction()
	s.Seconds = float64(c.halfDay(hour)*3600+minute*60+second) + fraction
	return digits > 0 && (minute < 60 || s.Kind == Minutes) && second <= 60 && (hour <= 24 || s.Kind == Clock)
}

func (c *cursor) fraction() float64 {
	colon := c.skip(":")
	if packed := len(c.rest) == 3 && isDigit(c.rest[0]) && isDigit(c.rest[1]) && isDigit(c.rest[2]); !colon && !packed && !c.skip(".,") {
		return 0
	}
	value, digits := c.number(9)
	c.skipAll("0123456789")
	if colon {
		digits = max(digits, 3) // Milliseconds, which need not be padded.
	}
	return float64(value) / math.Pow10(digits)
}

func (c *cursor) halfDay(hour int) int {
	ahead := *c
	ahead.skipAll(" \u202f")
	switch ahead.word() {
	case "am":
		*c = ahead
		return hour % 12
	case "pm":
		*c = ahead
		return hour%12 + 12
	}
	return hour
}

// zone reads Z, +01:00, -0500, UTC+1 and the usual names of zones. CST and PST are America's.
func (c *cursor) zone(s *Stamp) bool {
	c.skipAll(" ")
	s.Zoned = len(c.rest) > 0
	hours, known := zoneHours[c.word()]
	sign := 1
	if c.skip("-") {
		sign = -1
	} else if !c.skip("+") {
		s.Seconds -= float64(hours * 3600)
		return known
	}
	hours, digits := c.number(2)
	c.skip(":")
	minutes, _ := c.number(2)
	s.Seconds -= float64(sign * (hours*3600 + minutes*60))
	c.skipAll(" ")
	c.word() // A name after an offset adds nothing.
	return known && digits > 0 && hours <= 14 && minutes < 60
}

var zoneHours = map[string]int{
	"": 0, "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3,
	"jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
	"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8,
}
