package record

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"modald/internal/record/table"
)

// ReadHistory reads a table of frequencies over time: a time column, an optional temperature
// and one column for each mode, or else one line for each estimate.
func ReadHistory(r io.Reader, opts Options) (*History, error) {
	t, err := table.Read(r, opts.Options)
	if err != nil {
		return nil, err
	}
	times, err := findHistoryClock(t, opts)
	if err != nil {
		return nil, err
	}
	thermometers := slices.DeleteFunc(slices.Clone(t.Columns), func(c *table.Column) bool { return !isThermometer(c) })
	modeLabels, err := findModeLabels(t)
	if err != nil {
		return nil, err
	}
	taken := slices.Concat(times.columns, thermometers, []*table.Column{modeLabels})
	modes, err := chooseColumns(t, opts.Channels, taken, notFrequency)
	if err != nil {
		return nil, err
	}
	thermometers = slices.DeleteFunc(thermometers, func(c *table.Column) bool { return slices.Contains(modes, c) })
	if err := checkCells(t, slices.Concat(times.columns, thermometers, modes)...); err != nil {
		return nil, err
	}
	blankImpossible(t, modes)
	h := &History{Modes: distinctNames(modes, "f"), HasTemperature: len(thermometers) > 0}
	lines := h.fill(t, times, meanCelsius(t, thermometers), modes)
	if len(h.Rows) == 0 {
		return nil, fmt.Errorf("%s holds no date of this century", title(times.column()))
	}
	if len(modes) == 1 {
		h.gather(t, lines, modeLabels)
	} else if modeLabels != nil {
		return nil, table.Askf("%s names a mode for each line: choose its column of frequencies with --channels", title(modeLabels))
	}
	h.Notices = t.Notices
	return h, nil
}

func findHistoryClock(t *table.Table, opts Options) (*clock, error) {
	times, err := findClock(t, opts)
	if err != nil {
		return nil, err
	}
	if first := t.Columns[0]; times == nil && first.Kind == table.Number && epochUnit(first.Values) > 0 {
		times = newClock(t, first, opts)
	}
	switch {
	case times == nil:
		if i := slices.IndexFunc(t.Columns, func(c *table.Column) bool { return c.Kind == table.Text && timeWords.hasAny(words(c)) }); i >= 0 {
			return nil, fmt.Errorf("%s holds %q; write times as 2026-03-01T10:00:00Z", title(t.Columns[i]), t.Columns[i].Example)
		}
		return nil, errors.New("a history needs a column of dates and times, such as 2026-03-01T10:00:00Z, and this file has none")
	case times.dates != nil && times.dates.MonthFirst != nil:
		return nil, table.Askf("%q may have its day or its month first: give --date-order dmy or --date-order mdy", times.dates.Example)
	case times.unit == 0 && isSpreadsheetDay(middleValue(times.values)):
		times.unit = secondsPerDay
		t.Notef("took %s as a spreadsheet's dates, in days since 1899-12-30", title(times.column()))
	case times.unit == 0:
		times.unit = epochUnit(times.values)
	}
	if times.instant(middleValue(times.values)).IsZero() {
		return nil, fmt.Errorf("%s gives no dates; write times as 2026-03-01T10:00:00Z or as Unix times", title(times.column()))
	}
	return times, nil
}

func isThermometer(c *table.Column) bool {
	w := words(c)
	short := len(w) > 0 && w[0] == "t" && !isTimeByName(c) && c.Unit != "Hz"
	named := (temperatureWords.hasAny(w) || short) && !notFrequencyWords.hasAny(w)
	return c.Kind == table.Number && (named || isTemperatureUnit(c.Unit)) && slices.ContainsFunc(c.Values, isPresent)
}

// findModeLabels returns the column that says which mode each line is of, or nil.
func findModeLabels(t *table.Table) (*table.Column, error) {
	var labels *table.Column
	for _, c := range t.Columns {
		switch w := words(c); {
		case c.Kind != table.Text || len(w) == 0:
		case w[0] == "structure" && len(c.Labels) > 1:
			return nil, fmt.Errorf("the file holds several structures, such as %q and %q; keep one", c.Labels[0], c.Labels[1])
		case w[0] == "mode":
			labels = c
		}
	}
	return labels, nil
}

