package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
	"modald/internal/record/table"
)

// rowGroup is the rows that one sensor has to itself, and its columns in them.
type rowGroup struct {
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
	var values []*table.Column
	labels := findLabels(t, times)
	for _, c := range t.Columns {
		if c.Kind == table.Number && !slices.Contains(labels, c) && !times.uses(c) && (c.Unreadable.Count > 0 || !isEmpty(c)) {
			values = append(values, c)
		}
	}
	groups := groupsByLabel(t, labels, values)
	if len(labels) == 0 && times != nil {
		groups = groupsByPresence(t, values)
	}
	switch {
	case len(groups) < 2:
		return nil
	case len(groups) > sensing.MaxSources:
		return fmt.Errorf("the rows take turns among more than %d sensors; export one structure's", sensing.MaxSources)
	}
	if len(groups)*len(groups[0].columns) > table.MaxColumns {
		return table.ErrTooManyColumns
	}
	objection := notVibration(t)
	if err := checkCells(t, slices.DeleteFunc(slices.Clone(values), func(c *table.Column) bool { return objection(c) != "" })...); err != nil {
		return err
	}
	layTogether(t, times, groups)
	return nil
}

// findLabels returns the columns that say which sensor each row is from.
func findLabels(t *table.Table, times *clock) (labels []*table.Column) {
	const enough = 4096
	if t.Rows() < 2*minPatternRows {
		return nil
	}
	from := max(0, t.Rows()-enough) / 2 // By the middle, every device has been switched on.
	middle := func(values []float64) []float64 { return values[from:min(len(values), from+enough)] }
	var turns sensing.Turns
	var keys []sensing.Key
	var candidates []*table.Column
	if times != nil {
		turns.Times = middle(times.values)
	}
	for _, c := range t.Columns {
		if times.uses(c) || c.Kind != table.Text && c.Kind != table.Number {
			continue
		}
		key := sensing.Key{Name: c.Name, Text: c.Kind == table.Text, Values: middle(c.Values)}
		if !key.Text {
			turns.First = append(turns.First, key.Values)
		}
		if !key.Text && c.Unit != "" {
			continue
		}
		// The sensors may also follow one another, each with all its rows.
		if (key.Text || key.Named()) && hasFewValues(c.Values) && (startsAgain(times, c) || times == nil && key.Text && key.Named()) {
			labels = append(labels, c)
		} else {
			keys, candidates = append(keys, key), append(candidates, c)
		}
	}
	turns.Last = turns.First
	labels = append(labels, sensing.Select(candidates, turns.SourceKeys(keys))...)
	slices.SortFunc(labels, func(a, b *table.Column) int { return a.Place - b.Place })
	return labels
}

// hasFewValues reports whether a column holds a few values, each in many rows.
func hasFewValues(values []float64) bool {
	var seen []float64
	for _, v := range values {
		if isPresent(v) && !slices.Contains(seen, v) {
			if seen = append(seen, v); len(seen) > sensing.MaxSources {
				return false
			}
		}
	}
	return len(seen) > 1 && len(values) >= len(seen)*minPatternRows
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

func groupsByLabel(t *table.Table, labels, values []*table.Column) (groups []*rowGroup) {
	if len(labels) == 0 {
		return nil
	}
	byLabel := map[string]*rowGroup{}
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
			byLabel[label] = &rowGroup{label: label, columns: values}
			groups = append(groups, byLabel[label])
		}
		byLabel[label].rows = append(byLabel[label].rows, row)
	}
	return groups
}

// groupsByPresence finds columns that fill each other's empty rows, as in an outer join on the time.
func groupsByPresence(t *table.Table, values []*table.Column) (groups []*rowGroup) {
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
		s := &rowGroup{columns: []*table.Column{c}}
		for row, v := range c.Values {
			if isPresent(v) {
				s.rows = append(s.rows, row)
			}
		}
		groups = append(groups, s)
	}
	return groups
}

// layTogether replaces the table by one with the rows of the fullest group, and the others beside them.
func layTogether(t *table.Table, times *clock, groups []*rowGroup) {
	// A gyroscope may report more often than the accelerometer, but must not set the pace.
	weight := func(g *rowGroup) int {
		if sensing.IsOtherSensor(g.label, nil) {
			return 0
		}
		return len(g.rows)
	}
	fullest := slices.MaxFunc(groups, func(a, b *rowGroup) int { return cmp.Or(weight(a)-weight(b), len(a.rows)-len(b.rows)) })
	var wide []*table.Column
	var apart []string
	pace := fullest.times(times)
	for _, s := range groups {
		from, together := matchTimes(pace, s.times(times))
		if !together {
			apart = append(apart, strconv.Quote(cmp.Or(s.label, distinctNames(s.columns, "ch")[0])))
			continue
		}
		for i, name := range distinctNames(s.columns, "ch") {
			c := &table.Column{Name: strings.Trim(s.label+"."+name, "."), Unit: s.columns[i].Unit, Sensor: s.label, Values: slices.Repeat([]float64{math.NaN()}, len(pace))}
			if sensing.ValueWords.Has(lastWord(s.columns[i])) && s.label != "" {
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
	if laid := len(groups) - len(apart); laid > 1 {
		t.Notef("each row holds one sensor's sample; laid the rows of %d sensors side by side", laid)
	}
	if len(apart) > 0 {
		t.Notef("left out %s, with far fewer samples than the others or another rate or clock; to read those rows, save them apart", prose.ListSome(apart))
	}
	if times != nil {
		first := *times.column()
		first.Values, first.Unreadable = pace, table.Flaw{}
		times.values, times.columns, wide = pace, []*table.Column{&first}, slices.Insert(wide, 0, &first)
	}
	for i, c := range wide {
		c.Place = i + 1
	}
	t.Columns, t.BareRows = wide, nil
}

// times sorts the group's rows by time and returns those times. With no clock it numbers the rows.
func (s *rowGroup) times(c *clock) []float64 {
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

// matchTimes returns, for each of the fullest group's times, the index of the other time that goes with it, or -1.
// The two are together if they have one rate, and share a quarter of the rows.
func matchTimes(pace, other []float64) (from []int, together bool) {
	const otherRate = 1.1
	// The reach is over half a step, so that a steady offset with jitter does not hop between rows.
	reach := 0.75 * usualRise(pace)
	from = slices.Repeat([]int{-1}, len(pace))
	row, matched := 0, 0
	for i, at := range other {
		for row < len(pace) && pace[row] < at-reach {
			row++
		}
		if row < len(pace) && pace[row] <= at+reach {
			from[row] = i
			row, matched = row+1, matched+1
		}
	}
	// Lost rows change only the count, and rounded times only the usual step.
	differ := func(a, b float64) bool { return max(a/b, b/a) > otherRate }
	apart := differ(usualRise(other), usualRise(pace)) && differ(span(other)/float64(len(other)), span(pace)/float64(len(pace)))
	return from, 4*matched >= len(pace) && !apart
}
