package record

import (
	"math"
	"slices"
	"time"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/record/table"
)

const secondsPerDay = 86400

// clock is a file's time column, or a date column and its time of day together.
type clock struct {
	// columns ends with the column that messages name.
	columns []*table.Column
	values  []float64
	// unit is the length of one unit in seconds, or 0 while it is unknown.
	unit float64
	// dates is the column of dates, if there is one.
	dates *table.Column
	// counter is set when the values only number the rows.
	counter bool
}

func (c *clock) column() *table.Column { return c.columns[len(c.columns)-1] }

// uses reports whether a column is part of the clock, which may be nil.
func (c *clock) uses(column *table.Column) bool {
	return c != nil && slices.Contains(c.columns, column)
}

// statedUnit returns the unit that a column's header gives, as in "Time (ms)" and "t_us".
func statedUnit(c *table.Column) float64 {
	if unit := sensing.UnitSeconds(c.Unit); unit > 0 {
		return unit
	}
	if c.Name == "X_Value" { // LabVIEW
		return 1
	}
	for _, word := range words(c) {
		if unit := sensing.UnitSeconds(word); unit > 0 && word != "d" && word != "h" {
			return unit
		}
	}
	return 0
}

// isTimeByName reports whether a column is named as a time and does not swing like a channel.
func isTimeByName(c *table.Column) bool {
	w := words(c)
	clearly := sensing.TimeWords.HasAny(w) || c.Name == "X_Value"
	if !clearly && !shortTimeWords.HasAny(w) && sensing.UnitSeconds(c.Unit) == 0 {
		return false
	}
	if clearly && !slices.ContainsFunc(w, func(word string) bool { return !sensing.TimeWords.Has(word) && !shortTimeWords.Has(word) }) {
		return true
	}
	rises, falls := sensing.Directions(c.Values)
	// A slow temperature named T goes one way too, but seldom and unsteadily.
	ticks := max(rises, falls)
	return 10*min(rises, falls) < ticks && (clearly || 2*ticks > len(c.Values)) || risesSteadily(c.Values)
}

// findClock returns the file's time column, or nil.
func findClock(t *table.Table, opts Options) (*clock, error) {
	switch opts.TimeColumn {
	case NoTimeColumn:
		return nil, nil
	case "":
	default:
		c, err := findColumn(t, "--time-column", opts.TimeColumn)
		if err != nil {
			return nil, err
		}
		if c.Kind == table.Text {
			return nil, table.Askf("--time-column: %s holds no times, but %q", title(c), c.Example)
		}
		return newClock(t, c, opts), nil
	}
	calendar := findCalendar(t)
	best := calendar
	for _, c := range t.Columns {
		if c.Kind == table.Text || calendar != nil && c.Kind == table.Number || c.Kind == table.Number && !isTimeByName(c) {
			continue
		}
		if candidate := newClock(t, c, opts); candidate.beats(best) {
			best = candidate
		}
	}
	return best, nil
}

// beats prefers the clock that turns back least, then one that is much finer, then one in a known zone or unit.
func (c *clock) beats(other *clock) bool {
	rises, falls := sensing.Directions(c.values)
	if other == nil {
		return rises+falls > 0 || c.dates != nil
	}
	otherRises, otherFalls := sensing.Directions(other.values)
	ticks, otherTicks := max(rises, falls), max(otherRises, otherFalls)
	if turns, otherTurns := min(rises, falls), min(otherRises, otherFalls); turns != otherTurns && ticks > 0 && otherTicks > 1 {
		return turns < otherTurns
	}
	if ticks > otherTicks*5/4 || otherTicks > ticks*5/4 {
		return ticks > otherTicks
	}
	if zoned, otherZoned := c.statesZone(), other.statesZone(); zoned != otherZoned && c.dates != nil && other.dates != nil {
		return zoned
	}
	return c.unit > 0 && other.unit == 0 && epochUnit(other.values) == 0
}

func (c *clock) statesZone() bool { return c.isZoned() || zoneOfColumns(c.columns) != nil }

func newClock(t *table.Table, column *table.Column, opts Options) *clock {
	c := &clock{columns: []*table.Column{column}, values: column.Values, unit: 1}
	// Of several pairs of a date and a time of day, each has its date first.
	other := func(kind table.Kind) *table.Column {
		next := slices.Index(t.Columns, column) + 1
		if kind == table.Date {
			next -= 2
		}
		if next >= 0 && next < len(t.Columns) && t.Columns[next].Kind == kind {
			return t.Columns[next]
		}
		if i := slices.IndexFunc(t.Columns, func(c *table.Column) bool { return c.Kind == kind }); i >= 0 {
			return t.Columns[i]
		}
		return nil
	}
	switch column.Kind {
	case table.Number:
		if c.unit = sensing.UnitSeconds(opts.TimeUnit); c.unit == 0 {
			c.unit = statedUnit(column)
		}
	case table.DateTime:
		c.dates = column
	case table.Date:
		if c.dates = column; other(table.Clock) != nil {
			c.columns = append(c.columns, other(table.Clock))
		}
	case table.Clock:
		if c.dates = other(table.Date); c.dates != nil {
			c.columns = []*table.Column{c.dates, column}
		} else {
			c.values = unwrap(column.Values, secondsPerDay)
		}
	case table.Minutes:
		c.values = unwrap(column.Values, 3600)
	}
	if c.dates != nil {
		c.values = c.withTimeOfDay(c.dates.Values)
		// Of two readings, the one that does not leap by months at each midnight.
		if other := c.withTimeOfDay(c.dates.MonthFirst); other != nil && span(other) < span(c.values) {
			c.values = other
		}
	}
	return c
}

