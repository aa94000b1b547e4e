package text

import (
	"bytes"
	"math"
	"time"

	"modald/internal/base/units"
	"modald/internal/record/table"
)

// setStamp reads one cell of a column of dates or times. While the order of day and
// month is open it keeps both readings.
func (c *column) setStamp(row int, cell []byte, order units.DateOrder) bool {
	s, ok := units.ParseStamp(cell)
	if !ok || isDated(stampKind(s)) != isDated(c.Kind) {
		return false
	}
	if c.Zoned = c.Zoned || s.Zoned; c.Example == "" {
		c.Example = table.Excerpt(cell)
	}
	if !isDated(stampKind(s)) {
		c.Values[row] = s.Seconds
		return true
	}
	if stampKind(s) == table.DateTime {
		c.Kind = table.DateTime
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

func isDated(k table.Kind) bool { return k == table.Date || k == table.DateTime }

// sinceEpoch counts from the column's first day, which keeps nanoseconds in a float64.
func (c *column) sinceEpoch(s units.Stamp, order units.DateOrder) float64 {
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
func (c *column) settleDateOrder() {
	if c.MonthFirst == nil {
		return
	}
	c.MonthFirst = c.MonthFirst[:len(c.Values)]
	dayFirst, monthFirst := table.Missing(c.Values), table.Missing(c.MonthFirst)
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
func stampKind(s units.Stamp) table.Kind {
	return [...]table.Kind{units.Date: table.Date, units.DateTime: table.DateTime, units.Clock: table.Clock, units.Minutes: table.Minutes}[s.Kind]
}
