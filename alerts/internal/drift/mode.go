package drift

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// scaleHours are the time constants of the running means, a factor of three apart.
var scaleHours = [...]float64{1.0 / 27, 1.0 / 9, 1.0 / 3, 1, 3, 9, 27, 81, 243}

const (
	scales = len(scaleHours)
	// dayScale is the longest scale at which a change counts as sudden.
	dayScale = 6
	// pastScales is how many times longer the recent past is than the present.
	pastScales = 8.0
	// negligibleWeight is that at which a mean is emptied.
	negligibleWeight = 1e-6
)

// mean is a weighted mean of levels, of their hours, and of the regressors with which they
// were seen. Keeping those lets the latest coefficients be applied to old data.
type mean struct {
	x               []float64 // zero beyond its length
	level, hour     float64
	weight, squares float64 // the sums of the weights and of their squares
}

func (m *mean) fade(keep float64) {
	m.weight *= keep
	if m.squares *= keep * keep; m.weight < negligibleWeight {
		*m = mean{}
	}
}

// merge takes in a share of another mean's weight, as one level whose variance is doubt times the usual.
func (m *mean) merge(other *mean, share, doubt float64) {
	weight := share * other.weight
	if weight < negligibleWeight {
		return
	}
	m.weight += weight
	m.squares += weight * weight * doubt
	gain := weight / m.weight
	m.level += gain * (other.level - m.level)
	m.hour += gain * (other.hour - m.hour)
	m.x = padded(m.x, len(other.x))
	x := m.x[:len(other.x)]
	for i, value := range other.x {
		x[i] += gain * (value - x[i])
	}
}

func (m *mean) clone() mean { return mean{slices.Clone(m.x), m.level, m.hour, m.weight, m.squares} }

// noiseShare returns the variance of the mean of independent levels of variance 1.
func (m *mean) noiseShare() float64 { return m.squares / (m.weight * m.weight) }

const (
	// A change must show in most of the latest slots to count: five, or up to nine
	// if they fit in medianHours, since frequent windows are wild in pairs more often.
	shortestMedian, longestMedian, medianHours = 5, 9, 0.8
	// A change beyond urgentPercent and urgentSigmas counts sooner, after urgentSlots in a row.
	// Where windows overlap, one disturbance can spoil that many, so there
	// one more slot is needed, unless the change is beyond severePercent.
	urgentSlots, urgentPercent, severePercent, urgentSigmas = 3, 4.5, 9.0, 10

	scatterLag    = 3    // slots this far apart come from windows that do not overlap
	scatterMemory = 100  // slots, which give the scatter to about a tenth
	firstScatter  = 0.5  // percent, until it has been measured
	leastScatter  = 0.01 // percent; it keeps covariances regular when estimates repeat
	// A level is clipped at clipSigmas from the running median. The scatter takes it
	// up to scatterSigmas, and the regression whole, unless it is beyond wildSigmas.
	clipSigmas, scatterSigmas, wildSigmas = 2.0, 3.0, 4.0
	leastSlots                            = 6 // before a mode is tested at all
	seenMemory                            = 30 * day
	// gapShare is the share of its time that a mode may miss and still have lived through it.
	gapShare = 0.3
)

// mode is what a model knows of one mode.
type mode struct {
	regression regression
	// recent holds the latest residuals, the newest first, and recentHours their times.
	recent, recentHours [longestMedian + scatterLag]float64
	slots               int64
	variance            float64 // of one slot's level
	// stated is the usual variance of the error bars, and doubt the factor by which the latest one widens the slot's variance.
	stated, doubt float64
	seen          float64 // the share of slots that hold the mode
	chances       float64 // slots since the mode first appeared
	// learnt is the time learnt from, in hours, from first to last.
	learnt, first, last float64

	present, past [scales]mean
	// baseline is the level of the sound structure over its first year, and origin that when the alarms were armed.
	baseline, origin mean
	// shift is the sum of all steps since, accepted is that of the ones which a
	// person has accepted, and shiftVariance is that of shift's error.
	shift, accepted, shiftVariance float64
	// after is the running mean since the latest incident, while its step is being measured.
	after     mean
	measuring bool
}

func newMode(now, level float64, priorSD []float64) mode {
	return mode{regression: newRegression(now, level, priorSD), variance: firstScatter * firstScatter, doubt: 1, first: now, last: now}
}

