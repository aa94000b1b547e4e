package record

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

// ReadHistory reads a table of frequencies over time: a time column, any thermometers and
// conditions, and one column for each mode, or else one line for each estimate.
func ReadHistory(r io.Reader, opts Options) (*History, error) { return readDated(r, opts, readHistory) }

// ReadTemperatures reads a table of temperatures over time, as a History without
// modes. If no column is named as a thermometer, a lone column of numbers is one.
func ReadTemperatures(r io.Reader, opts Options) (*History, error) {
	return readDated(r, opts, readTemperatures)
}

// ReadConditions reads the columns Options.Conditions of a table over time, as a History without modes.
func ReadConditions(r io.Reader, opts Options) (*History, error) {
	return readDated(r, opts, func(t *table.Table, times *clock, opts Options) (*History, error) {
		conditions, err := findReadings(t, "--conditions", opts.Conditions, times)
		if err != nil {
			return nil, err
		}
		h, _, err := newHistory(t, times, nil, conditions, nil)
		return h, err
	})
}

func readDated(r io.Reader, opts Options, read func(*table.Table, *clock, Options) (*History, error)) (*History, error) {
	histories, leftOut, err := readParts(r, opts, false, func(t *table.Table) ([]*History, error) {
		times, err := findHistoryClock(t, opts)
		if err != nil {
			return nil, err
		}
		h, err := read(t, times, opts)
		if err == nil {
			h.Notices, h.ZoneUnknown = t.Notices, !times.isZoned()
		}
		return []*History{h}, err
	})
	if err != nil {
		return nil, err
	}
	histories[0].Notices = append(histories[0].Notices, leftOut...)
	return histories[0], nil
}

func readHistory(t *table.Table, times *clock, opts Options) (*History, error) {
	conditions, err := findReadings(t, "--conditions", opts.Conditions, times)
	if err != nil {
		return nil, err
	}
	thermometers, err := findThermometers(t, times, opts)
	if err != nil {
		return nil, err
	}
	thermometers = slices.DeleteFunc(thermometers, func(c *table.Column) bool { return slices.Contains(conditions, c) })
	modeLabels, err := findModeLabels(t)
	if err != nil {
		return nil, err
	}
	taken := slices.Concat(times.columns, thermometers, conditions, []*table.Column{modeLabels})
	// Periods count only where there are no frequencies, which they would repeat.
	hasHz := slices.ContainsFunc(t.Columns, func(c *table.Column) bool {
		return c.Kind == table.Number && !slices.Contains(taken, c) && !isPeriod(c) && notFrequency(c) == ""
	})
	modes, err := chooseColumns(t, opts.Channels, taken, func(c *table.Column) string {
		if hasHz && isPeriod(c) {
			return "a period"
		}
		return notFrequency(c)
	})
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(modes, func(c *table.Column) bool { return slices.Contains(conditions, c) }); i >= 0 {
		return nil, table.Askf("--channels and --conditions both name %s; a column is a mode or a cause, not both", title(modes[i]))
	}
	thermometers = slices.DeleteFunc(thermometers, func(c *table.Column) bool { return slices.Contains(modes, c) })
	for _, c := range thermometers {
		if doubt := toCelsius(t, c, opts); doubt != nil {
			t.Notef("%v", doubt)
		}
	}
	h, lines, err := newHistory(t, times, thermometers, conditions, modes)
	if err != nil {
		return nil, err
	}
	if len(modes) == 1 {
		h.gather(t, lines, modeLabels)
	} else if modeLabels != nil {
		return nil, table.Askf("%s names a mode for each line: choose its column of frequencies with --channels", title(modeLabels))
	}
	h.vet(t)
	return h, nil
}

// findReadings is findNumbers for columns that must have values.
func findReadings(t *table.Table, flag string, names []string, times *clock) ([]*table.Column, error) {
	columns, err := findNumbers(t, flag, names, times)
	if i := slices.IndexFunc(columns, isEmpty); i >= 0 {
		return nil, table.Askf("%s: %s holds no numbers", flag, title(columns[i]))
	}
	return columns, err
}

