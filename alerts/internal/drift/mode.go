package drift

import (
	"math"
	"slices"
)

// scaleHours are the time constants of the running means, a factor of three apart.
var scaleHours = [...]float64{1.0 / 27, 1.0 / 9, 1.0 / 3, 1, 3, 9, 27, 81, 243}

const scales = len(scaleHours)

// pastScales is how many times longer the recent past is than the present.
const pastScales = 8.0

// Mean is a weighted mean of levels and of the weather in which they were seen.
// Keeping both lets the latest coefficients be applied to old data.
type Mean struct {
	X               features
	Level           float64
	Weight, Squares float64 // the sums of the weights and of their squares
}

func (m *Mean) fade(keep float64) {
	m.Weight *= keep
	m.Squares *= keep * keep
}

// merge takes in a share of another mean's weight.
func (m *Mean) merge(other *Mean, share float64, used int) {
	weight := share * other.Weight
	if weight < 1e-12 {
		return
	}
	m.Weight += weight
	m.Squares += weight * weight
	gain := weight / m.Weight
	m.Level += gain * (other.Level - m.Level)
	for i := range m.X[:used] {
		m.X[i] += gain * (other.X[i] - m.X[i])
	}
}

// spread returns the variance of the mean of independent levels of variance 1.
func (m *Mean) spread() float64 { return m.Squares / (m.Weight * m.Weight) }

const (
	// A change must show in most of the latest slots to count: five, or up to nine
	// if they fit in medianHours, since frequent windows are wild in pairs more often.
	shortestMedian, longestMedian, medianHours = 5, 9, 0.8

	scatterLag    = 3   // slots this far apart come from windows that do not overlap
	scatterMemory = 100 // slots
	firstScatter  = 0.5 // percent, until it has been measured
	leastScatter  = 0.01
	clipSigmas    = 2.0
	leastSlots    = 6 // before a mode is judged at all
	seenMemory    = 30 * day
)

// Mode is what a Model knows of one mode.
type Mode struct {
	Regression Regression
	// Recent holds the latest residuals, the newest first.
	Recent   [longestMedian + scatterLag]float64
	Slots    int64
	Variance float64 // of one slot's level
	Seen     float64 // the share of slots that hold the mode
	Chances  float64 // slots since the mode first appeared
	// Learnt is the time learnt from, in hours, from First to Last.
	Learnt, First, Last float64

	Present, Past [scales]Mean
	Baseline      Mean
	// During an alarm, Before is what the mode is compared with and After its running mean.
	Before, After Mean
	// Shift is the part of their contrast that the other modes show to be weather.
	Shift float64
}

func newMode(used int, now, level float64) Mode {
	return Mode{Regression: newRegression(used, now, level), Variance: firstScatter * firstScatter, First: now, Last: now}
}

// clip pulls a level to within clipSigmas of the running median, so that wild
// estimates do no harm and a lasting step passes whole.
func (m *Mode) clip(x *features, level float64, span int) float64 {
	effect := m.Regression.effect(x)
	copy(m.Recent[1:], m.Recent[:])
	m.Recent[0] = level - effect
	m.Slots++
	median, reach := m.median(span), clipSigmas*math.Sqrt(m.Variance)
	return effect + clamp(level-effect, median-reach, median+reach)
}

func (m *Mode) median(span int) float64 {
	recent := m.Recent
	latest := recent[:min(m.Slots, int64(span))]
	slices.Sort(latest)
	return (latest[len(latest)/2] + latest[(len(latest)-1)/2]) / 2
}

// learnScatter estimates Variance from differences, which a slow change does
// not enter. They are taken late, so that a step is judged before it enters.
func (m *Mode) learnScatter(span int) {
	oldest := int(min(m.Slots, int64(span+scatterLag))) - 1
	if oldest < scatterLag {
		return
	}
	difference := m.Recent[oldest] - m.Recent[oldest-scatterLag]
	sample := min(difference*difference/2, 9*m.Variance)
	m.Variance += (sample - m.Variance) / float64(min(m.Slots-scatterLag+1, scatterMemory))
	m.Variance = max(m.Variance, leastScatter*leastScatter)
}

// age lets time pass at one scale: weight that leaves the present enters the past.
func (m *Mode) age(scale int, keepPresent, keepPast float64) {
	m.Past[scale].fade(keepPast)
	m.Past[scale].merge(&m.Present[scale], 1-keepPresent, m.Regression.Features)
	m.Present[scale].fade(keepPresent)
}

// contrast returns how far a lies above b once the weather is taken out, and
// the standard deviation that doubt about the weather's effect gives that.
func (m *Mode) contrast(a, b *Mean) (percent, doubtSD float64) {
	var x features
	for i := range x[:m.Regression.Features] {
		x[i] = a.X[i] - b.X[i]
	}
	return a.Level - b.Level - m.Regression.effect(&x), math.Sqrt(m.Regression.doubt(&x))
}

// residual returns a mean's level without the weather's effect.
func (m *Mode) residual(a *Mean) float64 { return a.Level - m.Regression.effect(&a.X) }

// experience returns the hours that the mode has been learnt over, forgiving short gaps.
func (m *Mode) experience() float64 { return min(m.Last-m.First, 1.3*m.Learnt) }
