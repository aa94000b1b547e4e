package sensing

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

const (
	// PollingRows is plenty for Polling to go by.
	PollingRows = 4096
	// MinReadings is the fewest fresh readings that Polling needs.
	MinReadings = 24
	// minPolling is the fewest rows for each reading that are told from chance.
	minPolling = 1.1
	// maxChance is the chance of a true repeat above which a converter is too coarse to show polling.
	maxChance = 0.4
	// nearlyAll is the share of runs that must fit a pattern. The rest allows for late reads.
	nearlyAll = 0.9
)

// Repeats reports whether row i equals the one before it on every channel.
func Repeats(channels [][]float64, i int) bool {
	return !slices.ContainsFunc(channels, func(x []float64) bool { return cmp.Compare(x[i], x[i-1]) != 0 })
}

// runLengths returns the length of each run of equal rows, less the first and the last, which may be cut.
func runLengths(channels [][]float64) (runs []float64) {
	start := 0
	for i := 1; i < len(channels[0]); i++ {
		if Repeats(channels, i) {
			continue
		}
		if start > 0 {
			runs = append(runs, float64(i-start))
		}
		start = i
	}
	return runs
}

// Polling returns the number of rows for each reading of a sensor that is read faster than it
// updates. It is 1 if the rows are fresh, and 0 if they cannot tell. The channels have one length.
//
// The repeats make a staircase, whose spectrum mirrors every mode about each multiple of the
// sensor's rate. A coarse converter repeats too, but in runs of any length and at no steady pace.
func Polling(channels [][]float64) float64 {
	from := max(0, len(channels[0])-PollingRows) / 2 // The start of a record may be still.
	channels = slices.Clone(channels)
	for c, x := range channels {
		channels[c] = x[from:min(len(x), from+PollingRows)]
	}
	runs := runLengths(channels)
	if len(runs) < MinReadings {
		return 0
	}
	usual := dsp.Median(runs)
	var rows, readings, single float64
	for _, run := range runs {
		if math.Abs(run-usual) <= max(1, usual/2) { // Longer runs are two readings that happen to be equal.
			rows, readings = rows+run, readings+1
		}
		single += float64(dsp.Count(run == 1))
	}
	ratio, n := rows/readings, float64(len(runs))
	if single > nearlyAll*n || ratio < minPolling {
		return 1
	}
	switch chance := ChanceOfRepeat(channels); {
	case chance > maxChance || readings < (nearlyAll-chance)*n:
		return 0
	case single > (1-nearlyAll)*n && (ratio-1 < 3*chance || !steadyPace(runs, ratio)): // Under two rows a reading, chance could do the same.
		return 0
	}
	return ratio
}

// steadyPace reports whether nearly every group of runs takes the same number of rows, as under
// two clocks. Chance repeats would scatter that number by two or more.
func steadyPace(runs []float64, ratio float64) bool {
	const group = 48
	groups, steady := len(runs)/group, 0
	for g := range groups {
		steady += dsp.Count(math.Abs(floats.Sum(runs[g*group:][:group])-group*ratio) <= 1.5)
	}
	return groups >= 4 && 5*steady >= 4*groups
}

// ChanceOfRepeat estimates how often fresh samples repeat on all the channels at once. On each, a
// change of nothing is about as likely as one of a single step of the converter in a given direction.
func ChanceOfRepeat(channels [][]float64) float64 {
	chance := 1.0
	for _, x := range channels {
		var changes []float64
		for i := 1; i < min(len(x), PollingRows); i++ {
			if change := math.Abs(x[i] - x[i-1]); change > 0 {
				changes = append(changes, change)
			}
		}
		slices.Sort(changes)
		if len(changes) > 0 {
			single, _ := slices.BinarySearch(changes, 1.5*changes[0])
			// Where most changes are single steps, nothing may be far likelier still.
			if share := float64(single) / float64(len(changes)); share < 0.8 {
				chance *= share / 2
			}
		}
	}
	return chance
}

// MayBePolled reports whether rows that are too few for Polling repeat more than chance explains.
func MayBePolled(channels [][]float64) bool {
	return float64(len(channels[0])) > minPolling*float64(len(runLengths(channels))+2) && ChanceOfRepeat(channels) <= maxChance
}

// Thinner picks one row for each reading of a polled sensor.
type Thinner struct {
	// Ratio is what Polling returned.
	Ratio float64

	last []float64
	// run counts the rows that equal last, and kept those of them that were picked.
	run, kept float64
}

// Fresh returns the rows to keep. The channels follow on from those of the call before.
func (t *Thinner) Fresh(channels [][]float64) (rows []int) {
	if len(t.last) != len(channels) {
		t.last = slices.Repeat([]float64{math.Inf(1)}, len(channels))
	}
	for i := range channels[0] {
		for c, x := range channels {
			if cmp.Compare(x[i], t.last[c]) != 0 {
				t.last[c], t.run, t.kept = x[i], 0, 0
			}
		}
		// A run that outlasts a reading by half is a further reading of the same value.
		if t.run++; t.kept == 0 || t.run > max((t.kept+0.5)*t.Ratio, math.Ceil(t.kept*t.Ratio)) {
			rows, t.kept = append(rows, i), t.kept+1
		}
	}
	return rows
}

// PolledAxes returns the channels whose rows tell when their sensor updates, and what Polling
// returns for those. It returns no channels unless most are polled. Sensors that share a row may
// update at different moments, and then one of them sets the pace.
func PolledAxes(channels [][]float64) (axes []int, ratio float64) {
	fresh, pace := 0, -1
	for c := range channels {
		switch own := Polling(channels[c : c+1]); {
		case own == 1:
			fresh++
		case own > 1:
			if axes = append(axes, c); pace < 0 || own < ratio {
				pace, ratio = c, own
			}
		}
	}
	if fresh > len(axes) {
		return nil, 1
	}
	// Together, coarse channels show what none does alone.
	if together := Polling(channels); together > 1 && together > 0.9*ratio {
		return indices(len(channels)), together
	}
	if pace < 0 {
		return nil, 0
	}
	return []int{pace}, ratio
}

// Select returns the chosen items.
func Select[T any](items []T, chosen []int) []T {
	selected := make([]T, len(chosen))
	for i, index := range chosen {
		selected[i] = items[index]
	}
	return selected
}
