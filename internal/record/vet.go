package record

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/record/table"
)

// A history's columns come from other programs. They may hold the last value through an outage, take the
// peaks in the order in which they were found, or give only the bins of an FFT. Each would pass for damage.

// fewestVetted is the fewest rows whose scatter can tell these flaws.
const fewestVetted = 50

// series is a history's rows in order of time.
type series []*HistoryRow

// vet mends or names the flaws of a history with a column for each mode.
func (h *History) vet(t *table.Table) {
	if h.Modes == nil || len(h.Rows) < fewestVetted {
		return
	}
	s := make(series, len(h.Rows))
	for i := range s {
		s[i] = &h.Rows[i]
	}
	slices.SortStableFunc(s, func(a, b *HistoryRow) int { return a.Time.Compare(b.Time) })
	moved, blocked := s.realign()
	// Beyond these shares the columns are no guide, and the tracker does better.
	if 30*blocked > len(s) || 3*moved > len(s) {
		t.Notef("the columns do not each keep to one mode, so took the values as untracked estimates")
		for _, row := range s {
			row.FrequencyHz = slices.DeleteFunc(row.FrequencyHz, math.IsNaN)
		}
		h.Modes = nil
		return
	} else if moved > 0 {
		t.Notef("in %d rows a value stood in the column of another mode, as when a missed mode shifts the rest; put them back", moved)
	}
	h.StepHz = make([]float64, len(h.Modes))
	for mode, name := range h.Modes {
		if filled, stepHz := s.blankFilled(mode); stepHz > 0 {
			h.StepHz[mode] = stepHz
			t.Notef("%q moves in steps of %.3g Hz, as an FFT's bins or rounded values do; at that resolution a change of one step cannot be told from scatter", name, stepHz)
		} else if filled > 0 {
			t.Notef("%q: took %d values as not measured, since they repeat the last one or lie on a straight line", name, filled)
		}
	}
	h.mergeCrossing(t, s)
	h.Rows = slices.DeleteFunc(h.Rows, func(row HistoryRow) bool { return row.filled && !slices.ContainsFunc(row.FrequencyHz, isPresent) })
}

// column returns a mode's frequencies where it was seen, and those rows.
func (s series) column(mode int) (hz []float64, seen series) {
	for _, row := range s {
		if isPresent(row.FrequencyHz[mode]) {
			hz, seen = append(hz, row.FrequencyHz[mode]), append(seen, row)
		}
	}
	return hz, seen
}

// changes returns the sizes of the steps from each value to the next.
func changes(values []float64) (sizes []float64) {
	for _, step := range timing.Differences(values) {
		sizes = append(sizes, math.Abs(step))
	}
	return sizes
}

// scatter returns the standard deviation of white noise with such changes: median |Δ| / (0.6745 √2).
func scatter(values []float64) float64 { return dsp.Median(changes(values)) / 0.954 }

// realign moves each value that has leapt from its own column's recent median to that of another column,
// if that place is or becomes free. It counts the rows with such a move, and those where the place was taken.
// A change of the structure moves no value, since it leaves the other modes in their columns.
func (s series) realign() (moved, blocked int) {
	const memory, leapSDs, leastLeap, closer = 9, 8, 0.02, 4
	// A program that leaves a missed mode's cell empty does track, and a leap in its rows is an outlier or damage.
	if withoutHoles := slices.DeleteFunc(slices.Clone(s), hasHole); 100*len(withoutHoles) < 99*len(s) {
		return 0, 0
	}
	modes := len(s[0].FrequencyHz)
	recent, leapHz, usual, target := make([][]float64, modes), make([]float64, modes), make([]float64, modes), make([]int, modes)
	for mode := range modes {
		hz, _ := s.column(mode)
		recent[mode] = slices.Repeat([]float64{dsp.Median(hz[:min(len(hz), fewestVetted)])}, memory)
		leapHz[mode] = max(leapSDs*scatter(hz), leastLeap*dsp.Median(hz))
	}
	for _, row := range s {
		for mode := range modes {
			usual[mode] = dsp.Median(recent[mode])
		}
		for mode, hz := range row.FrequencyHz {
			target[mode] = mode
			for other, own := 0, math.Abs(hz-usual[mode]); own > leapHz[mode] && other < modes; other++ {
				if apart := math.Abs(hz - usual[other]); apart < min(own/closer, leapHz[other], math.Abs(hz-usual[target[mode]])) {
					target[mode] = other
				}
			}
			// Two close modes that want one column, or each other's, keep their order.
			fits := func(hz float64, at int) bool { return at >= 0 && at < modes && math.Abs(hz-usual[at]) < leapHz[at] }
			for _, low := range [...]int{target[mode], target[mode] - 1} {
				if mode > 0 && target[mode] <= target[mode-1] && hz >= row.FrequencyHz[mode-1] && fits(row.FrequencyHz[mode-1], low) && fits(hz, low+1) {
					target[mode-1], target[mode] = low, low+1
				}
			}
		}
		if placed := place(row.FrequencyHz, target); placed == nil {
			blocked++
		} else if slices.Compare(placed, row.FrequencyHz) != 0 {
			copy(row.FrequencyHz, placed)
			moved++
		}
		for mode, hz := range row.FrequencyHz {
			if isPresent(hz) {
				recent[mode] = append(recent[mode][1:], hz)
			}
		}
	}
	return moved, blocked
}

