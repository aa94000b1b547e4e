package table

import (
	"bytes"
	"math"
	"time"

	"modald/internal/base/units"
)

// setStamp reads one cell of a column of dates or times. While the order of day and
// month is open it keeps both readings.
func (c *Column) setStamp(row int, cell []byte, order units.DateOrder) bool {
	s, ok := units.ParseStamp(cell)
	if !ok || stampKind(s).dated() != c.Kind.dated() {
		return false
	}
	if c.Example == "" {
		c.Example = excerpt(cell)
	}
	if !stampKind(s).dated() {
		c.Values[row] = s.Seconds
		return true
	}
	if stampKind(s) == DateTime {
		c.Kind = DateTime
	}
	if s.Swappable && order == units.DetectOrder && c.MonthFirst == nil {
		c.MonthFirst = append([]float64(nil), c.Values...)
	}
	c.Values[row] = c.sinceEpoch(s, order)
	if c.MonthFirst == nil {
		return !math.IsNaN(c.Values[row])
	}
	c.MonthFirst[row] = c.sinceEpoch(s, units.MonthFirst)
	return !math.IsNaN(c.Values[row]) || !math.IsNaN(c.MonthFirst[row])
}

func (k Kind) dated() bool { return k == Date || k == DateTime }

// sinceEpoch counts from the column's first day, which keeps nanoseconds in a float64.
func (c *Column) sinceEpoch(s units.Stamp, order units.DateOrder) float64 {
	midnight, ok := s.Midnight(order)
	if !ok {
		return math.NaN()
	}
	if c.Epoch.IsZero() {
		c.Epoch = time.Unix(midnight, 0).UTC()
	}
	return float64(midnight-c.Epoch.Unix()) + s.Seconds
}

// settleDateOrder keeps the reading under which more of the dates exist.
func (c *Column) settleDateOrder() {
	if c.MonthFirst == nil {
		return
	}
	dayFirst, monthFirst := Missing(c.Values), Missing(c.MonthFirst)
	if monthFirst < dayFirst {
		c.Values = c.MonthFirst
	} else if monthFirst == dayFirst {
		for i, v := range c.Values {
			if v != c.MonthFirst[i] && !math.IsNaN(v) {
				return
			}
		}
	}
	c.MonthFirst = nil
}

// isPackedStamp reports whether a number is a date and time, such as 20260304101530 or 202603041015.
func isPackedStamp(cell []byte) bool {
	whole, _, _ := bytes.Cut(cell, []byte{'.'})
	if n := len(whole); n != 12 && n != 14 && n != 17 || !bytes.HasPrefix(whole, []byte("20")) {
		return false
	}
	s, ok := units.ParseStamp(cell)
	_, exists := s.Midnight(units.DetectOrder)
	return ok && exists
}

// stampKind returns the kind of a column that holds such stamps.
func stampKind(s units.Stamp) Kind {
	return [...]Kind{units.Date: Date, units.DateTime: DateTime, units.Clock: Clock, units.Minutes: Minutes}[s.Kind]
}
