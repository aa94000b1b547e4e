package record

import (
	"slices"

	"modald/internal/base/input/sensing"
	"modald/internal/record/table"
)

// readTemperature returns each row's mean over the thermometers that are not read as channels, or nil if there is none.
func readTemperature(t *table.Table, channels []*table.Column) []float64 {
	thermometers := slices.DeleteFunc(slices.Clone(t.Columns), func(c *table.Column) bool { return slices.Contains(channels, c) || !isThermometer(c) })
	if len(thermometers) == 0 {
		return nil
	}
	// Most readers of a record have no use for its temperature, nor for notices about it.
	quiet := *t
	quiet.Notices = nil
	var readings [][]float64
	for _, c := range thermometers {
		readings = append(readings, celsius(&quiet, c))
	}
	means, row := make([]float64, t.Rows()), make([]float64, len(readings))
	for i := range means {
		for k := range row {
			row[k] = readings[k][i]
		}
		means[i] = meanPresent(row)
	}
	return means
}

// spreadTemperature gives each of count samples the latest reading. The temperature changes so
// slowly that the rows may be taken as evenly spread over the record.
func spreadTemperature(byRow []float64, count int, times *clock) []float64 {
	if times != nil && byRow != nil {
		if rises, falls := sensing.Directions(times.values); falls > rises {
			slices.Reverse(byRow)
		}
	}
	first := slices.IndexFunc(byRow, isPresent)
	if first < 0 {
		return nil
	}
	bySample, latest, row := make([]float64, count), byRow[first], 0
	for i := range bySample {
		for ; int64(row)*int64(count) <= int64(i)*int64(len(byRow)); row++ {
			if isPresent(byRow[row]) {
				latest = byRow[row]
			}
		}
		bySample[i] = latest
	}
	return bySample
}