func hasHole(row *HistoryRow) bool {
	hole := slices.IndexFunc(row.FrequencyHz, math.IsNaN)
	return hole >= 0 && slices.ContainsFunc(row.FrequencyHz[hole:], isPresent)
}

// place returns the values in their target columns, or nil if two want one column.
func place(values []float64, target []int) []float64 {
	placed := slices.Repeat([]float64{math.NaN()}, len(values))
	for from, to := range target {
		if isPresent(values[from]) && isPresent(placed[to]) {
			return nil
		} else if isPresent(values[from]) {
			placed[to] = values[from]
		}
	}
	return placed
}

// blankFilled takes out the runs of a mode's values that are held or interpolated, and too long for chance.
// If instead the values mostly stay in one bin and move by just one, it returns the bin's width.
func (s series) blankFilled(mode int) (count int, stepHz float64) {
	const fewestChanges, falseRuns = 10, 0.001
	hz, seen := s.column(mode)
	moves := slices.DeleteFunc(changes(hz), func(size float64) bool { return size == 0 })
	if slices.Sort(moves); len(moves) < fewestChanges {
		return 0, 0
	}
	repeats := 1 - float64(len(moves))/float64(len(hz)-1)
	if usual := moves[len(moves)/2]; repeats > 0.5 && moves[len(moves)/10] > 0.8*usual {
		return 0, usual
	}
	// A value repeats by chance no more often than it moves by the last digit. k such in a row have the chance p^k.
	smallest, _ := slices.BinarySearch(moves, 1.5*moves[0])
	chance := float64(smallest) / float64(len(moves))
	blank := func(p float64, isFilled func(i int) bool) {
		least := math.Log(falseRuns/float64(len(hz))) / math.Log(min(p, 0.9))
		for from, i := 1, 1; i <= len(hz); i++ {
			if i < len(hz) && isFilled(i) {
				continue
			}
			for k := from; float64(i-from) >= least && k < i; k++ {
				if isPresent(seen[k].FrequencyHz[mode]) {
					seen[k].FrequencyHz[mode], seen[k].filled, count = math.NaN(), true, count+1
				}
			}
			from = i + 1
		}
	}
	if repeats > 0.2+2*chance { // Each result was read several times.
		blank(0, func(i int) bool { return hz[i] == hz[i-1] })
	}
	blank(chance, func(i int) bool { return hz[i] == hz[i-1] })
	// Rounding bends a straight line by up to two of the last digit. Smooth values, with no scatter, are left alone.
	if bends := 2.01 * moves[0]; dsp.Median(changes(timing.Differences(hz))) > 3*bends {
		blank(3*chance, func(i int) bool { return i+1 < len(hz) && math.Abs(hz[i-1]-2*hz[i]+hz[i+1]) <= bends })
	}
	return count, 0
}

// mergeCrossing replaces neighbouring modes that cross in rows sorted by frequency by their mean.
// Which is which cannot be told there, but the mean is the same either way.
func (h *History) mergeCrossing(t *table.Table, s series) {
	var touches []bool
	for mode := range len(h.Modes) - 1 {
		touches = append(touches, s.touch(mode))
	}
	for end := len(h.Modes); end > 1; {
		first := end - 1
		for first > 0 && touches[first-1] {
			first--
		}
		if names := strings.Join(h.Modes[first:end], "+"); end-first > 1 {
			t.Notef("%s: these modes cross while each row is sorted by frequency, so followed their mean, in which a change of one shows at 1/%d of its size", names, end-first)
			for _, row := range s {
				row.FrequencyHz = slices.Replace(row.FrequencyHz, first, end, floats.Sum(row.FrequencyHz[first:end])/float64(end-first))
			}
			h.Modes, h.StepHz = slices.Replace(h.Modes, first, end, names), slices.Replace(h.StepHz, first, end, slices.Max(h.StepHz[first:end]))
		}
		end = first
	}
}

// touch reports whether a mode often comes within the scatter of the next and yet never passes it, which only sorting explains.
func (s series) touch(mode int) bool {
	const fewestTouches = 10
	var gaps []float64
	for _, row := range s {
		if gap := row.FrequencyHz[mode+1] - row.FrequencyHz[mode]; isPresent(gap) {
			gaps = append(gaps, gap)
		}
	}
	low, high := sensing.Range(gaps)
	near := scatter(gaps) / 2
	return low*high >= 0 && len(slices.DeleteFunc(gaps, func(gap float64) bool { return !(math.Abs(gap) < near) })) >= fewestTouches
}