func findHistoryClock(t *table.Table, opts Options) (*clock, error) {
	unpackDates(t)
	times, err := findClock(t, opts)
	if err != nil {
		return nil, err
	}
	if first := t.Columns[0]; times == nil && first.Kind == table.Number && epochUnit(first.Values) > 0 {
		times = newClock(t, first, opts)
	}
	switch {
	case times == nil:
		if i := slices.IndexFunc(t.Columns, func(c *table.Column) bool { return c.Kind == table.Text && sensing.TimeWords.HasAny(words(c)) }); i >= 0 {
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
	if times.unit == secondsPerDay {
		times.dates, times.unit, times.values = &table.Column{Epoch: time.Unix(0, 0)}, 1, slices.Clone(times.values)
		for i, days := range times.values {
			if times.values[i] = math.NaN(); isSpreadsheetDay(days) {
				times.values[i] = math.Round((days-excelUnixDays)*secondsPerDay*1e3) / 1e3
			}
		}
	}
	times.toUTC(t, opts.Zone)
	return times, nil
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
	case isCounter(c), whole && n > 0 && (c.Name == "mode" || sensing.CounterWords.Has(lastWord(c))):
		return "a counter"
	case isTimeByName(c) && !isPeriod(c):
		return "a time"
	case n == 0, notFrequencyWords.HasAny(w), notTemperatureWords.HasAny(w), sensing.TemperatureWords.HasAny(w), isPeriod(c) && whole && c.Unit != "ms":
		return "not a frequency"
	case c.Unit == "Hz" || isPeriod(c) || isAngular(c) || frequencyWords.HasAny(w):
		return ""
	case c.Unit != "" && c.Unit != "any", sensing.HousekeepingWords.HasAny(w):
		return "not a frequency"
	case values[3*n/4] > 1.3*values[n/4]: // Frost, the most that weather does, adds about a tenth.
		return "it varies too much for a frequency"
	}
	return ""
}

// isPeriod reports whether a column is named as a mode's period: "period 1", "T1 (s)" or "mode 1 (s)".
func isPeriod(c *table.Column) bool {
	const periodWords sensing.Vocabulary = " period periods periode période periodo período eigenperiode "
	w := words(c)
	return c.Unit != "Hz" && (periodWords.HasAny(w) || (c.Unit == "s" || c.Unit == "ms" || lastWord(c) == "s") && len(w) > 0 &&
		sensing.Vocabulary(" t tn mode m ").Has(w[0]) && !sensing.NeverTurns(c.Values))
}

func isAngular(c *table.Column) bool { return strings.Contains(units.Fold(c.Name), "rad/s") }

// toHertz converts the modes that are given as periods or in rad/s. Many programs write zero for a mode not seen.
func toHertz(t *table.Table, modes []*table.Column) {
	unseen := 0
	for _, c := range modes {
		for i, v := range c.Values {
			if v <= 0 {
				c.Values[i], unseen = math.NaN(), unseen+1
			}
		}
		if seconds := cmp.Or(sensing.UnitSeconds(c.Unit), 1); isPeriod(c) {
			for i, period := range c.Values {
				c.Values[i] = 1 / (period * seconds)
			}
			t.Notef("converted %s from periods in %s to Hz", title(c), cmp.Or(c.Unit, "s"))
		} else if isAngular(c) {
			floats.Scale(1/(2*math.Pi), c.Values)
			t.Notef("converted %s from rad/s to Hz", title(c))
		}
	}
	if unseen > 0 {
		t.Notef("took %d frequencies of zero or less as modes not seen", unseen)
	}
}

// newHistory makes a row of each line that has a time, and returns those lines too. The thermometers are in °C.
func newHistory(t *table.Table, times *clock, thermometers, conditions, modes []*table.Column) (h *History, lines []int, err error) {
	if err := checkCells(t, slices.Concat(times.columns, thermometers, conditions, modes)...); err != nil {
		return nil, nil, err
	}
	toHertz(t, modes)
	h = &History{
		Modes: distinctNames(modes, "f"), Thermometers: distinctNames(thermometers, "t"), Conditions: distinctNames(conditions, "c"),
		HasTemperature: len(thermometers) > 0,
	}
	columns := slices.Concat(thermometers, conditions, modes)
	cells := make([]float64, 0, t.Rows()*len(columns))
	firstCondition, firstMode := len(thermometers), len(thermometers)+len(conditions)
	for line, v := range times.values {
		at := times.instant(v)
		if !isPresent(v) || at.IsZero() {
			continue
		}
		for _, c := range columns {
			cells = append(cells, c.Values[line])
		}
		row := slices.Clip(cells[len(cells)-len(columns):])
		h.Rows = append(h.Rows, HistoryRow{
			Time: at, TemperatureC: dsp.Mean(row[:firstCondition]),
			Celsius: slices.Clip(row[:firstCondition]), Conditions: slices.Clip(row[firstCondition:firstMode]), FrequencyHz: row[firstMode:],
		})
		lines = append(lines, line)
	}
	if len(h.Rows) == 0 {
		return nil, nil, fmt.Errorf("%s holds no date of this century", title(times.column()))
	}
	if untimed := t.Rows() - len(lines); untimed > 0 {
		t.Notef("left out %d rows that have no time", untimed)
	}
	return h, lines, nil
}

// gather joins the rows of each time in a file with one estimate a line, under the
// labels' modes if there are labels.
func (h *History) gather(t *table.Table, lines []int, labels *table.Column) {
	var rows []HistoryRow
	for i, row := range h.Rows {
		if i == 0 || !row.Time.Equal(h.Rows[i-1].Time) {
			rows = append(rows, HistoryRow{Time: row.Time, TemperatureC: row.TemperatureC, Celsius: row.Celsius, Conditions: row.Conditions})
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
