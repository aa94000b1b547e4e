package record

import (
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/record/table"
)

// runsAlongRows reports whether the columns are one channel that is read like a page of text. In a
// record of mostly noise the samples cannot show it, but a short last row or a count of the cells does.
func runsAlongRows(t *table.Table, columns []*table.Column) bool {
	const fewestColumns = 3
	// Three named columns are a sensor's axes far more often than a packet's samples.
	if len(columns) < fewestColumns || len(columns) == fewestColumns && columns[0].Name != "" {
		return false
	}
	values := make([][]float64, len(columns))
	for i, c := range columns {
		values[i] = c.Values
	}
	steps := sensing.MeasureSteps(sensing.Flatten(values), len(columns))
	last := values[len(values)-1]
	endsShort := table.Missing(last) == 1 && !isPresent(last[len(last)-1]) && isPresent(values[0][len(last)-1])
	return steps.OneChannel() || len(columns) > fewestColumns && columns[0].Name == "" && steps.PlacesAlike() && (endsShort || countsCells(t, columns))
}

// noteInterleaving warns of a lone channel whose samples seem to be those of several.
func noteInterleaving(t *table.Table, channels []*table.Column) {
	if len(channels) != 1 {
		return
	}
	if n := sensing.Interleaved(sensing.Flatten([][]float64{channels[0].Values}), func(int) bool { return true }); n > 1 {
		t.Notef("%s has a strong hum, or holds %d channels in turn; if so its modes are false, and each channel needs a column of its own", title(channels[0]), n)
	}
}

// countsCells reports whether the lines above the data give the number of the columns' cells, to within a row.
func countsCells(t *table.Table, columns []*table.Column) bool {
	return slices.ContainsFunc(t.Preamble, func(line string) bool {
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
	if times == nil || times.counter {
		return channels, nil
	}
	spread, step := *times, usualRise(times.values)/float64(width)
	spread.values = make([]float64, len(channels[0].Values))
	for i := range spread.values {
		spread.values[i] = times.values[i/width] + float64(i%width)*step
	}
	return channels, &spread
}
