package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"modald/internal/record/grid"
	"modald/internal/record/table"
)

// mostSensors bounds the sensors that may share a file's rows.
const mostSensors = 64

// strand is the rows that one sensor has to itself, and its columns in them.
type strand struct {
	label   string
	rows    []int
	columns []*table.Column
}

// widen gives each sensor columns of its own, in a table whose rows each hold one sensor's
// sample: a database's export, or the log of a receiver. The times may be nil.
func widen(t *table.Table, times *clock) error {
	if times != nil && times.counter {
		times = nil
	}
	var values, labels []*table.Column
	for _, c := range t.Columns {
		switch {
		case times != nil && slices.Contains(times.columns, c):
		case namesSensors(t, c, times):
			labels = append(labels, c)
		case c.Kind == table.Number && (c.Unreadable.Count > 0 || slices.ContainsFunc(c.Values, isPresent)):
			values = append(values, c)
		}
	}
	strands := strandsByLabel(t, labels, values)
	if len(labels) == 0 && times != nil {
		strands = strandsByPresence(t, values)
	}
	switch {
	case len(strands) < 2:
		return nil
	case len(strands) > mostSensors:
		return fmt.Errorf("the rows take turns among more than %d sensors; export one structure's", mostSensors)
	}
	if err := checkCells(t, slices.DeleteFunc(slices.Clone(values), func(c *table.Column) bool { return notVibration(t, c) != "" })...); err != nil {
		return err
	}
	layTogether(t, times, strands)
	return nil
}

// namesSensors reports whether a column says which sensor each row is from.
func namesSensors(t *table.Table, c *table.Column, times *clock) bool {
	named := sensorWords.has(lastWord(c)) && !strings.ContainsAny(c.Name, "0123456789") && c.Unit == ""
	if c.Kind != table.Text && c.Kind != table.Number || c.Kind == table.Number && !named && c.Name != "" {
		return false
	}
	sensors := countLabels(c.Values)
	if sensors < 2 || t.Rows() < sensors*minPatternRows {
		return false
	}
	rises, falls := grid.Directions(c.Values)
	takesTurns := 2*(rises+falls) > t.Rows()
	switch {
	case c.Kind == table.Number:
		// A coarsely quantised channel has few values too, but they come in no order.
		return meanSquareStep(c.Values, c.Values, sensors) < meanSquareStep(c.Values, c.Values, 1)/10 && takesTurns &&
			(named || slices.ContainsFunc(t.Columns, func(other *table.Column) bool { return other != c && skipsRows(other, sensors) })) ||
			named && startsAgain(times, c)
	case times == nil:
		return named
	}
	timeRises, timeFalls := grid.Directions(times.values)
	sharedTimes := 3*(timeRises+timeFalls) < 2*t.Rows()
	return takesTurns && (named || sharedTimes) || named && rises+falls > minPatternRows || startsAgain(times, c)
}

// countLabels counts the distinct values of a column of few whole numbers, and is 0 for any other.
func countLabels(values []float64) int {
	var seen []float64
	for _, v := range values {
		if isPresent(v) && !slices.Contains(seen, v) {
			if seen = append(seen, v); len(seen) > mostSensors || v != math.Trunc(v) {
				return 0
			}
		}
	}
	return len(seen)
}

// skipsRows reports whether a column follows on from so many rows before, and not from the last.
func skipsRows(c *table.Column, rows int) bool {
	return c.Kind == table.Number && countLabels(c.Values) == 0 && meanSquareStep(c.Values, c.Values, rows) < meanSquareStep(c.Values, c.Values, 1)/2
}

// startsAgain reports whether the times go back where a column changes, and hardly anywhere else.
func startsAgain(times *clock, c *table.Column) bool {
	if times == nil {
		return false
	}
	atChange, elsewhere := 0, 0
	for i := 1; i < len(c.Values); i++ {
		if back := times.values[i] < times.values[i-1]; back && c.Values[i] != c.Values[i-1] {
			atChange++
		} else if back {
			elsewhere++
		}
	}
	return atChange > 0 && (elsewhere < 8*atChange)
}

