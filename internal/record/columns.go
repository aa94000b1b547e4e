package record

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/internal/record/grid"
	"modald/internal/record/table"
)

// minPatternRows is how many rows it takes to judge a column by its values alone.
const minPatternRows = 16

// chooseColumns returns the wanted columns or, if none is named, those not taken and for which
// objection finds no reason to leave them out.
func chooseColumns(t *table.Table, wanted []string, taken []*table.Column, objection func(*table.Column) string) ([]*table.Column, error) {
	var chosen []*table.Column
	for _, name := range wanted {
		c, err := findColumn(t, "--channels", name)
		switch {
		case err != nil:
			return nil, err
		case c.Kind != table.Number:
			return nil, table.Askf("--channels: %s holds no numbers, but %q", title(c), c.Example)
		case slices.Contains(chosen, c):
			return nil, table.Askf("--channels names %s twice", title(c))
		}
		chosen = append(chosen, c)
	}
	if len(wanted) > 0 {
		return chosen, nil
	}
	var leftOut []string
	for _, c := range t.Columns {
		reason := ""
		switch empty := !slices.ContainsFunc(c.Values, isPresent) && c.Unreadable.Count == 0; {
		case slices.Contains(taken, c), empty && (c.Name == "" || c.Name == "Comment" || c.Name == "X_Value"):
			continue
		case c.Kind == table.Text:
			reason = fmt.Sprintf("not numbers: %q", c.Example)
		case c.Kind != table.Number:
			reason = "a time"
		case empty:
			reason = "empty"
		case !slices.ContainsFunc(c.Values, isPresent) && !c.Unreadable.Common(t.Rows()):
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
		t.Notef("left out %s; --channels chooses otherwise", strings.Join(leftOut, ", "))
	}
	return chosen, nil
}

func isPresent(v float64) bool { return !math.IsNaN(v) }

// checkCells refuses a column with many unreadable cells, and notes a few. It also blanks the
// codes that loggers write for a failed reading.
func checkCells(t *table.Table, columns ...*table.Column) error {
	for _, c := range columns {
		if c.Unreadable.Common(t.Rows()) {
			return fmt.Errorf("%s has cells that cannot be read (%s); mend them, or leave the column out "+
				"with --channels or --time-column", title(c), c.Unreadable.Where())
		}
		if c.Unreadable.Count > 0 {
			t.Notef("%s: took cells that cannot be read as missing (%s)", title(c), c.Unreadable.Where())
		}
		low, high := table.Range(c.Values)
		for _, code := range [...]float64{low, high} {
			if isFailureCode(code) && c.Kind == table.Number && blankCode(c.Values, code) {
				t.Notef("%s: took the value %g as missing", title(c), code)
			}
		}
	}
	return nil
}

func isFailureCode(v float64) bool {
	codes := [...]float64{999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 99999, 999999, 9.9e37, 9.91e37}
	return slices.Contains(codes[:], math.Abs(v))
}

// blankCode makes code NaN if it lies far outside the other values.
func blankCode(values []float64, code float64) bool {
	low, high := table.Range(slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return math.Abs(v) == math.Abs(code) }))
	if !table.StandsOut(code, low, high) {
		return false
	}
	for i, v := range values {
		if v == code {
			values[i] = math.NaN()
		}
	}
	return true
}

// notVibration says why a column is no vibration channel, if it is not. Flat, repeated,
// quantised, offset and drifting channels are all channels.
func notVibration(t *table.Table, c *table.Column) string {
	switch {
	case isCounter(c):
		return "a counter"
	case isTimeByName(c):
		return "a time"
	case neverTurns(c.Values):
		return "it moves only one way"
	case isHousekeeping(c), isPhoneCompass(t, c):
		return "not vibration"
	case isSeldomSampled(without(c.Values, t.BareRows)):
		return "it changes too seldom"
	case isMagnitude(t, c):
		return "the magnitude of three others"
	}
	return ""
}

func isHousekeeping(c *table.Column) bool {
	w := words(c)
	named := func(word string) bool { return temperatureWords.has(word) || housekeepingWords.has(word) }
	switch {
	case c.Unit == "other", otherSensorWords.hasAny(w), isRateColumn(c), len(w) == 2 && w[0] == "mag" && len(w[1]) == 1:
		return true
	case len(w) == 0:
		return false
	case len(w) == 1 && w[0] == "id" && strings.ContainsAny(c.Name, "0123456789"):
		return false // id1, id2
	case c.Unit == "motion":
		return w[0] == "wind" && !motionWords.hasAny(w) || w[0] == "altitude"
	case named(w[len(w)-1]):
		return true
	case motionWords.hasAny(w):
		return false
	}
	// "Sensor (C)" may follow "Sensor (A)" and "Sensor (B)", and "wind side" may be a place,
	// but a temperature or a wind speed does not swing about zero.
	low, high := table.Range(c.Values)
	return temperatureWords.has(w[0]) || (named(w[0]) || isTemperatureUnit(c.Unit)) && low*high >= 0 ||
		w[len(w)-1] == "table" && low == high // InfluxDB numbers its tables.
}

