package drift

import (
	"math"

	"modald/internal/base/dsp"
)

// How far the weather may plausibly move a structure that has not yet shown how
// it behaves: standard deviations in percent.
const (
	suddenSD   = 0.2 // within minutes: cloud, rain, traffic
	dailySD    = 0.8
	seasonalSD = 1.6
	// The two are reached after a morning and after a season.
	dailyHours, seasonalHours = 6.0, year / 4
	// thermometerShare of that is left once temperature is allowed for. Without a thermometer
	// blindShare is enough, since allowCommon widens the limits when the modes do move.
	thermometerShare, blindShare = 0.25, 0.55
	// The correlations between modes are high because weather moves all of them, if not equally.
	weatherCorrelation, regressionCorrelation, thawCorrelation = 0.95, 0.9, 0.998
	// The allowance for a step fades over fadeHours and fadeLags times the span
	// that it compares, and firstYearShare of it waits for the seasons.
	fadeHours, fadeLags, firstYearShare = 2 * day, 2.5, 0.1
	// thawShare of a rise above the baseline may be lost again within thawHours.
	thawShare, thawHours = 0.4, 8.0
	// A cause that moves all modes moves each by its own amount: they differ by these shares of what
	// they do together, up to largestCommon percent, beyond which the cause is hardly weather.
	stepUnevenShare, creepUnevenShare, largestCommon = 0.1, 0.3, 6.0
	// After a year, seasonedShare of that is left, for the rest has been learnt.
	seasonedShare = 0.5
	// Until then, these shares of what they do together may be such a cause, if it has had alikeHours to act.
	stepAlikeShare, creepAlikeShare, alikeHours = 0.1, 0.25, 240.0
	// Ground and ballast thaw over days, long after the air, and differently each spring.
	thawAlikeShare, groundThawHours = 0.3, 3 * day
)

const (
	// A scatter from n samples may be too small by scatterDoubt / (n + scatterPrior) of its variance.
	scatterDoubt, scatterPrior = 20, 5
	// The margins. Those for creep are wider, since a year holds few independent samples of it.
	stepMisfit, creepMisfit, blindStepWidening, blindCreepWidening = 0.05, 0.15, 1.05, 1.12
	// During a rise, a mode's error has these shares of the rise's square as its variance: times the
	// share of its mean that is missing, and over the number of contrasts learnt plus risePrior.
	missedRiseShare, unlearntRiseShare, risePrior = 0.04, 0.08, 10
)

// margins are what a learnt covariance is not trusted for: misfit is the share
// of a mode's deviation that the others are not allowed to explain, and blind
// widens all deviations without a thermometer, where the tails are heavier.
func (t test) margins() (misfit, blind float64) {
	if t.creep {
		return creepMisfit, blindCreepWidening
	}
	return stepMisfit, blindStepWidening
}

// plausibleSD returns how far the weather may move a mode in some hours.
func plausibleSD(hours float64) float64 {
	daily, seasonal := dailySD*min(1, hours/dailyHours), seasonalSD*math.Sqrt(min(1, hours/seasonalHours))
	return math.Sqrt(suddenSD*suddenSD + daily*daily + seasonal*seasonal)
}

// precision returns the inverse of the covariance that a test's contrast has in the sound structure.
func (m *model) precision(t test, c *contrast) matrix {
	covariance := m.allowance(t, c)
	for k, i := range c.modes {
		if t.creep {
			covariance[k][k] += m.modes[i].shiftVariance
		}
	}
	m.spread(t).widen(m.work, c, covariance)
	m.allowCommon(t, c, covariance)
	return covariance.invert()
}

// allowance returns the learnt covariance of a test's contrast, widened for what has not been learnt.
func (m *model) allowance(t test, c *contrast) matrix {
	g := m.spread(t)
	covariance := g.learnt(m.work, c.modes)
	m.widenForFewSamples(t, c, covariance)
	sd := m.work.vector(len(c.modes))
	misfit, blind := t.margins()
	for k, i := range c.modes {
		record := g.modes[i]
		covariance[k][k] *= 1 + misfit*misfit
		// Estimates may be noisier than they were, and few samples tell little of their noise.
		covariance[k][k] += max(0, c.noise[k]-record.noise) + scatterDoubt*c.noise[k]/(record.samples+scatterPrior) + leastScatter*leastScatter
		sd[k] = m.unseenSD(t, &m.modes[i])
	}
	covariance.addCorrelated(sd, weatherCorrelation)
	covariance.addCorrelated(c.regressionSD, regressionCorrelation)
	m.allowRise(t, c, covariance)
	if !t.creep {
		m.allowThaw(t, c, covariance)
	}
	if !m.thermal {
		for _, row := range covariance {
			for l := range row {
				row[l] *= blind * blind
			}
		}
	}
	return covariance
}

