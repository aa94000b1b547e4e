package record

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"modald/internal/input/sensing"
	"modald/internal/record/table"
)

// runsAlongRows reports whether the columns are one channel that is read like a page of text.
// The step from each row's end to the next one's start is then like those within a row. It is also
// smaller than the step down a column and than that between unrelated samples, which separate
// sensors never show together. In a record of mostly noise, a count of the cells above them tells instead.
func runsAlongRows(t *table.Table, columns []*table.Column) bool {
	last := len(columns) - 1
	if last < 2 || t.Rows() < 4*minPatternRows {
		return false
	}
	// Mean squares of n values scatter by √(2/n), and their ratios by a little more.
	smaller := max(0.5, min(0.8, 1-6/math.Sqrt(float64(t.Rows()))))
	wrap := meanSquareStep(columns[last].Values, columns[0].Values, 1)
	for i, c := range columns[:last] {
		if along := meanSquareStep(c.Values, columns[i+1].Values, 0); !(along < 1.5*wrap && wrap < 1.5*along) {
			return false
		}
	}
	return last > 2 && countsCells(t, columns) || !slices.ContainsFunc(columns, func(c *table.Column) bool {
		return !(wrap < smaller*min(meanSquareStep(c.Values, c.Values, 1), meanSquareStep(c.Values, c.Values, t.Rows()/3)))
	})
}

// meanSquareStep compares values of a, from all over it, with the value of b so many rows later.
func meanSquareStep(a, b []float64, rows int) float64 {
	const enough = 1024
	sum, n := 0.0, 0.0
	for i := 0; i+rows < len(b); i += 1 + len(b)/enough {
		if step := b[i+rows] - a[i]; isPresent(step) {
			sum, n = sum+step*step, n+1
		}
	}
	return sum / n
}

// countsCells reports whether the lines above columns with no names give the number of their cells, to within a row.
func countsCells(t *table.Table, columns []*table.Column) bool {
	return columns[0].Name == "" && slices.ContainsFunc(t.Preamble, func(line string) bool {
		return slices.ContainsFunc(strings.FieldsFunc(line, func(r rune) bool { return (r < '0' || r > '9') && r != '.' }), func(word string) bool {
			count, err := strconv.Atoi(word)
			return err == nil && max(count, t.Rows()*len(columns))-min(count, t.Rows()*len(columns)) < len(columns)
		})
	})
}

// joinRows makes one channel of each sensor's columns, if its samples run along the rows.
// A row's time is that of its first sample.
func joinRows(t *table.Table, columns []*table.Column, times *clock) ([]*table.Column, *clock) {
	width := slices.IndexFunc(columns, func(c *table.Column) bool { return c.Sensor != columns[0].Sensor })
	if width < 0 {
		width = len(columns)
	}
	var channels []*table.Column
	for group := range slices.Chunk(columns, width) {
		if len(group) < width || group[width-1].Sensor != group[0].Sensor || !runsAlongRows(t, group) {
			return columns, times
		}
		joined := &table.Column{Place: group[0].Place, Name: group[0].Sensor, Values: make([]float64, 0, t.Rows()*width)}
		for row := range t.Rows() {
			for _, c := range group {
				joined.Values = append(joined.Values, c.Values[row])
			}
		}
		channels = append(channels, joined)
	}
	t.Notef("the %d numbers of each row follow on from each other, and were read as samples of one channel", width)
	for first := channels[0]; len(channels) == 1 && len(first.Values) > 1 && !isPresent(first.Values[len(first.Values)-1]); {
		first.Values = first.Values[:len(first.Values)-1] // The last row is short.
	}
	if t.BareRows = nil; times == nil || times.counter {
		return channels, nil
	}
	spread, step := *times, medianRise(times.values)/float64(width)
	spread.values = make([]float64, len(channels[0].Values))
	for i := range spread.values {
		spread.values[i] = times.values[i/width] + float64(i%width)*step
	}
	return channels, &spread
}

// blankLeadingZeros makes a gap of the zeros that a logger writes before its sensor's first reading.
// Ahead of an offset, such as gravity, they would be a step far larger than any vibration.
func blankLeadingZeros(t *table.Table, channels [][]float64) {
	const judgedBy = 256
	blanked := 0
	for _, x := range channels {
		zeros := slices.IndexFunc(x, func(v float64) bool { return v != 0 })
		if zeros <= 0 || len(x)-zeros < max(minPatternRows, zeros) {
			continue
		}
		if low, high := sensing.Range(x[zeros:min(len(x), zeros+judgedBy)]); low < high && (low > high-low || high < low-high) {
			blanked = max(blanked, zeros)
		}
	}
	if blanked == 0 {
		return
	}
	for _, x := range channels {
		for i := 0; i < blanked && x[i] == 0; i++ {
			x[i] = math.NaN()
		}
	}
	t.Notef("took the zeros in the first %d rows as missing, since the signal lies far from zero", blanked)
}