// notFrequency says why a column is no mode's frequency, if it is not.
func notFrequency(c *table.Column) string {
	w := words(c)
	values := slices.DeleteFunc(slices.Clone(c.Values), func(v float64) bool { return !(v > 0) })
	slices.Sort(values)
	whole := !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) })
	switch n := len(values); {
	case isCounter(c), whole && n > 0 && (c.Name == "mode" || counterWords.has(lastWord(c))):
		return "a counter"
	case isTimeByName(c):
		return "a time"
	case n == 0, notFrequencyWords.hasAny(w):
		return "not a frequency"
	case c.Unit == "Hz" || frequencyWords.hasAny(w):
		return ""
	case c.Unit != "" && c.Unit != "any", housekeepingWords.hasAny(w):
		return "not a frequency"
	case values[3*n/4] > 1.3*values[n/4]: // Frost, the most that weather does, adds about a tenth.
		return "it varies too much for a frequency"
	}
	return ""
}

// blankImpossible takes zero, which many programs write for a mode not seen, as just that.
func blankImpossible(t *table.Table, modes []*table.Column) {
	count := 0
	for _, c := range modes {
		for i, v := range c.Values {
			if v <= 0 {
				c.Values[i] = math.NaN()
				count++
			}
		}
	}
	if count > 0 {
		t.Notef("took %d frequencies of zero or less as modes not seen", count)
	}
}

// meanCelsius returns each row's mean over the thermometers that have a believable reading.
func meanCelsius(t *table.Table, thermometers []*table.Column) []float64 {
	const coldest, hottest = -90, 120
	sums, counts := make([]float64, t.Rows()), make([]float64, t.Rows())
	for _, c := range thermometers {
		zero, degree := 0.0, 1.0
		if c.Unit == "°F" || lastWord(c) == "f" {
			zero, degree = 32, 1.8
			t.Notef("converted %s from Fahrenheit", title(c))
		} else if c.Unit == "K" || middleValue(c.Values) > 200 {
			zero = 273.15
			t.Notef("converted %s from kelvin", title(c))
		}
		impossible := 0
		for i, v := range c.Values {
			if celsius := (v - zero) / degree; coldest <= celsius && celsius <= hottest {
				sums[i], counts[i] = sums[i]+celsius, counts[i]+1
			} else if isPresent(v) {
				impossible++
			}
		}
		if impossible > 0 {
			t.Notef("%s: took %d impossible temperatures as missing", title(c), impossible)
		}
	}
	if len(thermometers) > 1 {
		t.Notef("took the mean of %d columns for the temperature", len(thermometers))
	}
	for i := range sums {
		sums[i] /= counts[i]
	}
	return sums
}

// fill makes a row of each line that has a time, and returns those lines.
func (h *History) fill(t *table.Table, times *clock, celsius []float64, modes []*table.Column) (lines []int) {
	all := make([]float64, 0, t.Rows()*len(modes))
	for line, v := range times.values {
		var at time.Time
		if isPresent(v) {
			at = times.instant(v)
		}
		if at.IsZero() {
			continue
		}
		for _, c := range modes {
			all = append(all, c.Values[line])
		}
		h.Rows = append(h.Rows, HistoryRow{Time: at, TemperatureC: celsius[line], FrequencyHz: slices.Clip(all[len(all)-len(modes):])})
		lines = append(lines, line)
	}
	if untimed := t.Rows() - len(t.BareRows) - len(lines); untimed > 0 {
		t.Notef("left out %d rows that have no time", untimed)
	}
	return lines
}

// gather joins the rows of each time in a file with one estimate a line, under the
// labels' modes if there are labels.
func (h *History) gather(t *table.Table, lines []int, labels *table.Column) {
	var rows []HistoryRow
	for i, row := range h.Rows {
		if i == 0 || !row.Time.Equal(h.Rows[i-1].Time) {
			rows = append(rows, HistoryRow{Time: row.Time, TemperatureC: row.TemperatureC})
			if labels != nil {
				rows[len(rows)-1].FrequencyHz = slices.Repeat([]float64{math.NaN()}, len(labels.Labels))
			}
		}
		joined, hz := &rows[len(rows)-1], row.FrequencyHz[0]
		if labels != nil && isPresent(labels.Values[lines[i]]) {
			joined.FrequencyHz[int(labels.Values[lines[i]])] = hz
		} else if labels == nil && isPresent(hz) {
			joined.FrequencyHz = append(joined.FrequencyHz, hz)
		}
	}
	if labels != nil {
		h.Modes, h.Rows = labels.Labels, rows
	} else if 4*len(rows) < 3*len(h.Rows) {
		t.Notef("took the lines as untracked estimates, %d of them at %d times", len(h.Rows), len(rows))
		h.Modes, h.Rows = nil, rows
	}
}
