// Package truth scores identified modes against those of a simulated structure.
package truth

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"modald/identify"
	"modald/internal/base/dsp"
	"modald/internal/sim"
	"modald/window"
)

// A reported mode answers for a true one within this share of its frequency and from this MAC on.
const (
	frequencyTolerance = 0.03
	leastMAC           = 0.9
)

// Names returns names for so many channels.
func Names(channels int) (names []string) {
	for c := range channels {
		names = append(names, fmt.Sprint("ch", c+1))
	}
	return names
}

// Identify runs a cold identification of a record, given as [channel][sample].
func Identify(samples [][]float64, rateHz float64, options identify.Options) (identify.Result, error) {
	snapshot, err := window.FromSamples(Names(len(samples)), rateHz, samples)
	if err != nil {
		return identify.Result{}, err
	}
	return identify.New(options).Run(snapshot)
}

// Tally gathers the outcomes of several records.
type Tally struct {
	Records, True, False int
	Matches              []Match
}

// Match is a true mode and the reported one that answers for it.
type Match struct {
	True     sim.Mode
	Reported identify.Mode
	// LimitHz is the Cramér-Rao limit of the frequency's error, f·√(ζ/(2πfT)).
	LimitHz float64
}

// Add scores one record of the given length.
func (t *Tally) Add(modes []sim.Mode, reported []identify.Mode, seconds float64) {
	t.Records++
	t.True += len(modes)
	left := slices.Clone(reported)
	for _, mode := range modes {
		best, least := -1, math.Inf(1)
		for i, r := range left {
			off, mac := math.Abs(r.FrequencyHz/mode.FrequencyHz-1), dsp.MAC(r.Shape, mode.Shape)
			if distance := off + (1-mac)/10; off <= frequencyTolerance && mac >= leastMAC && distance < least {
				best, least = i, distance
			}
		}
		if best >= 0 {
			limit := math.Sqrt(mode.DampingRatio * mode.FrequencyHz / (2 * math.Pi * seconds))
			t.Matches, left = append(t.Matches, Match{mode, left[best], limit}), slices.Delete(left, best, best+1)
		}
	}
	t.False += len(left)
}

// Found returns the share of the true modes that were found.
func (t *Tally) Found() float64 { return float64(len(t.Matches)) / float64(t.True) }

// FalsePerRecord returns the mean number of reported modes that answer for no true one.
func (t *Tally) FalsePerRecord() float64 { return float64(t.False) / float64(t.Records) }

// ErrorOverLimit returns the RMS of the frequency errors over their Cramér-Rao limits.
func (t *Tally) ErrorOverLimit() float64 {
	return math.Sqrt(t.mean(func(m Match) float64 { return math.Pow(m.errorHz()/m.LimitHz, 2) }))
}

// FrequencyError returns the median relative error of the frequencies.
func (t *Tally) FrequencyError() float64 {
	return t.median(func(m Match) float64 { return m.errorHz() / m.True.FrequencyHz })
}

// DampingError returns the median relative error of the damping ratios.
func (t *Tally) DampingError() float64 {
	return t.median(func(m Match) float64 { return m.dampingError() / m.True.DampingRatio })
}

// MAC returns the median MAC between the reported and the true shapes.
func (t *Tally) MAC() float64 {
	return t.median(func(m Match) float64 { return dsp.MAC(m.Reported.Shape, m.True.Shape) })
}

// Coverage returns how often the truth lies within 1.96 standard deviations; 95% is right.
func (t *Tally) Coverage() (frequency, damping float64) {
	return t.mean(func(m Match) float64 { return covers(m.Reported.FrequencySDHz, m.errorHz()) }),
		t.mean(func(m Match) float64 { return covers(m.Reported.DampingSD, m.dampingError()) })
}

// ShapeCoverage is Coverage for the entries of the shapes.
func (t *Tally) ShapeCoverage() float64 {
	return t.mean(func(m Match) (share float64) {
		scale := dsp.Dot(m.Reported.Shape, m.True.Shape) / dsp.Dot(m.True.Shape, m.True.Shape)
		for c, v := range m.Reported.Shape {
			share += covers(m.Reported.ShapeSD, v-scale*m.True.Shape[c]) / float64(len(m.True.Shape))
		}
		return share
	})
}

func covers(sd, err float64) float64 {
	if math.Abs(err) <= 1.96*sd {
		return 1
	}
	return 0
}

func (m Match) errorHz() float64      { return math.Abs(m.Reported.FrequencyHz - m.True.FrequencyHz) }
func (m Match) dampingError() float64 { return math.Abs(m.Reported.DampingRatio - m.True.DampingRatio) }

func (t *Tally) mean(of func(Match) float64) float64   { return stat.Mean(t.each(of), nil) }
func (t *Tally) median(of func(Match) float64) float64 { return dsp.Median(t.each(of)) }

func (t *Tally) each(of func(Match) float64) (values []float64) {
	for _, m := range t.Matches {
		values = append(values, of(m))
	}
	return values
}
