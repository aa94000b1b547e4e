package sensing

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// Numbers that come in rows are either one sample of several channels each, or several samples
// of one channel. The functions here take the rows one after another in x. A row's first number
// is at place 0.

// LayoutRows is plenty of rows for them to go by.
const LayoutRows = 2048

// rowsAhead are the longer lags, in rows. Channels of like levels still differ in how much they hold of each mode, which these show.
var rowsAhead = [...]int{2, 3, 5, 8}

// Steps holds the mean square of x[i+lag] - x[i], by lag and by the place of i.
type Steps struct {
	// lags rise, and the one at wholeRow is the width.
	lags                  []int
	byLag                 [][]float64
	rows, width, wholeRow int
}

// MeasureSteps returns the steps of rows of a width of two or more.
func MeasureSteps(x []float64, width int) Steps {
	lags := slices.DeleteFunc([]int{1, 2, 3, 4, width / 2, width - 1, width}, func(lag int) bool { return lag > width })
	slices.Sort(lags)
	lags = slices.Compact(lags)
	s := Steps{rows: len(x) / width, width: width, wholeRow: len(lags) - 1}
	for _, rows := range rowsAhead {
		if s.rows >= rows*MinPattern {
			lags = append(lags, rows*width-1, rows*width)
		}
	}
	s.lags = lags
	end := (s.rows - (lags[len(lags)-1]+width-1)/width) * width
	sums, part := make([]float64, len(lags)*width), make([]float64, len(lags)*width)
	// Each part of the record counts the same, or the few rows of an earthquake would decide alone.
	for from := 0; from < end; from += MinPattern * width {
		total := 0.0
		clear(part)
		for k, lag := range lags {
			for i := from; i < min(from+MinPattern*width, end); i++ {
				if step := x[i+lag] - x[i]; !math.IsNaN(step) {
					part[k*width+i%width] += step * step
					total += step * step
				}
			}
		}
		for i := 0; total > 0 && i < len(sums); i++ {
			sums[i] += part[i] / total
		}
	}
	s.byLag = slices.Collect(slices.Chunk(sums, width))
	return s
}

// PlacesAlike reports whether no step depends on its place, not even the one from a row's end to
// the next row's start. That holds for one channel, and for separate ones only if they are much alike.
func (s Steps) PlacesAlike() bool {
	// Mean squares of n values scatter by √(2/n), so their range stays within 10/√n. A mode in time with the rows adds a little.
	tolerance := 1.3 * math.Exp(10/math.Sqrt(float64(s.rows)))
	return s.rows >= MinPattern && !slices.ContainsFunc(s.byLag, func(steps []float64) bool {
		return !(slices.Max(steps) < tolerance*slices.Min(steps))
	})
}

// OneChannel reports whether the rows are evidently read like a page of text: their places are alike, and some step
// from one row into the next is smaller than the step down a column and than another along a row. White noise cannot show that.
func (s Steps) OneChannel() bool {
	along, down := s.means()
	for k, lag := range s.lags[:len(along)] {
		if across := dsp.Mean(s.byLag[k][s.width-lag:]); clearlyBelow(across, min(down, slices.Max(along)), s.rows*lag) {
			return s.PlacesAlike()
		}
	}
	return false
}

// SeveralChannels reports whether the places are not alike, or every step along a row is larger than that down a column.
// A strong mode whose period is one row does the same, so this only confirms other evidence.
func (s Steps) SeveralChannels() bool {
	along, down := s.means()
	return s.rows >= MinPattern && !s.PlacesAlike() || clearlyBelow(down, slices.Min(along), s.rows)
}

// means returns the mean step at each lag within a row, and that of a whole row.
func (s Steps) means() (along []float64, down float64) {
	for _, steps := range s.byLag[:s.wholeRow+1] {
		along = append(along, dsp.Mean(steps))
	}
	return along[:len(along)-1], along[len(along)-1]
}

// clearlyBelow compares a mean square of n values with one of more. It scatters by √(2/n), and the margin is four times that and a tenth.
func clearlyBelow(a, b float64, n int) bool { return a*(1.1+4*math.Sqrt(2/float64(n))) < b }

// PlacesDiffer reports whether the step to the next number depends on its place, as it does between channels.
// The step out of a long row does not count, since a sensor may pause there.
func (s Steps) PlacesDiffer() bool {
	// With so many rows, chance hardly ever doubles one mean square against another.
	const fewestRows, rowsAPlace, differ = 100, 20, 2
	steps := s.byLag[0][:max(min(s.width, 3), s.width-1)]
	return s.rows >= max(fewestRows, rowsAPlace*s.width) && slices.Max(steps) > differ*slices.Min(steps)
}

// Interleaved returns how many channels take turns in x, as far as their offsets show it, or 1.
// It tries the numbers that fit. Only a tone that is locked to the sampling could mimic such offsets.
func Interleaved(x []float64, fits func(width int) bool) int {
	const apart = 25 // in variances: offsets five times the size of the vibration
	best, least := 1, varianceAtPlaces(x, 1)/apart
	for width := 2; width <= min(MaxSources, len(x)/MinPattern); width++ {
		if !fits(width) {
			continue
		}
		// A multiple of the true width explains no more than it does.
		if variance := varianceAtPlaces(x, width); variance > 0 && variance < least {
			best, least = width, variance/2
		}
	}
	return best
}

// varianceAtPlaces is the mean square of x about the mean of each place.
func varianceAtPlaces(x []float64, width int) float64 {
	var squares, count float64
	for place := range width {
		level, n := 0.0, 0.0
		for i := place; i < len(x); i += width {
			if change := x[i] - level; !math.IsNaN(change) {
				n++
				level += change / n
				squares += change * (x[i] - level)
			}
		}
		count += n
	}
	return squares / count
}

// Flatten returns up to LayoutRows rows from the middle of columns of one length, one row after another.
func Flatten(columns [][]float64) []float64 {
	rows := min(len(columns[0]), LayoutRows)
	x, from := make([]float64, 0, rows*len(columns)), (len(columns[0])-rows)/2
	for row := range rows {
		for _, column := range columns {
			x = append(x, column[from+row])
		}
	}
	return x
}
