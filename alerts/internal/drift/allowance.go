package drift

import "math"

// How far the weather may plausibly move a structure that has not yet shown
// its own habits: standard deviations in percent, without a thermometer.
const (
	suddenSD   = 0.2 // within minutes: cloud, rain, traffic
	dailySD    = 0.8
	seasonalSD = 1.6
	// thermometerShare of that is left once temperature is allowed for.
	thermometerShare = 0.25
	// The correlations between modes are high because weather moves all of them, if not equally.
	weatherCorrelation, doubtCorrelation, returnCorrelation = 0.85, 0.9, 0.995
	// The allowance for a step fades over two days and fadeLags times the span
	// that it compares, and firstYearShare of it waits for the seasons.
	fadeLags, firstYearShare = 2.5, 0.1
	// returnShare of a rise above the baseline may be lost again at any time.
	returnShare = 0.4
)

// margins are what a learnt covariance is not trusted for: misfit is the share
// of a mode's deviation that the others are not allowed to explain, and blind
// widens all deviations without a thermometer, where the tails are heavier.
func (t test) margins() (misfit, blind float64) {
	if t.Creep {
		return 0.15, 1.12
	}
	return 0.05, 1.05
}

// plausibleSD returns how far the weather may move a mode in some hours.
func plausibleSD(hours float64) float64 {
	daily, seasonal := dailySD*min(1, hours/6), seasonalSD*math.Sqrt(min(1, hours/(year/4)))
	return math.Sqrt(suddenSD*suddenSD + daily*daily + seasonal*seasonal)
}

// unseenSeasons returns the share of the year that a mode has yet to live through.
func (m *Mode) unseenSeasons() float64 { return max(0, 1-m.experience()/(year+30*day)) }

// allowance returns the covariance that a test's contrast has in the sound structure.
func (m *Model) allowance(t test, c Contrast) matrix {
	g := m.gauge(t)
	covariance := g.learnt(c.Modes)
	m.widenForFewSamples(t, c, covariance)
	sd := make([]float64, len(c.Modes))
	misfit, blind := t.margins()
	for k, i := range c.Modes {
		record := g.Modes[i]
		covariance[k][k] *= 1 + misfit*misfit
		// Estimates may be noisier now than they were, and few samples tell little of their noise.
		covariance[k][k] += max(0, c.Noise[k]-record.Noise) + 20*c.Noise[k]/(record.Samples+5) + leastScatter*leastScatter
		sd[k] = m.unseenSD(t, &m.Modes[i])
	}
	covariance.addCorrelated(sd, weatherCorrelation)
	covariance.addCorrelated(c.doubtSD, doubtCorrelation)
	m.allowRise(t, c, covariance)
	if !t.Creep {
		m.allowReturn(t, c, covariance)
	}
	if !m.Thermal {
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
// and half the modes as predictors.
func (m *Model) widenForFewSamples(t test, c Contrast, covariance matrix) {
	factor, k := make([]float64, len(c.Modes)), float64(len(c.Modes))/2
	for a, i := range c.Modes {
		n := max(m.gauge(t).Modes[i].Samples/2, 1.5*k)
		factor[a] = math.Sqrt((n + k) / (n - k))
	}
	for a, row := range covariance {
		for b := range row {
			row[b] *= factor[a] * factor[b]
		}
	}
}

// unseenSD returns the allowance for weather that a mode has not lived through.
func (m *Model) unseenSD(t test, mode *Mode) float64 {
	lag, share := m.Now-mode.First, mode.unseenSeasons()
	if !t.Creep {
		lag = pastScales * scaleHours[t.Scale]
		share = max(math.Exp(-mode.experience()/(2*day+fadeLags*lag)), firstYearShare*share)
	}
	sd := plausibleSD(lag) * math.Sqrt(share)
	if m.Thermal {
		sd = max(thermometerShare*sd, suddenSD*math.Sqrt(share))
	}
	return sd
}

// allowReturn allows the modes to fall back from a rise above the baseline, as
// in a thaw, within hours and in the proportions in which they rose.
func (m *Model) allowReturn(t test, c Contrast, covariance matrix) {
	rise := make([]float64, len(c.Modes))
	share := returnShare * min(1, pastScales*scaleHours[t.Scale]/8)
	for k, i := range c.Modes {
		mode := &m.Modes[i]
		rise[k] = share * max(0, mode.residual(&mode.Past[t.Scale])-mode.residual(&mode.Baseline))
	}
	covariance.addCorrelated(rise, returnCorrelation)
}

// allowRise allows for errors that grow with a rise such as frost's: modes
// that go missing are averaged over different hours of it, and its
// proportions are only as well known as the gauge is old.
func (m *Model) allowRise(t test, c Contrast, covariance matrix) {
	rise := 0.0
	for _, i := range c.Modes {
		mode := &m.Modes[i]
		if present := &mode.Present[t.Scale]; present.Weight > 0 {
			rise += (mode.residual(present) - mode.residual(&mode.Baseline)) / float64(len(c.Modes))
		}
	}
	if rise <= 0 {
		return
	}
	for k, i := range c.Modes {
		mode := &m.Modes[i]
		missed := (1 - mode.Seen) / (1 + m.usualWeight(mode, t.Scale))
		covariance[k][k] += rise * rise * (0.15*missed + 0.3/(m.gauge(t).Modes[i].Samples+10))
	}
}
