package grid

import "math"

const (
	// minPattern is how many long steps it takes to tell a pattern from an accident.
	minPattern = 8
	// countedSteps is the longest step whose lost rows are counted. After a longer one the
	// clock may be in another phase.
	countedSteps = 6
	// smoothingRows is the reach, to each side, of the average that takes jitter out of stamps.
	smoothingRows = 64
)

// lattice is the model t[i] = origins[k] + step·index[i] for the rows i of each stretch k.
type lattice struct {
	index []int
	// starts holds the first row of each stretch. Pauses lie between the stretches.
	starts  []int
	origins []float64
	step    float64
	// holes counts the places within stretches where rows are lost.
	holes int
	// worst is the largest misfit, in steps.
	worst float64
}

// fitLattice fits a steady clock to times, with or without lost rows between the pauses.
func fitLattice(times []float64, step float64, withHoles bool) *lattice {
	l := &lattice{index: make([]int, len(times)), starts: []int{0}}
	for i := 1; i < len(times); i++ {
		l.index[i] = l.index[i-1] + 1
		switch steps := (times[i] - times[i-1]) / step; {
		case steps > countedSteps, steps > pauseSteps && !withHoles:
			l.starts = append(l.starts, i)
		case steps > holeSteps && withHoles:
			l.index[i] += int(math.Round(steps)) - 1
			l.holes++
		}
	}
	l.solve(times, times)
	return l
}

func (l *lattice) stretch(k int) (from, to int) {
	if k+1 < len(l.starts) {
		return l.starts[k], l.starts[k+1]
	}
	return l.starts[k], len(l.index)
}

// solve finds the common step and each stretch's origin by least squares, from the anchors
// that are not NaN. A stretch with none starts at its first time.
func (l *lattice) solve(anchors, times []float64) {
	type centre struct{ index, time float64 }
	centres := make([]centre, len(l.starts))
	var sxx, sxy float64
	for k := range l.starts {
		from, to := l.stretch(k)
		c, n := centre{float64(l.index[from]), times[from] - times[0]}, 0.0
		for i := from; i < to; i++ {
			if math.IsNaN(anchors[i]) {
				continue
			}
			// Welford's update, which large indices do not upset.
			x, y := float64(l.index[i]), anchors[i]-times[0]
			dx := x - c.index
			n++
			c.index, c.time = c.index+dx/n, c.time+(y-c.time)/n
			sxx, sxy = sxx+dx*(x-c.index), sxy+dx*(y-c.time)
		}
		centres[k] = c
	}
	l.step = sxy / sxx
	for k, c := range centres {
		l.origins = append(l.origins, times[0]+(c.time-l.step*c.index))
		for i, to := l.stretch(k); i < to; i++ {
			if misfit := math.Abs(l.misfit(anchors, k, i)); misfit > l.worst {
				l.worst = misfit
			}
		}
	}
}

// misfit is how late row i of stretch k is, in steps.
func (l *lattice) misfit(times []float64, k, i int) float64 {
	return (times[i]-l.origins[k])/l.step - float64(l.index[i])
}

// precision is the relative change of step that would double the worst misfit over a stretch.
func (l *lattice) precision() float64 {
	return l.worst * float64(len(l.starts)) / float64(len(l.index))
}

// points returns each row's place on the grid, unless the grid would be mostly gaps.
func (l *lattice) points() ([]int, bool) {
	points, shift := make([]int, len(l.index)), 0.0
	for k := range l.starts {
		if k > 0 {
			shift += max(0, math.Round((l.origins[k]-l.origins[k-1])/l.step))
		}
		from, to := l.stretch(k)
		if !(shift+float64(l.index[to-1]) <= maxStretch*float64(len(points))) {
			return nil, false
		}
		for i := from; i < to; i++ {
			points[i] = l.index[i] + int(shift)
		}
	}
	return points, true
}

// isRounded reports whether the misfit is no more than rounding the times to their last digit explains.
func (l *lattice) isRounded(times []float64) bool {
	// Rounding errs by half a unit; the rest allows for the fit.
	unit := math.Pow(10, math.Ceil(math.Log10(l.worst*l.step/0.6)))
	if unit > 2*l.step {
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
func (l *lattice) isSharp(times []float64) bool {
	var sum float64
	for k := range l.starts {
		from, to := l.stretch(k)
		for i := from + 1; i < to; i++ {
			change := l.misfit(times, k, i) - l.misfit(times, k, i-1)
			sum += change * change
		}
	}
	const sharpRMS = 0.15 // Half a step is then more than three standard deviations.
	return sum < sharpRMS*sharpRMS*float64(len(times))
}

// smoothed returns the times with their jitter averaged out, and how far, in steps, they
// still wander from the lattice.
func (l *lattice) smoothed(times []float64) (smooth []float64, wander float64) {
	smooth = make([]float64, len(times))
	for k := range l.starts {
		from, to := l.stretch(k)
		sum, low, high := 0.0, from, from
		for i := from; i < to; i++ {
			for ; high < min(to, i+smoothingRows+1); high++ {
				sum += l.misfit(times, k, high)
			}
			for ; low < i-smoothingRows; low++ {
				sum -= l.misfit(times, k, low)
			}
			late := sum / float64(high-low)
			wander = max(wander, math.Abs(late))
			smooth[i] = l.origins[k] + l.step*(float64(l.index[i])+late)
			if i > 0 {
				smooth[i] = max(smooth[i], smooth[i-1])
			}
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
func (r *rows) testStamps(l *lattice) verdict {
	t := r.times
	var sum, weight float64
	for _, x := range r.samples {
		var sxx, sxy, spread float64
		for i := 1; i+1 < len(t); i++ {
			if l.index[i+1]-l.index[i-1] != 2 || t[i+1]-t[i-1] > 2*pauseSteps*l.step {
				continue
			}
			expected := (t[i] - (t[i-1]+t[i+1])/2) / l.step * (x[i+1] - x[i-1]) / 2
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
