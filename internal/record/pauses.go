package record

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/input/sensing"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

// pauseSeconds is the shortest silence that parts two recordings. A shorter one is a gap within one.
const pauseSeconds = 60

// stretch is the rows from one up to another.
type stretch struct{ from, to int }

// findStretches parts a dated record at its pauses. Rows that are out of order stay together.
func findStretches(t *table.Table, channels []*table.Column, times *clock) (stretches []stretch) {
	rows := len(channels[0].Values)
	var seconds func(row int) float64
	switch {
	case times == nil && t.RateHz > 0 && !t.Start.IsZero():
		seconds = func(row int) float64 { return float64(row) / t.RateHz }
	case times != nil && !times.counter && sensing.NeverTurns(times.values) && (times.dates != nil || epochUnit(times.values) > 0):
		unit := cmp.Or(times.unit, epochUnit(times.values))
		seconds = func(row int) float64 { return unit * times.values[row] }
	default:
		return []stretch{{0, rows}}
	}
	last := math.NaN()
	for row := range rows {
		at := seconds(row)
		if !hasValue(channels, row) {
			continue
		}
		if stretches == nil || math.Abs(at-last) >= pauseSeconds {
			stretches = append(stretches, stretch{from: row})
		}
		if stretches[len(stretches)-1].to = row + 1; isPresent(at) {
			last = at
		}
	}
	long := slices.DeleteFunc(slices.Clone(stretches), func(s stretch) bool { return s.to-s.from < minPatternRows })
	if len(stretches) < 2 || len(long) == 0 {
		return []stretch{{0, rows}}
	}
	if len(long) < len(stretches) {
		t.Notef("left out %d stretches of a few rows, whose times lie far from the others'", len(stretches)-len(long))
	}
	return long
}

func hasValue(columns []*table.Column, row int) bool {
	return slices.ContainsFunc(columns, func(c *table.Column) bool { return isPresent(c.Values[row]) })
}

// cut returns the table and the clock as far as they concern the stretch. The columns stay whole.
func (s stretch) cut(t *table.Table, times *clock) (*table.Table, *clock) {
	t = new(*t)
	t.Notices = slices.Clone(t.Notices)
	if times != nil {
		times = new(*times)
		times.values = times.values[s.from:min(s.to, len(times.values))]
	} else if s.from > 0 {
		t.Start = t.Start.Add(units.Seconds(float64(s.from) / t.RateHz))
	}
	return t, times
}