func (c *clock) withTimeOfDay(dates []float64) []float64 {
	if len(c.columns) == 1 {
		return dates
	}
	sums := slices.Clone(dates)
	for i := range sums {
		sums[i] += c.column().Values[i]
	}
	return sums
}

func span(values []float64) float64 {
	low, high := sensing.Range(values)
	return high - low
}

// unwrap undoes the wrapping of a clock or counter that starts again after each period.
func unwrap(values []float64, period float64) []float64 {
	out := make([]float64, len(values))
	last, shift := math.NaN(), 0.0
	for i, v := range values {
		if v < last-period/2 {
			shift += period
		} else if v > last+period/2 && v < period {
			shift -= period
		}
		if out[i] = v + shift; isPresent(v) {
			last = v
		}
	}
	return out
}

// findUnnamedClock returns a first column that rises steadily, whatever it is called, or
// else a counter, which still shows where rows were lost.
func findUnnamedClock(t *table.Table, opts Options) *clock {
	var counter *clock
	for i, c := range t.Columns {
		if c.Kind != table.Number || i > 1 && !sensing.CounterWords.Has(lastWord(c)) {
			continue
		}
		low, high := sensing.Range(c.Values)
		switch counts := isCounter(c); {
		case counts && (sensing.CounterWords.Has(lastWord(c)) || c.Values[1]-c.Values[0] == 1 && opts.TimeUnit == ""):
			values := c.Values
			if !sensing.NeverTurns(values) && (low == 0 || low == 1) {
				values = unwrap(values, high-low+1)
			}
			if _, falls := sensing.Directions(values); counter == nil && falls == 0 {
				counter = &clock{columns: []*table.Column{c}, values: values, counter: true}
			}
		case (i == 0 || i == 1 && counter != nil) && !sensing.IsMotionUnit(c.Unit) && risesSteadily(c.Values):
			t.Notef("took %s for the time; if it is not, give --time-column none", title(c))
			return newClock(t, c, opts)
		}
	}
	return counter
}

// risesSteadily reports whether values keep one pace through most of the file, and hardly ever fall
// or, like the times of devices that take turns, only by a little.
func risesSteadily(values []float64) bool {
	const probes = 64
	rises, falls := sensing.Directions(values)
	if len(values) < minPatternRows/2 || rises == 0 {
		return false
	}
	for i, stride := 0, max(1, len(values)/probes); 100*falls >= rises && i+stride < len(values); i++ {
		if values[i+stride] < values[i] {
			return false
		}
	}
	const parts = 7
	var paces []float64
	for i, n := 0, (len(values)-1)/parts; i < parts; i++ {
		paces = append(paces, values[(i+1)*n]-values[i*n])
	}
	// One part may hold a pause or a stall.
	return dsp.Quantile(paces, 1.0/(parts-1)) > 0.75*dsp.Median(paces)
}

// excelUnixDays is 1970-01-01 as a spreadsheet counts days.
const excelUnixDays = 25569

// middleValue returns a value from the middle of the file, which one wild stamp does not sway.
func middleValue(values []float64) float64 {
	near := slices.DeleteFunc(slices.Clone(values[len(values)/2:min(len(values), len(values)/2+1024)]), math.IsNaN)
	return dsp.QuantileInPlace(near, 0.5)
}

// epochUnit returns the unit in which values are Unix times, or 0.
func epochUnit(values []float64) float64 { return timing.EpochUnit(middleValue(values)) }

func isSpreadsheetDay(v float64) bool { return timing.IsDate((v - excelUnixDays) * secondsPerDay) }

// instant returns the date and time that a value stands for, or zero if it is only relative.
func (c *clock) instant(v float64) time.Time {
	switch seconds := v * c.unit; {
	case c.dates != nil:
		return c.dates.Time(v)
	case c.unit == secondsPerDay && isSpreadsheetDay(v):
		return time.UnixMilli(int64(math.Round((v - excelUnixDays) * secondsPerDay * 1e3))).UTC()
	case timing.IsDate(seconds):
		return timing.Unix(seconds)
	}
	return time.Time{}
}
