// Package grid puts rows that carry time stamps onto an even grid.
//
// Stamps are uneven for two reasons. Either the samples were taken at uneven times, and
// must be resampled, or they were taken by a steady clock and the stamps were rounded or
// made late, and the samples must be left alone. The samples themselves tell which: only in
// the first case does a late stamp go with a value from further along the waveform.
// Times may be in any unit.
package grid

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
	"modald/internal/base/input/timing"
)

// Even is a record on an even grid.
type Even struct {
	// Start is the time of the first sample, and Step the time from one to the next.
	Start, Step float64
	// Precision is the relative uncertainty of Step.
	Precision float64
	// Polling is the number of rows for each sample: over 1 if a sensor was read faster than it updates.
	Polling float64
	// Samples holds one slice for each channel, with NaN in the gaps.
	Samples [][]float64
	// Notices tell the user what was done.
	Notices []string

	// times holds the stamp of each row, until Samples are on the grid.
	times []float64
}

// ErrTooCoarse means that the stamps change too seldom to give a rate.
var ErrTooCoarse = errors.New("its times change too seldom to give a sample rate")

// All of these are in steps of the grid.
const (
	// holeSteps is the shortest step that may hide a lost row.
	holeSteps = 1.5
	// pauseSteps is the shortest step that neither jitter nor rounding explains.
	pauseSteps = 2.5
	// exactSteps is a timing error too small to matter: under 2% of a radian at half the rate.
	exactSteps = 0.005
)

func (r *Even) notef(format string, args ...any) {
	r.Notices = append(r.Notices, fmt.Sprintf(format, args...))
}

// Lay puts samples, one slice for each channel, onto the grid that their times imply. A time may be NaN.
// With no times, the rows are evenly spaced and Step stays 0. Lay may change and keep the slices.
func Lay(times []float64, samples [][]float64) (*Even, error) {
	r := &Even{times: times, Samples: samples, Polling: 1}
	if times == nil {
		r.dropPolledRows()
		return r, nil
	}
	return r, r.lay()
}

func (r *Even) lay() error {
	if err := r.fillTimes(); err != nil {
		return err
	}
	r.orient()
	if !r.dropHeldRows() {
		r.dropPolledRows()
	}
	laid, inBursts := r.layUnbroken()
	if laid {
		return nil
	}
	if err := r.sort(); err != nil {
		return err
	}
	r.keepOneRate()
	r.dropStrays()
	// Stamps count as one if they are closer than this. Whole seconds and bursts make many so.
	near := meanStep(r.times) / 20
	switch {
	case !(near > 0) || math.IsInf(near, 0):
		return ErrTooCoarse
	case 10*floats.Count(func(step float64) bool { return step <= near }, timing.Differences(r.times)) > 3*len(r.times):
		return r.layCoarse(near)
	case inBursts: // With their gaps, they would be no record at all.
		r.notef("the rows are stamped in bursts, and were taken as evenly spaced; if the sensor rests between bursts, the rate is too low")
		return r.layCoarse(meanStep(r.times) / 2)
	case r.Polling > 1:
		// The stamps are those of the reads, and so up to a row late.
		return r.layJittered(fitLattice(r.times, pauseSteps*timing.UsualStep(r.times), 0))
	}
	return r.layFine()
}

func meanStep(times []float64) float64 {
	return (times[len(times)-1] - times[0]) / float64(len(times)-1)
}

// layFine handles rows that mostly have stamps of their own.
func (r *Even) layFine() error {
	step := timing.UsualStep(r.times)
	fit := fitLattice(r.times, countedSteps*step, step)
	if fit.holes >= minPattern {
		// Many long steps are either lost rows or the rounding and jitter of a slower clock.
		if dense := fitLattice(r.times, pauseSteps*step, 0); dense.isRounded(r.times) && r.testStamps(dense) != stampsTrue || !fit.isSharp() {
			fit = dense
		}
	}
	if fit.worst() <= exactSteps {
		return r.snap(fit)
	}
	switch verdict := r.testStamps(fit); {
	case verdict != stampsTrue && fit.isRounded(r.times):
		return r.snap(fit)
	case verdict == stampsNoisy:
		return r.layJittered(fit)
	}
	return r.resample(r.times, fit.Period)
}

// layJittered knows that the stamps jitter and the samples do not, though their clock may wander.
func (r *Even) layJittered(fit *lattice) error {
	if times, wander := fit.smoothed(); wander > 0.5 {
		return r.resample(times, fit.Period)
	}
	if r.Polling == 1 {
		r.noteEven("jitter but the samples do not follow them", fit)
	}
	return r.snap(fit)
}

func (r *Even) noteEven(stamps string, fit *lattice) {
	r.notef("the time stamps %s, so the sampling is taken as even", stamps)
	if fit.worst() >= 0.5 { // A lost row that is closed up puts its neighbours half a step off.
		r.notef("rows lost among such stamps may go unseen; the rate then reads low, and false peaks may show")
	}
}

// layCoarse counts the rows between the moments at which the stamp changes.
func (r *Even) layCoarse(near float64) error {
	t := r.times
	var ticks []float64
	for i := 2; i < len(t); i++ {
		if t[i]-t[i-1] > near && t[i-1]-t[i-2] <= near {
			ticks = append(ticks, t[i]-t[i-1])
		}
	}
	if len(ticks) == 0 {
		return ErrTooCoarse
	}
	tick := dsp.Median(ticks)
	pause := pauseSteps * tick
	if slices.Min(ticks) > 0.9*tick {
		pause = holeSteps * tick // Where the stamps do not jitter, a single lost tick shows.
	}
	fit := fitLattice(t, pause, 0)
	if fit.anchor(near); !(fit.Period > 0) {
		return ErrTooCoarse
	}
	if fit.worst()*fit.Period > 2*tick {
		return errors.New("many rows share each time, and their number is not steady, so rows are missing at places that cannot be told")
	}
	if fit.worst() > 2 && pause < 2*tick {
		r.notef("many rows share each time, and their number varies by up to %.0f; if rows are missing, the rate is too low", fit.worst())
	}
	return r.snap(fit)
}

// snap puts each row on its point of the lattice, untouched.
func (r *Even) snap(fit *lattice) error {
	points, ok := fit.points()
	if !ok {
		return errSparse
	}
	r.Start, r.Step, r.Precision = fit.Origins[0], fit.Period, fit.precision()
	length := points[len(points)-1] + 1
	if length == len(points) {
		return nil
	}
	for c, samples := range r.Samples {
		r.Samples[c] = slices.Repeat([]float64{math.NaN()}, length)
		for i, point := range points {
			r.Samples[c][point] = samples[i]
		}
	}
	r.noteGaps(length-len(points), length)
	return nil
}

func (r *Even) noteGaps(missing, length int) {
	if missing > 0 {
		r.notef("%d of %d samples are missing between the rows, and stay gaps", missing, length)
	}
	if 10*missing > length {
		r.notef("if no rows were lost and only the times are at fault, the rate is too high: give --time-column none and --rate")
	}
}
