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
	X     numbers `json:"regressors,omitempty"` // zero beyond its length
	Level float64 `json:"level,omitzero"`
	Hour  float64 `json:"hour,omitzero"`
	// Weight and Squares are the sums of the weights and of their squares.
	Weight  float64 `json:"weight,omitzero"`
	Squares float64 `json:"squares,omitzero"`
}

func (m *mean) fade(keep float64) {
	m.Weight *= keep
	if m.Squares *= keep * keep; m.Weight < negligibleWeight {
		*m = mean{}
	}
}

// merge takes in a share of another mean's weight, as one level whose variance is doubt times the usual.
func (m *mean) merge(other *mean, share, doubt float64) {
	weight := share * other.Weight
	if weight < negligibleWeight {
		return
	}
	m.Weight += weight
	m.Squares += weight * weight * doubt
	gain := weight / m.Weight
	m.Level += gain * (other.Level - m.Level)
	m.Hour += gain * (other.Hour - m.Hour)
	m.X = padded(m.X, len(other.X))
	x := m.X[:len(other.X)]
	for i, value := range other.X {
		x[i] += gain * (value - x[i])
	}
}

func (m *mean) clone() mean { return mean{slices.Clone(m.X), m.Level, m.Hour, m.Weight, m.Squares} }

// noiseShare returns the variance of the mean of independent levels of variance 1.
func (m *mean) noiseShare() float64 { return m.Squares / (m.Weight * m.Weight) }

const (
	// A change must show in most of the latest slots to count: five, or up to nine
	// if they fit in medianHours, since frequent windows are wild in pairs more often.
	shortestMedian, longestMedian, medianHours = 5, 9, 0.8
	// A change beyond urgentPercent and urgentSigmas counts sooner, after urgentSlots in a row.
	// Where windows overlap, one disturbance can spoil that many, so there
	// one more slot is needed, unless the change is beyond severePercent.
	urgentSlots, urgentPercent, severePercent, urgentSigmas = 3, 4.5, 9.0, 10

	scatterLag    = 3 // slots this far apart come from windows that do not overlap
	recentSlots   = longestMedian + scatterLag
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
	regression
	// Recent holds the latest residuals, the newest first, and RecentHours their times.
	Recent      numbers `json:"recent"`
	RecentHours numbers `json:"recent_hours"`
	Slots       int64   `json:"slots"`
	Variance    float64 `json:"variance"` // of one slot's level
	// Stated is the usual variance of the error bars, and Doubt the factor by which the latest one widens the slot's variance.
	Stated float64 `json:"error_bar_variance,omitzero"`
	Doubt  float64 `json:"doubt,omitzero"`
	// Seen is the share of slots that hold the mode, and Chances their number since it first appeared.
	Seen    float64 `json:"seen"`
	Chances float64 `json:"chances"`
	// Learnt is the time learnt from, in hours, from First to Last.
	Learnt float64 `json:"learnt"`
	First  float64 `json:"first"`
	Last   float64 `json:"last"`

	Present [scales]mean `json:"present"`
	Past    [scales]mean `json:"past"`
	// Baseline is the level of the sound structure over its first year, and Origin that when the alarms were armed.
	Baseline mean `json:"baseline"`
	Origin   mean `json:"origin,omitzero"`
	// Shift is the sum of all steps since, Accepted that of the ones which a person has accepted, and ShiftVariance that of Shift's error.
	Shift         float64 `json:"shift,omitzero"`
	Accepted      float64 `json:"accepted,omitzero"`
	ShiftVariance float64 `json:"shift_variance,omitzero"`
	// After is the running mean since the latest incident, while its step is being measured.
	After     mean `json:"after,omitzero"`
	Measuring bool `json:"measuring,omitzero"`
}

func newMode(now, level float64, priorSD []float64) mode {
	return mode{
		regression: newRegression(now, level, priorSD), Recent: make(numbers, recentSlots), RecentHours: make(numbers, recentSlots),
		Variance: firstScatter * firstScatter, Doubt: 1, First: now, Last: now,
	}
}

// clip pulls a level to within clipSigmas of the running median, so that wild
// estimates do no harm and a lasting step, of any size, passes whole.
func (m *mode) clip(now float64, x []float64, level float64, span int) (clipped float64, wild bool) {
	effect := m.effect(x)
	copy(m.Recent[1:], m.Recent[:])
	copy(m.RecentHours[1:], m.RecentHours[:])
	m.Recent[0], m.RecentHours[0] = level-effect, now
	m.Slots++
	median, sd := m.median(span), math.Sqrt(m.Variance)
	return effect + clamp(level-effect, median-clipSigmas*sd, median+clipSigmas*sd), math.Abs(level-effect-median) > wildSigmas*sd
}

