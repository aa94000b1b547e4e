package timing

import (
	"cmp"
	"math"
	"slices"
)

// Line fits the time t of sample number n by weighted least squares, updated as in West (1979).
type Line struct {
	Weight, MeanN, MeanT, Snn, Snt float64
	// Prior is the period to assume while there is no slope.
	Prior float64
}

// Add takes one timestamp, and multiplies the weight of the earlier ones by keep.
func (l *Line) Add(n, t, keep float64) {
	l.Weight = keep*l.Weight + 1
	dn := n - l.MeanN
	l.MeanN += dn / l.Weight
	l.MeanT += (t - l.MeanT) / l.Weight
	l.Snn = keep*l.Snn + dn*(n-l.MeanN)
	l.Snt = keep*l.Snt + dn*(t-l.MeanT)
}

// Period returns the slope, kept within a factor of two of Prior.
func (l *Line) Period() float64 {
	if l.Snn <= 0 {
		return l.Prior
	}
	return min(max(l.Snt/l.Snn, l.Prior/2), 2*l.Prior)
}

// BreakOff moves the line through a point and keeps its slope, as after a gap of unknown length.
func (l *Line) BreakOff(n, t float64) { l.Weight, l.MeanN, l.MeanT = 0, n, t }

// Runs is a steady clock that is interrupted now and then: mark i of run k is at the time Origins[k] + Period·Samples.
type Runs struct {
	Marks []Mark
	// Starts holds the first mark of each run.
	Starts  []int
	Origins []float64
	Period  float64
	// Early and Late are the extreme misfits, the first of them negative, and RMS is that of all.
	Early, Late, RMS float64
}

// FitRuns finds the common period and each run's origin by least squares. The period is NaN if no run has two marks.
func FitRuns(marks []Mark, starts []int) Runs {
	r := Runs{Marks: marks, Starts: starts}
	var line Line
	centres, zero := make([]Mark, len(starts)), marks[0].Seconds
	for k := range starts {
		line.BreakOff(0, 0)
		for _, m := range r.Run(k) {
			line.Add(m.Samples, m.Seconds-zero, 1)
		}
		centres[k] = Mark{line.MeanN, line.MeanT}
	}
	r.Period = line.Snt / line.Snn
	for k, c := range centres {
		r.Origins = append(r.Origins, zero+(c.Seconds-r.Period*c.Samples))
		for _, m := range r.Run(k) {
			misfit := r.Misfit(k, m)
			r.Early, r.Late, r.RMS = min(r.Early, misfit), max(r.Late, misfit), r.RMS+misfit*misfit
		}
	}
	r.RMS = math.Sqrt(r.RMS / float64(max(1, len(marks)-len(starts))))
	return r
}

// Run returns the marks of run k.
func (r Runs) Run(k int) []Mark {
	if k+1 < len(r.Starts) {
		return r.Marks[r.Starts[k]:r.Starts[k+1]]
	}
	return r.Marks[r.Starts[k]:]
}

// Misfit is how late a mark of run k is.
func (r Runs) Misfit(k int, m Mark) float64 { return m.Seconds - r.Origins[k] - r.Period*m.Samples }

// LeastDelayed returns the mark that came soonest after its samples were taken, if they are period apart.
func LeastDelayed(arrivals []Mark, period float64) Mark {
	return slices.MinFunc(arrivals, func(a, b Mark) int { return cmp.Compare(a.excess(period), b.excess(period)) })
}

// ArrivalPeriod is for three or more times of arrival, which a network only ever delays. The line along their
// lower envelope is then better than that of least squares. It joins the least delayed of the first and last thirds.
func ArrivalPeriod(arrivals []Mark, guess float64) float64 {
	third := len(arrivals) / 3
	for range 3 { // Which are least delayed depends on the period.
		first, last := LeastDelayed(arrivals[:third], guess), LeastDelayed(arrivals[len(arrivals)-third:], guess)
		guess = (last.Seconds - first.Seconds) / (last.Samples - first.Samples)
	}
	return guess
}