// clip pulls a level to within clipSigmas of the running median, so that wild
// estimates do no harm and a lasting step, of any size, passes whole.
func (m *mode) clip(now float64, x []float64, level float64, span int) (clipped float64, wild bool) {
	effect := m.regression.effect(x)
	copy(m.recent[1:], m.recent[:])
	copy(m.recentHours[1:], m.recentHours[:])
	m.recent[0], m.recentHours[0] = level-effect, now
	m.slots++
	median, sd := m.median(span), math.Sqrt(m.variance)
	return effect + clamp(level-effect, median-clipSigmas*sd, median+clipSigmas*sd), math.Abs(level-effect-median) > wildSigmas*sd
}

// takeErrorBar sets the slot's doubt. The scatter holds the usual errors already, so only what is beyond them counts.
// The usual follows within scatterMemory slots, so error bars that stay wide cannot hide a change for long.
func (m *mode) takeErrorBar(sd float64) {
	if m.doubt = 1; sd > 0 {
		m.stated = cmp.Or(m.stated, sd*sd)
		m.doubt += max(0, sd*sd-m.stated) / m.variance
		m.stated += (min(sd*sd, scatterSigmas*scatterSigmas*m.stated) - m.stated) / float64(min(m.slots+1, scatterMemory))
	}
}

// median returns that of the latest residuals.
func (m *mode) median(span int) float64 {
	median := dsp.Median(m.recent[:min(m.slots, int64(span))])
	beyond := func(slots int, percent float64) bool {
		latest, reach := m.recent[:slots], max(percent, urgentSigmas*math.Sqrt(m.variance))
		return slices.Max(latest) < median-reach || slices.Min(latest) > median+reach
	}
	if m.slots >= leastSlots && beyond(urgentSlots, urgentPercent) &&
		(span == shortestMedian || beyond(urgentSlots+1, urgentPercent) || beyond(urgentSlots, severePercent)) {
		return dsp.Median(m.recent[:urgentSlots])
	}
	return median
}

// learnScatter estimates the variance from differences, which a slow change does
// not enter. They are taken late, so that a step is tested before it enters.
func (m *mode) learnScatter(span int) {
	oldest := int(min(m.slots, int64(span+scatterLag))) - 1
	if oldest < scatterLag {
		return
	}
	difference := m.recent[oldest] - m.recent[oldest-scatterLag]
	sample := min(difference*difference/2, scatterSigmas*scatterSigmas*m.variance)
	m.variance += (sample - m.variance) / float64(min(m.slots-scatterLag+1, scatterMemory))
	m.variance = max(m.variance, leastScatter*leastScatter)
}

// count notes a slot that is learnt from, and whether it holds the mode.
func (m *mode) count(s slot, seen bool) {
	m.chances++
	m.learnt += s.covered
	rate := clamp(s.step/seenMemory, 1/m.chances, 1)
	m.seen -= rate * m.seen
	if seen {
		m.seen += rate
		m.last = s.now
	}
}

// age lets time pass at one scale: weight that leaves the present enters the past.
func (m *mode) age(scale int, keepPresent, keepPast float64) {
	m.past[scale].fade(keepPast)
	m.past[scale].merge(&m.present[scale], 1-keepPresent, 1)
	m.present[scale].fade(keepPresent)
}

// difference returns how far a lies above b once the causes are taken out, and
// the standard deviation that the regression's own error gives that.
func (m *mode) difference(a, b *mean) (percent, sd float64) {
	var room [mostRegressors]float64
	x := room[:max(len(a.x), len(b.x))]
	copy(x, a.x)
	for i, value := range b.x {
		x[i] -= value
	}
	return a.level - b.level - m.regression.effect(x), math.Sqrt(m.regression.effectVariance(x))
}

// residual returns a mean's level without the causes' effect.
func (m *mode) residual(a *mean) float64 { return a.level - m.regression.effect(a.x) }

// experience returns the hours that the mode has been learnt over, forgiving short gaps.
func (m *mode) experience() float64 { return min(m.last-m.first, (1+gapShare)*m.learnt) }

// unseenSeasons returns the share of the seasons that a mode has yet to live
// through. They take a year, and a month by which a season may come late.
func (m *mode) unseenSeasons() float64 { return max(0, 1-m.experience()/(year+30*day)) }

// allowStep tells the regression that the level has moved by about so many percent, for no cause of its own.
func (m *mode) allowStep(percent float64) {
	if m.slots > 0 {
		m.regression.allowStep(percent)
	}
}
