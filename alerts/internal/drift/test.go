package drift

import "math"

// test is one comparison that a model makes.
type test struct {
	Scale int  `json:"scale"`
	Creep bool `json:"creep"` // against the baseline, not the recent past
}

const (
	// The limits, in standard deviations, at a scale of limitHours, and what each factor of e
	// below that adds. They give about one false alarm in ten simulated years.
	stepLimit, creepLimit, limitSlope, limitHours = 4.0, 4.4, 0.4, 81.0
	// Evidence above suspicious, as a share of the limit, stops the baseline's learning. Below calmScore there is none.
	suspicious, calmScore = 0.6, 0.2
	// stepShown is the largest share of a step that a step test shows, before the past has caught up.
	stepShown = 0.7
	// A test is repeated after this share of its scale, since its contrast has hardly changed before.
	retestShare = 0.3
	// In the first year, a score below certainScore must stay over the limit for confirmShare of the scale,
	// up to longestConfirm hours. That of a step does, while that of a storm or of wild estimates fades.
	certainScore, confirmShare, longestConfirm = 2.0, 0.9, 9.0
	// leastReference is the number of slots that a reference must hold.
	leastReference = 3.0
)

// limit returns the evidence, in standard deviations, that raises an alarm.
// A short scale is tried more often, and so is given a higher limit.
func (t test) limit() float64 {
	limit := stepLimit
	if t.Creep {
		limit = creepLimit
	}
	return limit + limitSlope*math.Log(limitHours/scaleHours[t.Scale])
}

// sudden tells whether the test looks for a change within about a day.
func (t test) sudden() bool { return !t.Creep && t.Scale <= dayScale }

// shown returns the largest share of a step that the test's contrast shows.
func (t test) shown() float64 {
	if t.Creep {
		return 1
	}
	return stepShown
}

// sides gives a mode's two means to compare, and a known step between them. A nil reference leaves the mode out.
type sides func(index int, mode *mode) (present, reference *mean, step float64)

// sides returns what the test compares.
func (t test) sides(_ int, mode *mode) (present, reference *mean, step float64) {
	switch {
	case !t.Creep:
		return &mode.Present[t.Scale], &mode.Past[t.Scale], 0
	case mode.Measuring:
		return nil, nil, 0
	}
	return &mode.Present[t.Scale], &mode.Baseline, mode.Shift
}

// usualWeight returns the weight of a mode's present when data flows as usual.
func (m *model) usualWeight(mode *mode, scale int) float64 {
	return mode.Seen * (scaleHours[scale]/m.Spacing + 0.5)
}

// contrast compares the modes that have half their usual data at a scale, and more in the reference.
func (m *model) contrast(scale int, of sides) contrast {
	return m.compare(func(i int, mode *mode) (*mean, *mean, float64) {
		present, reference, step := of(i, mode)
		if reference == nil || present.Weight < max(1, m.usualWeight(mode, scale))/2 || reference.Weight < max(leastReference, present.Weight) {
			return nil, nil, 0
		}
		return present, reference, step
	})
}

// compare compares the modes that have any data on both sides.
func (m *model) compare(of sides) contrast {
	n := len(m.Modes)
	cells := make([]float64, 3*n)
	c := contrast{Modes: make([]int, 0, n), Percent: cells[:0:n], Noise: cells[n : n : 2*n], regressionSD: cells[2*n : 2*n]}
	for i := range m.Modes {
		mode := &m.Modes[i]
		present, reference, step := of(i, mode)
		if mode.Slots < leastSlots || reference == nil || present.Weight == 0 || reference.Weight == 0 {
			continue
		}
		percent, sd := mode.difference(present, reference)
		c.Modes, c.Percent, c.regressionSD = append(c.Modes, i), append(c.Percent, percent-step), append(c.regressionSD, sd)
		c.Noise = append(c.Noise, mode.Variance*(present.noiseShare()+1/reference.Weight))
	}
	return c
}

// result is what a test found.
type result struct {
	test
	contrast
	finding
	// score is the evidence as a share of the limit.
	score float64
	// since is the hour from which the evidence has built.
	since float64
}

func (m *model) isDue(scale int) bool { return m.Now-m.Tested[scale] >= retestShare*scaleHours[scale] }

// runTests runs the tests that are due. It returns the result of the shortest
// that passes its limit, which tells the onset best, or else one with a score below 1.
func (m *model) runTests(s slot, incidents []*Incident) (first result) {
	for scale := m.finest(); scale < scales; scale++ {
		if !m.isDue(scale) {
			continue
		}
		m.Tested[scale] = m.Now
		for _, t := range []test{{scale, false}, {scale, true}} {
			if r := m.run(t, s, incidents); first.score < 1 {
				first = r
			}
		}
	}
	return first
}

func (m *model) run(t test, s slot, incidents []*Incident) result {
	g, r := m.spread(t), result{test: t, contrast: m.contrast(t.Scale, t.sides)}
	if len(r.Modes) > 0 {
		precision := m.precision(t, &r.contrast)
		r.finding, r.score = m.weigh(t, &r.contrast, precision)
		returning := false
		if r.score > calmScore {
			if returning = m.discountReturns(t, &r.contrast, precision, incidents); returning {
				found, score := m.weigh(t, &r.contrast, precision)
				if score < r.score {
					r.finding, r.score = found, score
				}
			}
		}
		fixed := t.Creep && s.Armed && (m.creeping() && !s.idle || m.seasoned(r.Modes))
		if s.Learn && !fixed && !returning {
			g.offer(m.Now, max(scaleHours[t.Scale], m.Step), r.contrast)
		}
	}
	if g.Score = r.score; r.score < calmScore || g.Calm == 0 {
		g.Calm = m.Now
	}
	if r.since = g.Calm; r.score < 1 {
		g.Passed = 0
	} else if g.Passed == 0 {
		g.Passed = m.Now
	}
	if r.score >= 1 && r.score < certainScore && m.Now-g.Passed < confirmShare*min(scaleHours[t.Scale], longestConfirm) && !m.seasoned(r.Modes) {
		r.score = 0
	}
	if t.Scale > dayScale && s.standsIn {
		r.score = 0
	}
	return r
}
