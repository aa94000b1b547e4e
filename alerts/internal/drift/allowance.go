package drift

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

// How far the weather may plausibly move a structure that has not yet shown how
// it behaves: standard deviations in percent.
const (
	suddenSD   = 0.2 // within minutes: cloud, rain, traffic
	dailySD    = 0.8
	seasonalSD = 1.6
	// The last two are reached after a morning and after a season.
	dailyHours, seasonalHours = 6.0, year / 4
	// thermometerShare of that is left once temperature is allowed for. Without a thermometer
	// blindShare is enough, since allowUneven widens the limits when the modes do move.
	thermometerShare, blindShare = 0.25, 0.55
	// The correlations between modes are high because weather moves all of them, if not equally.
	weatherCorrelation, regressionCorrelation, thawCorrelation = 0.95, 0.9, 0.998
	// For a step test, this prior fades as fadeHours and fadeLags times the test's span
	// are learnt. firstYearShare of its variance stays until every season has been seen.
	fadeHours, fadeLags, firstYearShare = 2 * day, 2.5, 0.1
	// thawShare of a rise above the baseline may be lost again within thawHours.
	thawShare, thawHours = 0.4, 8.0
	// Weather moves each mode by its own amount. The modes may differ by these shares of
	// their median move, counted up to largestCommon percent, beyond which the cause is hardly weather.
	stepUnevenShare, creepUnevenShare, largestCommon = 0.1, 0.3, 6.0
	// After a year, seasonedShare of that is left, for the rest has been learnt.
	seasonedShare = 0.5
)

const (
	// A scatter from n samples may be too small by scatterDoubt / (n + scatterPrior) of its variance.
	scatterDoubt, scatterPrior = 20, 5
	// Without a thermometer the tails are heavier, and standard deviations are widened by
	// these factors. That for creep is larger, since a year holds few independent samples of it.
	blindStepWidening, blindCreepWidening = 1.05, 1.12
)

// plausibleSD returns how far the weather may move a mode in some hours.
func plausibleSD(hours float64) float64 {
	daily, seasonal := dailySD*min(1, hours/dailyHours), seasonalSD*math.Sqrt(min(1, hours/seasonalHours))
	return math.Sqrt(suddenSD*suddenSD + daily*daily + seasonal*seasonal)
}

// precision returns the inverse of the covariance that a test's contrast has in the sound structure.
func (m *model) precision(t test, c *contrast) matrix {
	covariance := m.allowance(t, c)
	for k, i := range c.Modes {
		if t.Creep {
			covariance[k][k] += m.Modes[i].ShiftVariance
		}
	}
	m.spread(t).widen(c, covariance)
	m.allowUneven(t, c, covariance)
	return covariance.invert()
}

// allowance returns the learnt covariance of a test's contrast, widened for what has not been learnt.
func (m *model) allowance(t test, c *contrast) matrix {
	g := m.spread(t)
	covariance := g.learnt(c.Modes)
	m.widenForFewSamples(t, c, covariance)
	sd := make([]float64, len(c.Modes))
	for k, i := range c.Modes {
		// Estimates may be noisier than they were, and few samples tell little of their noise.
		covariance[k][k] += max(0, c.Noise[k]-g.Noise[i]) + scatterDoubt*c.Noise[k]/(g.Samples[i]+scatterPrior) + leastScatter*leastScatter
		sd[k] = m.unseenSD(t, &m.Modes[i])
	}
	covariance.addCorrelated(sd, weatherCorrelation)
	covariance.addCorrelated(c.regressionSD, regressionCorrelation)
	widening := blindCreepWidening
	if !t.Creep {
		widening = blindStepWidening
		m.allowThaw(t, c, covariance)
	}
	if !m.Thermal {
		covariance.add(covariance, widening*widening-1)
	}
	return covariance
}

// widenForFewSamples allows for the error of a covariance of k modes learnt from
// n independent samples: a regression's predictions are worse than its
// residuals by about (n + k) / (n - k). Half the samples count as independent,
// and half the modes as predictors. The factor on the variance is at most 5.
func (m *model) widenForFewSamples(t test, c *contrast, covariance matrix) {
	factor, k := make([]float64, len(c.Modes)), float64(len(c.Modes))/2
	for a, i := range c.Modes {
		n := max(m.spread(t).Samples[i]/2, 1.5*k)
		factor[a] = math.Sqrt((n + k) / (n - k))
	}
	for a, row := range covariance {
		floats.Mul(row, factor)
		dsp.Scale(factor[a], row)
	}
}

// unseenSD returns the allowance for weather that a mode has not lived through.
func (m *model) unseenSD(t test, mode *mode) float64 {
	lag, share := m.Now-mode.First, mode.unseenSeasons()
	if !t.Creep {
		lag = pastScales * scaleHours[t.Scale]
		share = max(math.Exp(-mode.experience()/(fadeHours+fadeLags*lag)), firstYearShare*share)
	}
	left := blindShare
	if m.Thermal {
		left = thermometerShare
	}
	return max(left*plausibleSD(lag), suddenSD) * math.Sqrt(share)
}

// allowUneven allows for a cause that nothing measures, such as a reservoir, the moisture
// in timber or frozen ground: the more the modes move together, the more they may differ.
func (m *model) allowUneven(t test, c *contrast, covariance matrix) {
	sd := stepUnevenShare
	if t.Creep {
		sd = creepUnevenShare
	}
	if m.seasoned(c.Modes) {
		sd *= seasonedShare
	}
	sd *= min(math.Abs(dsp.SmallerMedian(c.Percent)), largestCommon)
	for k, row := range covariance {
		floats.AddConst(-sd*sd/float64(len(row)), row) // the differences add up to zero
		row[k] += sd * sd
	}
}

// allowThaw allows the modes to fall back from a rise above the baseline,
// within hours and in the proportions in which they rose.
func (m *model) allowThaw(t test, c *contrast, covariance matrix) {
	rise := make([]float64, len(c.Modes))
	share := thawShare * min(1, pastScales*scaleHours[t.Scale]/thawHours)
	for k, i := range c.Modes {
		if mode := &m.Modes[i]; mode.Past[t.Scale].Weight > 0 {
			rise[k] = max(0, mode.residual(&mode.Past[t.Scale])-mode.residual(&mode.Baseline)-mode.Shift)
		}
	}
	together := dsp.SmallerMedian(rise)
	for k, i := range c.Modes {
		// A mode that has only come back from an incident has not risen.
		mode := &m.Modes[i]
		rise[k] = share * min(rise[k], max(together, rise[k]+mode.Shift-mode.Accepted))
	}
	covariance.addCorrelated(rise, thawCorrelation)
}
