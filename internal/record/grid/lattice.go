package grid

import (
	"math"

	"modald/internal/base/input/timing"
)

const (
	// minPattern is how many long steps it takes to tell a pattern from an accident.
	minPattern = 8
	// countedSteps is the longest step whose lost rows are counted. After a longer one the
	// clock may be in another phase.
	countedSteps = 6
	// smoothingRows is the reach, to each side, of the average that takes jitter out of stamps.
	smoothingRows = 64
)

// lattice is a steady clock with one mark for each row. A mark's Samples is the row's place within its run.
type lattice struct {
	timing.Runs
	// holes counts the places within runs where rows are lost.
	holes int
}

// fitLattice fits a steady clock to times. A run ends at a step longer than pause. A shorter step
// stands for as many rows of the length step as fit into it, or for one if step is 0.
func fitLattice(times []float64, pause, step float64) *lattice {
	marks, starts, holes := make([]timing.Mark, len(times)), []int{0}, 0
	marks[0].Seconds = times[0]
	for i := 1; i < len(times); i++ {
		marks[i] = timing.Mark{Samples: marks[i-1].Samples + 1, Seconds: times[i]}
		switch change := times[i] - times[i-1]; {
		case change > pause:
			starts = append(starts, i)
		case step > 0 && change > holeSteps*step:
			marks[i].Samples += math.Round(change/step) - 1
			holes++
		}
	}
	return &lattice{timing.FitRuns(marks, starts), holes}
}

// anchor fits the clock again, for rows that are stamped in bursts. Only a row at which
// the stamp has just moved on by over least tells its time, or else the first of its run.
func (l *lattice) anchor(least float64) {
	var anchors []timing.Mark
	var starts []int
	for k := range l.Starts {
		run := l.Run(k)
		starts = append(starts, len(anchors))
		for i, m := range run[1:] {
			if m.Seconds-run[i].Seconds > least {
				anchors = append(anchors, m)
			}
		}
		if len(anchors) == starts[k] {
			anchors = append(anchors, run[0])
		}
	}
	exact := timing.FitRuns(anchors, starts)
	exact.Marks, exact.Starts = l.Marks, l.Starts
	l.Runs = exact
}

// worst is the largest misfit, in steps.
func (l *lattice) worst() float64 { return max(l.Late, -l.Early) / l.Period }

// precision is the relative change of step that would double the worst misfit over a run.
func (l *lattice) precision() float64 {
	return l.worst() * float64(len(l.Starts)) / float64(len(l.Marks))
}

// points returns each row's place on the grid, unless the grid would be mostly gaps.
func (l *lattice) points() ([]int, bool) {
	points, shift := make([]int, 0, len(l.Marks)), 0.0
	for k := range l.Starts {
		if k > 0 {
			shift += max(0, math.Round((l.Origins[k]-l.Origins[k-1])/l.Period))
		}
		for _, m := range l.Run(k) {
			if !(shift+m.Samples <= maxStretch*float64(len(l.Marks))) {
				return nil, false
			}
			points = append(points, int(shift+m.Samples))
		}
	}
	return points, true
}

// isRounded reports whether the misfit is no more than rounding the times to their last digit explains.
func (l *lattice) isRounded(times []float64) bool {
	// Rounding errs by half a unit; the rest allows for the fit.
	unit := math.Pow(10, math.Ceil(math.Log10(l.worst()*l.Period/0.6)))
	if unit > 2*l.Period {
		return false
	}
	for i := 1; i < len(times); i++ {
		if units := (times[i] - times[i-1]) / unit; math.Abs(units-math.Round(units)) > 0.05 {
			return false
		}
	}
	return true
}

// isSharp reports whether steps lie so near whole multiples that a lost row cannot be mistaken.
func (l *lattice) isSharp() bool {
	var sum float64
	for k := range l.Starts {
		for run := l.Run(k); len(run) > 1; run = run[1:] {
			change := (l.Misfit(k, run[1]) - l.Misfit(k, run[0])) / l.Period
			sum += change * change
		}
	}
	const sharpRMS = 0.15 // Half a step is then more than three standard deviations.
	return sum < sharpRMS*sharpRMS*float64(len(l.Marks))
}

// smoothed returns the times with their jitter averaged out, and how far, in steps, they
// still wander from the lattice.
func (l *lattice) smoothed() (smooth []float64, wander float64) {
	last := math.Inf(-1)
	for k := range l.Starts {
		run, sum, low, high := l.Run(k), 0.0, 0, 0
		for i, m := range run {
			for ; high < min(len(run), i+smoothingRows+1); high++ {
				sum += l.Misfit(k, run[high])
			}
			for ; low < i-smoothingRows; low++ {
				sum -= l.Misfit(k, run[low])
			}
			late := sum / float64(high-low)
			wander, last = max(wander, math.Abs(late)/l.Period), max(last, l.Origins[k]+l.Period*m.Samples+late)
			smooth = append(smooth, last)
		}
	}
	return smooth, wander
}

type verdict int

const (
	stampsUnknown verdict = iota
	stampsTrue            // The samples were taken when the stamps say.
	stampsNoisy           // The samples are even, whatever the stamps say.
)

// testStamps asks whether the samples follow the stamps' jitter. A sample taken u steps late, against
// its two neighbours, departs from their mean by about u times the slope between them. So
// regressing the departure on that product gives 1 for true stamps and 0 for noisy ones.
// Sensor noise pulls the figure down, but then also drowns what resampling would gain.
func (r *Even) testStamps(l *lattice) verdict {
	t := r.times
	var sum, weight float64
	for _, x := range r.Samples {
		var sxx, sxy, spread float64
		for i := 1; i+1 < len(t); i++ {
			if l.Marks[i+1].Samples-l.Marks[i-1].Samples != 2 || t[i+1]-t[i-1] > 2*pauseSteps*l.Period {
				continue
			}
			expected := (t[i] - (t[i-1]+t[i+1])/2) / l.Period * (x[i+1] - x[i-1]) / 2
			departure := x[i] - (x[i-1]+x[i+1])/2
			if product := expected * departure; !math.IsNaN(product) {
				sxx, sxy, spread = sxx+expected*expected, sxy+product, spread+product*product
			}
		}
		// Each channel's slope counts by its inverse variance, in White's robust form.
		if sxx > 0 && spread > 0 {
			w := sxx / spread * sxx
			sum, weight = sum+w*sxy/sxx, weight+w
		}
	}
	const divide = 0.3
	switch slope, sd := sum/weight, 1/math.Sqrt(weight); {
	case slope-2*sd > divide:
		return stampsTrue
	case slope+2*sd < divide:
		return stampsNoisy
	}
	return stampsUnknown
}