// isPhoneCompass knows Physics Toolbox's name for the magnetic field. Elsewhere Bx may be an axis of sensor B.
func isPhoneCompass(t *table.Table, c *table.Column) bool {
	return slices.Contains([]string{"Bx", "By", "Bz"}, c.Name) && slices.ContainsFunc(t.Columns, func(c *table.Column) bool { return c.Name == "gFx" })
}

func isTemperatureUnit(unit string) bool { return unit == "°C" || unit == "°F" || unit == "K" }

// isCounter reports whether nearly every step is one and the same whole number. It may wrap round.
func isCounter(c *table.Column) bool {
	v := c.Values
	if len(v) < minPatternRows && !counterWords.has(lastWord(c)) || len(v) < 3 {
		return false
	}
	step := min(math.Abs(v[1]-v[0]), math.Abs(v[2]-v[1]))
	if step < 1 || step != math.Trunc(step) {
		return false
	}
	others := 0
	for i := 1; i < len(v) && 5*others <= len(v); i++ {
		if v[i]-v[i-1] != step {
			others++
		}
	}
	return 5*others <= len(v)
}

// neverTurns reports whether values keep changing, and only in one direction.
func neverTurns(values []float64) bool {
	if rises, falls := grid.Directions(values[:min(len(values), 4*minPatternRows)]); rises > 0 && falls > 0 {
		return false
	}
	rises, falls := grid.Directions(values)
	return min(rises, falls) == 0 && rises+falls >= minPatternRows
}

// isMagnitude reports whether a column is the length of the vector in the three before it,
// or in the three after it if it is named so.
func isMagnitude(t *table.Table, c *table.Column) bool {
	i, named := c.Place-1, magnitudeWords.hasAny(words(c)) || c.Name == "TgF" || c.Name == "aT"
	return i >= 3 && isLengthOf(c, t.Columns[i-3:i], named) ||
		named && i+3 < len(t.Columns) && isLengthOf(c, t.Columns[i+1:i+4], named)
}

func isLengthOf(c *table.Column, parts []*table.Column, named bool) bool {
	const rowsTried = 256
	var misfit, size, change float64
	var fromParts [3]float64
	for row := 1; row < len(c.Values); row += 1 + len(c.Values)/rowsTried {
		v, x, y, z := c.Values[row], parts[0].Values[row], parts[1].Values[row], parts[2].Values[row]
		if math.IsNaN(v + x + y + z + c.Values[row-1]) {
			continue
		}
		misfit += math.Abs(v - math.Sqrt(x*x+y*y+z*z))
		size, change = size+math.Abs(v), change+math.Abs(v-c.Values[row-1])
		for i, part := range [...]float64{x, y, z} {
			fromParts[i] += math.Abs(v - math.Abs(part))
		}
	}
	if named {
		return misfit < size/10
	}
	// Under gravity a copy of the vertical channel is close to the length, but closer still to its original.
	return misfit < change/5 && misfit < slices.Min(fromParts[:])/2
}

// meanSquareStep compares each of the first values of a with the value of b so many rows later.
func meanSquareStep(a, b []float64, rows int) float64 {
	const enough = 1024
	sum, n := 0.0, 0.0
	for i := 0; i+rows < len(b) && i < enough; i++ {
		if step := b[i+rows] - a[i]; isPresent(step) {
			sum, n = sum+step*step, n+1
		}
	}
	return sum / n
}

// runsAlongRows reports whether the columns are one channel that is read like a page of text.
// The step from each row's end to the next one's start is then like those within a row, and
// smaller than the step down a column, which separate sensors never show.
func runsAlongRows(columns []*table.Column) bool {
	last := len(columns) - 1
	if last < 3 || len(columns[0].Values) < 8*minPatternRows {
		return false
	}
	wrap := meanSquareStep(columns[last].Values, columns[0].Values, 1)
	for i, c := range columns[:last] {
		along := meanSquareStep(c.Values, columns[i+1].Values, 0)
		if !(wrap < meanSquareStep(c.Values, c.Values, 1)/2 && along < 1.5*wrap && wrap < 1.5*along) {
			return false
		}
	}
	return true
}

// isSeldomSampled reports whether a column holds far fewer readings than the table has rows:
// a few cells, lone cells between empty ones, or values that are each repeated many times.
func isSeldomSampled(values []float64) bool {
	const seldom = 20
	present, pairs, changes := 0, 0, 0
	for i := 1; i < len(values); i++ {
		if !isPresent(values[i]) {
			continue
		}
		if present++; isPresent(values[i-1]) {
			if pairs++; values[i] != values[i-1] {
				changes++
			}
		}
		if seldom*changes > len(values) {
			return false
		}
	}
	return len(values) > seldom*minPatternRows/2 && (changes > 1 || 2*pairs < present || seldom*present < len(values))
}