// widenForFewSamples allows for the error of a covariance of k modes learnt from
// n independent samples: a regression's predictions are worse than its
// residuals by about (n + k) / (n - k). Half the samples count as independent,
// and half the modes as predictors. The factor on the variance is at most 5.
func (m *model) widenForFewSamples(t test, c *contrast, covariance matrix) {
	factor, k := m.work.vector(len(c.modes)), float64(len(c.modes))/2
	for a, i := range c.modes {
		n := max(m.spread(t).modes[i].samples/2, 1.5*k)
		factor[a] = math.Sqrt((n + k) / (n - k))
	}
	for a, row := range covariance {
		for b := range row {
			row[b] *= factor[a] * factor[b]
		}
	}
}

// unseenSD returns the allowance for weather that a mode has not lived through.
func (m *model) unseenSD(t test, mode *mode) float64 {
	lag, share := m.now-mode.first, mode.unseenSeasons()
	if !t.creep {
		lag = pastScales * scaleHours[t.scale]
		share = max(math.Exp(-mode.experience()/(fadeHours+fadeLags*lag)), firstYearShare*share)
	}
	sd := plausibleSD(lag) * math.Sqrt(share)
	if m.thermal {
		return max(thermometerShare*sd, suddenSD*math.Sqrt(share))
	}
	return max(blindShare*sd, suddenSD*math.Sqrt(share))
}

// allowCommon allows for a cause that nothing measures, such as a reservoir, the
// moisture in timber or frozen ground. The more the modes move together, the more
// they may differ, and the less the size of that movement is to be trusted.
func (m *model) allowCommon(t test, c *contrast, covariance matrix) {
	uneven, alike, lag := stepUnevenShare, stepAlikeShare, pastScales*scaleHours[t.scale]
	if t.creep {
		uneven, alike, lag = creepUnevenShare, creepAlikeShare, m.learnt
	}
	if alike *= min(1, lag/alikeHours); m.seasoned(c.modes) {
		uneven, alike = seasonedShare*uneven, 0
	}
	if m.thawing {
		alike = max(alike, thawAlikeShare*min(1, lag/groundThawHours))
	}
	moved := min(math.Abs(dsp.SmallerMedian(c.percent)), largestCommon)
	uneven, alike = uneven*moved, alike*moved
	for k, row := range covariance {
		for l := range row {
			row[l] += alike*alike - uneven*uneven/float64(len(row))
		}
		row[k] += uneven * uneven
	}
}

// allowThaw allows the modes to fall back from a rise above the baseline,
// within hours and in the proportions in which they rose.
func (m *model) allowThaw(t test, c *contrast, covariance matrix) {
	rise := m.work.vector(len(c.modes))
	share := thawShare * min(1, pastScales*scaleHours[t.scale]/thawHours)
	for k, i := range c.modes {
		if mode := &m.modes[i]; mode.past[t.scale].weight > 0 {
			rise[k] = max(0, mode.aboveBaseline(&mode.past[t.scale]))
		}
	}
	together := dsp.SmallerMedian(rise)
	for k, i := range c.modes {
		// A mode that has only come back from an incident has not risen.
		mode := &m.modes[i]
		rise[k] = share * min(rise[k], max(together, rise[k]+mode.shift-mode.accepted))
	}
	covariance.addCorrelated(rise, thawCorrelation)
}

// aboveBaseline returns how far a mean lies above the baseline, apart from causes and known steps.
func (m *mode) aboveBaseline(a *mean) float64 {
	return m.residual(a) - m.residual(&m.baseline) - m.shift
}

// allowRise allows for errors that grow with a rise such as frost's: modes
// that go missing are averaged over different hours of it, and its
// proportions are only as well known as the spread is old.
func (m *model) allowRise(t test, c *contrast, covariance matrix) {
	rise := 0.0
	for _, i := range c.modes {
		if mode := &m.modes[i]; mode.present[t.scale].weight > 0 {
			rise += mode.aboveBaseline(&mode.present[t.scale]) / float64(len(c.modes))
		}
	}
	if rise <= 0 {
		return
	}
	for k, i := range c.modes {
		mode := &m.modes[i]
		missed := (1 - mode.seen) / (1 + m.usualWeight(mode, t.scale))
		covariance[k][k] += rise * rise * (missedRiseShare*missed + unlearntRiseShare/(m.spread(t).modes[i].samples+risePrior))
	}
}
