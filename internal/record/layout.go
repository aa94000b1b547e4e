package record

import (
	"errors"
	"math"
	"slices"
	"strings"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/record/table"
)

// checkLayout refuses numbers that stand in rows but are no table of simultaneous samples.
// Giving their rate would only turn them into false modes. joined tells that the samples run along the rows.
func checkLayout(t *table.Table, times *clock, joined bool, opts Options) error {
	timed := times != nil && !times.counter
	isLabVIEW := t.Columns[0].Name == "X_Value" // It repeats its header for each segment of one recording.
	const stacked = "so the file holds several channels or recordings, one below the other: " +
		"save each on its own or side by side, or give --time-column none if the samples do run on"
	if t.Blocks.Count > 0 && !timed && !isLabVIEW && opts.TimeColumn == "" {
		return table.Askf("a new block starts among the rows (%s), "+stacked, t.Blocks.Where())
	}
	if first := t.Columns[0]; times == nil && opts.TimeColumn == "" && first.Kind == table.Number && !isCounter(first) {
		if rises, falls := sensing.Directions(first.Values); falls > 0 && rises > 200*falls && 10*rises > 9*t.Rows() {
			return table.Askf("%s runs like a time and starts again, "+stacked, title(first))
		}
	}
	if len(opts.Channels) > 0 {
		return nil
	}
	if i := slices.IndexFunc(t.Columns, isFrequencyAxis); i >= 0 {
		return table.Askf("%s holds rising frequencies, so this is a spectrum: give the samples over time, or choose their columns with --channels", title(t.Columns[i]))
	}
	if !joined && !timed && len(t.Columns) > 3 && t.Columns[1].Name == "" && hasNumericHeader(t.Preamble) {
		return table.Askf("the header has blocks of numbers and no column has a name, so the layout is unknown: " +
			"export the samples as CSV text, or choose with --channels if each column is a channel")
	}
	if timed && opts.TimeColumn == "" && len(times.columns) == 1 {
		return checkOneClock(t, times.column())
	}
	return nil
}

func isFrequencyAxis(c *table.Column) bool {
	return c.Kind == table.Number && (c.Unit == "Hz" || frequencyWords.Has(lastWord(c)) && len(lastWord(c)) > 1 && lastWord(c) != "mode" || lastWord(c) == "f") &&
		sensing.NeverTurns(c.Values) && risesSteadily(c.Values)
}

// hasNumericHeader reports whether several of the lines above the data are rows of bare numbers, as Fortran programs write them.
func hasNumericHeader(preamble []string) bool {
	const fewestLines, fewestNumbers = 2, 5
	count := 0
	for _, line := range preamble {
		if strings.Trim(line, "0123456789+-.eE ") == "" && len(strings.Fields(line)) >= fewestNumbers {
			count++
		}
	}
	return count >= fewestLines
}

// checkOneClock refuses a table in which each channel has times of its own that differ, or each row several times.
func checkOneClock(t *table.Table, first *table.Column) error {
	step := span(first.Values) / float64(t.Rows())
	for _, c := range t.Columns {
		if c.Kind != first.Kind || c.Unit != first.Unit || !slices.Equal(words(c), words(first)) || c == first {
			continue
		}
		named, apart := c.Name != "" && isTimeByName(c), 0.0
		for i := 0; i < len(c.Values) && (named || apart < step); i++ {
			if d := math.Abs(c.Values[i] - first.Values[i]); d > apart {
				apart = d
			}
		}
		if named && apart > step/2 {
			return table.Askf("columns %d and %d hold different times: choose one with --time-column, and "+
				"its channels with --channels", first.Place, c.Place)
		}
		if c.Name == "" && apart > step/10 && apart < step && t.Rows() >= minPatternRows {
			return errors.New("each row holds several pairs of a time and a value; export the samples as CSV text, with one time in each row")
		}
	}
	return nil
}

// rowsPerValue returns k if a column has values only in every k-th row, as a slower sensor's has, and else 0.
func rowsPerValue(values []float64) int {
	const enough = 4096
	var steps []float64
	for i, last := 0, -1; i < len(values) && len(steps) < enough; i++ {
		if isPresent(values[i]) {
			if last >= 0 {
				steps = append(steps, float64(i-last))
			}
			last = i
		}
	}
	if usual := dsp.Quantile(steps, 0.1); len(steps) >= minPatternRows && usual > 1 && usual == dsp.Quantile(steps, 0.9) {
		return int(usual)
	}
	return 0
}

// partSlowerColumns names the columns that were left out for having a lower rate. If it is
// those that were chosen, it drops the rows between their values.
func partSlowerColumns(t *table.Table, channels []*table.Column, times *clock) {
	if times == nil || times.counter {
		return
	}
	if !slices.ContainsFunc(channels, func(c *table.Column) bool { return rowsPerValue(c.Values) == 0 }) {
		var rows []int
		for row := range t.Rows() {
			if hasValue(channels, row) {
				rows = append(rows, row)
			}
		}
		times.values = sensing.Select(times.values, rows)
		for _, c := range channels {
			c.Values = sensing.Select(c.Values, rows)
		}
		return
	}
	for _, c := range t.Columns {
		if k := rowsPerValue(c.Values); k > 0 && c.Kind == table.Number && !times.uses(c) && !isThermometer(c) {
			t.Notef("%s has another rate, with a value in one row of %d; to read it, choose it without the others with --channels", title(c), k)
		}
	}
}
