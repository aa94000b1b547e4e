package record

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
	"modald/internal/record/table"
)

const (
	// shortTimeWords also stand for temperature, the transverse axis and much else.
	shortTimeWords sensing.Vocabulary = " t ts s sec second ms us ns "
	frequencyWords sensing.Vocabulary = " f freq frequency frequencies frequenz fréquence fn hz mode m "
	// notFrequencyWords name what is listed beside a frequency.
	notFrequencyWords sensing.Vocabulary = " sd std stdev sigma var variance cov error err uncertainty damping damp zeta xi " +
		"mac mpc mpd rms amplitude expected drift percent lower upper low high ratio rain speed rpm "
)

func words(c *table.Column) []string { return sensing.Words(c.Name) }

func lastWord(c *table.Column) string { return sensing.LastWord(c.Name) }

// title is what a message calls a column.
func title(c *table.Column) string {
	if c.Name == "" {
		return "column " + strconv.Itoa(c.Place)
	}
	return "column " + strconv.Quote(c.Name)
}

// distinctNames names each column, by prefix and number if the file does not.
func distinctNames(columns []*table.Column, prefix string) []string {
	var names []string
	for _, c := range columns {
		name := c.Name
		if len(name) > 1 && name[0] == '\'' && strings.IndexByte(formulaStarts, name[1]) >= 0 {
			name = name[1:]
		}
		if name == "" {
			name = prefix + strconv.Itoa(c.Place)
		}
		for slices.Contains(names, name) {
			name += "_" + strconv.Itoa(c.Place)
		}
		names = append(names, name)
	}
	return names
}

// findColumn returns the column that a flag names: exactly, else whatever the case and
// without the unit, else by its number.
func findColumn(t *table.Table, flag, wanted string) (*table.Column, error) {
	wanted = strings.TrimSpace(wanted)
	names := distinctNames(t.Columns, "ch")
	for _, matches := range []func(i int) bool{
		func(i int) bool { return names[i] == wanted },
		func(i int) bool { stem, _ := sensing.SplitUnit(names[i]); return strings.EqualFold(stem, wanted) },
		func(i int) bool {
			return strings.EqualFold(names[i], wanted) || strconv.Itoa(t.Columns[i].Place) == wanted
		},
	} {
		for i, c := range t.Columns {
			if matches(i) {
				return c, nil
			}
		}
	}
	for i, c := range t.Columns {
		names[i] = fmt.Sprintf("%d %q", c.Place, names[i])
	}
	return nil, table.Askf("%s: there is no column %q; the columns are %s", flag, wanted, prose.ListSome(names))
}

// findNumbers returns the columns of numbers that a flag names. None may be part of times, which may be nil.
func findNumbers(t *table.Table, flag string, names []string, times *clock) (columns []*table.Column, err error) {
	for _, name := range names {
		c, err := findColumn(t, flag, name)
		switch {
		case err != nil:
			return nil, err
		case times.uses(c):
			return nil, table.Askf("%s: %s is the time", flag, title(c))
		case c.Kind != table.Number:
			return nil, table.Askf("%s: %s holds no numbers, but %q", flag, title(c), c.Example)
		case slices.Contains(columns, c):
			return nil, table.Askf("%s names %s twice", flag, title(c))
		}
		columns = append(columns, c)
	}
	return columns, nil
}