func strandsByLabel(t *table.Table, labels, values []*table.Column) (strands []*strand) {
	if len(labels) == 0 {
		return nil
	}
	byLabel := map[string]*strand{}
	var parts []string
	for row := range t.Rows() {
		parts = parts[:0]
		for _, c := range labels {
			if v := c.Values[row]; isPresent(v) && c.Kind == table.Text {
				parts = append(parts, c.Labels[int(v)])
			} else if isPresent(v) {
				parts = append(parts, strconv.FormatFloat(v, 'f', -1, 64))
			}
		}
		if len(parts) < len(labels) {
			continue
		}
		label := strings.Join(parts, ".")
		if byLabel[label] == nil {
			byLabel[label] = &strand{label: label, columns: values}
			strands = append(strands, byLabel[label])
		}
		byLabel[label].rows = append(byLabel[label].rows, row)
	}
	return strands
}

// strandsByPresence finds columns that fill each other's empty rows, as in an outer join on the time.
func strandsByPresence(t *table.Table, values []*table.Column) (strands []*strand) {
	values = slices.DeleteFunc(slices.Clone(values), func(c *table.Column) bool { return isCounter(c) || isTimeByName(c) })
	if slices.ContainsFunc(values, func(c *table.Column) bool { return 3*table.Missing(c.Values) < t.Rows() }) {
		return nil
	}
	turns, last := 0, 0
	for row := range t.Rows() {
		if i := slices.IndexFunc(values, func(c *table.Column) bool { return isPresent(c.Values[row]) }); i >= 0 && i != last {
			turns, last = turns+1, i
		}
	}
	if 4*turns < t.Rows() {
		return nil
	}
	for _, c := range values {
		s := &strand{columns: []*table.Column{c}}
		for row, v := range c.Values {
			if isPresent(v) {
				s.rows = append(s.rows, row)
			}
		}
		strands = append(strands, s)
	}
	return strands
}

// layTogether replaces the table by one with the rows of the fullest strand, and the others beside them.
func layTogether(t *table.Table, times *clock, strands []*strand) {
	fullest := slices.MaxFunc(strands, func(a, b *strand) int { return len(a.rows) - len(b.rows) })
	var wide []*table.Column
	var slow []string
	beat := fullest.times(times)
	for _, s := range strands {
		if 4*len(s.rows) < len(fullest.rows) {
			slow = append(slow, strconv.Quote(cmp.Or(s.label, distinctNames(s.columns, "ch")[0])))
			continue
		}
		from := matchTimes(beat, s.times(times))
		for i, name := range distinctNames(s.columns, "ch") {
			c := &table.Column{Name: strings.Trim(s.label+"."+name, "."), Unit: s.columns[i].Unit, Values: slices.Repeat([]float64{math.NaN()}, len(beat))}
			if valueWords.has(lastWord(s.columns[i])) && s.label != "" {
				c.Name = s.label
			}
			for row, j := range from {
				if j >= 0 {
					c.Values[row] = s.columns[i].Values[s.rows[j]]
				}
			}
			wide = append(wide, c)
		}
	}
	t.Notef("each row holds one sensor's sample; laid the rows of %d sensors side by side", len(strands)-len(slow))
	if len(slow) > 0 {
		t.Notef("left out %s, with far fewer samples than the others", strings.Join(slow, ", "))
	}
	if times != nil {
		first := *times.column()
		first.Values, first.Unreadable = beat, table.Flaw{}
		times.values, times.columns, wide = beat, []*table.Column{&first}, slices.Insert(wide, 0, &first)
	}
	for i, c := range wide {
		c.Place = i + 1
	}
	t.Columns, t.BareRows = wide, nil
}

// times sorts the strand's rows by time and returns those times. With no clock it numbers the rows.
func (s *strand) times(c *clock) []float64 {
	if c != nil {
		s.rows = slices.DeleteFunc(s.rows, func(row int) bool { return !isPresent(c.values[row]) })
		slices.SortFunc(s.rows, func(a, b int) int { return cmp.Or(cmp.Compare(c.values[a], c.values[b]), a-b) })
	}
	times := make([]float64, len(s.rows))
	for i, row := range s.rows {
		if times[i] = float64(i); c != nil {
			times[i] = c.values[row]
		}
	}
	return times
}

// matchTimes returns, for each time of the beat, the index of the other time that goes with it, or -1.
// The reach is over half a step, so that a steady offset with jitter does not hop between rows.
func matchTimes(beat, other []float64) []int {
	reach := 0.75 * medianRise(beat)
	from, row := slices.Repeat([]int{-1}, len(beat)), 0
	for i, at := range other {
		for row < len(beat) && beat[row] < at-reach {
			row++
		}
		if row < len(beat) && beat[row] <= at+reach {
			from[row] = i
			row++
		}
	}
	return from
}