// takeErrorBar sets the slot's doubt. The scatter holds the usual errors already, so only what is beyond them counts.
// The usual follows within scatterMemory slots, so error bars that stay wide cannot hide a change for long.
func (m *mode) takeErrorBar(sd float64) {
	if m.Doubt = 1; sd > 0 {
		m.Stated = cmp.Or(m.Stated, sd*sd)
		m.Doubt += max(0, sd*sd-m.Stated) / m.Variance
		m.Stated += (min(sd*sd, scatterSigmas*scatterSigmas*m.Stated) - m.Stated) / float64(min(m.Slots+1, scatterMemory))
	}
}

// median returns that of the latest residuals.
func (m *mode) median(span int) float64 {
	median := dsp.Median(m.Recent[:min(m.Slots, int64(span))])
	beyond := func(slots int, percent float64) bool {
		latest, reach := m.Recent[:slots], max(percent, urgentSigmas*math.Sqrt(m.Variance))
		return slices.Max(latest) < median-reach || slices.Min(latest) > median+reach
	}
	if m.Slots >= leastSlots && beyond(urgentSlots, urgentPercent) &&
		(span == shortestMedian || beyond(urgentSlots+1, urgentPercent) || beyond(urgentSlots, severePercent)) {
		return dsp.Median(m.Recent[:urgentSlots])
	}
	return median
}

// learnScatter estimates the variance from differences, which a slow change does
// not enter. They are taken late, so that a step is tested before it enters.
func (m *mode) learnScatter(span int) {
	oldest := int(min(m.Slots, int64(span+scatterLag))) - 1
	if oldest < scatterLag {
		return
	}
	difference := m.Recent[oldest] - m.Recent[oldest-scatterLag]
	sample := min(difference*difference/2, scatterSigmas*scatterSigmas*m.Variance)
	m.Variance += (sample - m.Variance) / float64(min(m.Slots-scatterLag+1, scatterMemory))
	m.Variance = max(m.Variance, leastScatter*leastScatter)
}

// count notes a slot that is learnt from, and whether it holds the mode.
func (m *mode) count(s slot, seen bool) {
	m.Chances++
	m.Learnt += s.Covered
	rate := clamp(s.step/seenMemory, 1/m.Chances, 1)
	m.Seen -= rate * m.Seen
	if seen {
		m.Seen += rate
		m.Last = s.Hours
	}
}

// age lets time pass at one scale: weight that leaves the present enters the past.
func (m *mode) age(scale int, keepPresent, keepPast float64) {
	m.Past[scale].fade(keepPast)
	m.Past[scale].merge(&m.Present[scale], 1-keepPresent, 1)
	m.Present[scale].fade(keepPresent)
}

// difference returns how far a lies above b once the causes are taken out, and
// the standard deviation that the regression's own error gives that.
func (m *mode) difference(a, b *mean) (percent, sd float64) {
	var room [mostRegressors]float64
	x := room[:max(len(a.X), len(b.X))]
	copy(x, a.X)
	dsp.Axpy(-1, b.X, x)
	return a.Level - b.Level - m.effect(x), math.Sqrt(m.effectVariance(x))
}

// residual returns a mean's level without the causes' effect.
func (m *mode) residual(a *mean) float64 { return a.Level - m.effect(a.X) }

// lately tells whether the mode has been found in the last month.
func (m *mode) lately(now float64) bool { return m.Slots > 0 && now-m.RecentHours[0] < seenMemory }

// experience returns the hours that the mode has been learnt over, forgiving short gaps.
func (m *mode) experience() float64 { return min(m.Last-m.First, (1+gapShare)*m.Learnt) }

// unseenSeasons returns the share of the seasons that a mode has yet to live
// through. They take a year, and a month by which a season may come late.
func (m *mode) unseenSeasons() float64 { return max(0, 1-m.experience()/(year+30*day)) }

// allowStep tells the regression that the level has moved by about so many percent, for no cause of its own.
func (m *mode) allowStep(percent float64) {
	if m.Slots > 0 {
		m.regression.allowStep(percent)
	}
}
