package record

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
	"modald/internal/record/table"
)

// minPatternRows is how many rows it takes to judge a column by its values alone.
const minPatternRows = sensing.MinPattern

// chooseColumns returns the wanted columns or, if none is named, those not taken and for which
// objection finds no reason to leave them out.
func chooseColumns(t *table.Table, wanted []string, taken []*table.Column, objection func(*table.Column) string) ([]*table.Column, error) {
	if len(wanted) > 0 {
		return findNumbers(t, "--channels", wanted, nil)
	}
	var chosen []*table.Column
	var leftOut []string
	for _, c := range t.Columns {
		reason := ""
		switch empty := isEmpty(c) && c.Unreadable.Count == 0; {
		case slices.Contains(taken, c), empty && (c.Name == "" || c.Name == "Comment" || c.Name == "X_Value"):
			continue
		case c.Kind == table.Text:
			reason = fmt.Sprintf("not numbers: %q", c.Example)
		case c.Kind != table.Number:
			reason = "a time"
		case empty:
			reason = "empty"
		case isEmpty(c) && !c.Unreadable.Common(t.Rows()):
			reason = fmt.Sprintf("not numbers: %q", c.Unreadable.Text)
		default:
			reason = objection(c)
		}
		if reason == "" {
			chosen = append(chosen, c)
		} else {
			leftOut = append(leftOut, fmt.Sprintf("%s (%s)", title(c), reason))
		}
	}
	switch {
	case len(leftOut) == 0 && len(chosen) == 0:
		return nil, fmt.Errorf("the file has no column of numbers beside its times")
	case len(chosen) == 0:
		return nil, table.Askf("no column is left after %s; choose with --channels", strings.Join(leftOut, ", "))
	case len(leftOut) > 0:
		t.Notef("left out %s; --channels chooses otherwise", prose.ListSome(leftOut))
	}
	return chosen, nil
}

func isPresent(v float64) bool { return !math.IsNaN(v) }

func isEmpty(c *table.Column) bool { return !slices.ContainsFunc(c.Values, isPresent) }

// checkCells refuses a column with many unreadable cells, and notes a few. It also blanks the
// codes that loggers write for a failed reading.
func checkCells(t *table.Table, columns ...*table.Column) error {
	for _, c := range columns {
		if c.Unreadable.Common(t.Rows()) {
			return fmt.Errorf("%s has cells that cannot be read (%s); mend them, or leave the column out "+
				"with --channels or --time-column", title(c), c.Unreadable.Where())
		}
		t.NoteFlaw(title(c)+": took cells that cannot be read as missing", c.Unreadable)
		low, high := sensing.Range(c.Values)
		for _, code := range [...]float64{low, high} {
			if !sensing.IsFillCode(code) || c.Kind != table.Number {
				continue
			}
			others := slices.DeleteFunc(slices.Clone(c.Values), func(v float64) bool { return math.Abs(v) == math.Abs(code) })
			if low, high := sensing.Range(others); table.StandsOut(code, low, high) {
				blank(c.Values, code)
				t.Notef("%s: took the value %g as missing", title(c), code)
			}
		}
	}
	return nil
}

// notVibration returns the test that says why a column is no vibration channel, if it is not.
func notVibration(t *table.Table) func(*table.Column) string {
	fields := make([]sensing.Field, len(t.Columns))
	for i, other := range t.Columns {
		if fields[i] = (sensing.Field{Name: other.Name, Unit: other.Unit}); other.Kind == table.Number {
			fields[i].Values = other.Values
		}
	}
	whyNot := sensing.WhyNotVibration(fields)
	return func(c *table.Column) string {
		switch {
		case isTimeByName(c) && !isCounter(c):
			return "a time"
		case isRateColumn(c):
			return "not vibration"
		}
		return whyNot(slices.Index(t.Columns, c))
	}
}

// noteDoubtfulNames points out the channels that may be another sensor's.
func noteDoubtfulNames(t *table.Table, channels []*table.Column) {
	var fields []sensing.Field
	for _, c := range channels {
		fields = append(fields, sensing.Field{Name: c.Name, Unit: c.Unit})
	}
	if doubtful := sensing.DoubtfulNames(fields); len(doubtful) > 0 {
		t.Notef("read %s as vibration too, though unlike the other channels nothing in the name says so; --channels chooses otherwise", prose.ListSome(doubtful))
	}
}

func isCounter(c *table.Column) bool { return sensing.IsCounter(c.Name, c.Values) }
