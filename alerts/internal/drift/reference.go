package drift

import (
	"math"

	"modald/internal/base/dsp"
)

// The baseline and the limits learn, so a slow or broken-up change can hide in them. This
// file holds what does not learn: each mode's origin, which is its level when the alarms
// were armed, and a bound on what the weather can do to most modes in a given time.
const (
	// Weather may move most modes by frontPercent within a day or two, and by largestSeason within half a
	// year. The latter is 15% of the stiffness, and twice what 0.1% a degree makes of winter and summer.
	frontPercent, largestSeason = 2.0, 8.0
	// A structure that is known to move further is allowed learntSigmas of
	// its own standard deviation, once that rests on leastLearnt contrasts.
	learntSigmas, leastLearnt = 4.0, 10
	// Frost stiffens by up to frostPercentAnHour, and up to largestFrost percent in all.
	frostPercentAnHour, largestFrost = 1.5, 30.0
	// Scatter may move the modes' median by noiseSigmas.
	noiseSigmas = 3.0
	// The origin of a mode that appears after the learning is the mean of its first originSlots.
	originSlots = 12
)

// seasonPercent returns how far the seasons may move most modes in some hours. It is the steepest stretch of a yearly sine.
func seasonPercent(hours float64) float64 {
	return largestSeason * math.Sin(math.Pi*clamp(hours/year, 0, 0.5))
}

// weatherPercent returns how far any weather but frost may move most modes in some hours.
func weatherPercent(hours float64) float64 { return math.Hypot(frontPercent, seasonPercent(hours)) }

// departure returns how far a residual lies above the origin, or above the level that a person has accepted since.
func (m *mode) departure(residual float64) float64 {
	return residual - m.residual(&m.Origin) - m.Accepted
}

// Departure returns how far the median of a mode's latest slots lies above its level at
// arming, or at the last accept, with the measured causes taken out.
func (d *Detector) Departure(index int) (percent float64, known bool) {
	m := d.active()
	if index >= len(m.Modes) || m.Modes[index].Slots < leastSlots || m.Modes[index].Origin.Weight == 0 {
		return 0, false
	}
	return m.Modes[index].departure(m.Modes[index].median(m.medianSlots())), true
}

// alignOrigins gives the blind model the informed one's departures. When a thermometer
// then fails, they carry on from there, and do not jump by all the seasons since the arming.
func (d *Detector) alignOrigins() {
	for i := range d.Informed.Modes {
		known, other := &d.Informed.Modes[i], &d.Blind.Modes[i]
		if a, b := &known.Present[dayScale], &other.Present[dayScale]; min(a.Weight, b.Weight, known.Origin.Weight, other.Origin.Weight) >= 1 {
			other.Origin.Level += other.departure(other.residual(b)) - known.departure(known.residual(a))
		}
	}
}

// beyondBounds finds a mode beyond a fixed limit, or most modes beyond the weather in the directions asked for. It needs only the latest few slots.
func (m *model) beyondBounds(limitPercent float64, falls, rises bool) (result, bool) {
	modes, departures, lead := make([]int, 0, len(m.Modes)), make([]float64, 0, len(m.Modes)), 0.0
	for i := range m.Modes {
		mode := &m.Modes[i]
		if mode.Slots < leastSlots || mode.Origin.Weight == 0 || mode.Present[min(m.finest()+1, scales-1)].Weight < 1 {
			continue
		}
		// An open incident explains a change up to its own step, and the way back from that is none.
		whole, known := mode.departure(mode.median(m.medianSlots())), mode.Shift-mode.Accepted
		left := whole - clamp(whole, min(0, known), max(0, known))
		if modes, departures = append(modes, i), append(departures, left); limitPercent > 0 && 100*math.Abs(Hz(whole)-1) > limitPercent && left/whole > 0.5 {
			lead = left
		}
	}
	if moved := dsp.Median(departures); lead == 0 && (falls && moved < -frontPercent || rises && moved > frontPercent) {
		return m.beyondWeather(modes, departures, math.Copysign(1, moved))
	}
	r := result{test: test{m.finest(), true}, score: 1, since: m.Now}
	for k, percent := range departures {
		if lead != 0 && percent/lead > 0.5 {
			r.since = min(r.since, m.Modes[modes[k]].Origin.Hour)
			r.Modes, r.change = append(r.Modes, modes[k]), append(r.change, percent)
		}
	}
	return r, lead != 0
}

// beyondWeather finds a change of most modes that no weather can have made, whatever has been learnt: since the origin, or since a recent past.
func (m *model) beyondWeather(modes []int, departures []float64, sign float64) (result, bool) {
	paused := 0
	for _, i := range modes {
		if m.hasPauses(&m.Modes[i]) {
			paused++
		}
	}
	for scale := m.finest(); scale < scales; scale++ {
		// The step tests know a structure's own pace better, but they need unbroken data and leave most rises to the weather.
		if sign > 0 && (scale <= dayScale || scale == m.finest()) || sign < 0 && !m.Thawing && 2*paused > len(modes) {
			if r := m.weighAgainstWeather(test{Scale: scale}, modes, departures, sign); r.score >= 1 {
				return r, true
			}
		}
	}
	r := m.weighAgainstWeather(test{max(dayScale-1, m.finest()), true}, modes, departures, sign)
	return r, r.score >= 1
}

// hasPauses tells whether a mode lacks most of the last day, as after an outage or with a few recordings a night.
func (m *model) hasPauses(mode *mode) bool {
	hours := scaleHours[dayScale]
	unbroken := mode.Seen * hours / m.Step * (1 - math.Exp(-(m.Now-max(mode.First, m.Restarted))/hours))
	return mode.Present[dayScale].Weight < unbroken/2
}

// weighAgainstWeather compares the latest slots with a test's past, or for creep with the origin.
// Its score is the modes' median change as a share of what the weather and chance can do.
// A change counts only as far as it takes a mode away from its origin, so a thaw is none.
func (m *model) weighAgainstWeather(t test, modes []int, departures []float64, sign float64) result {
	r, shares := result{test: t, since: m.Now}, []float64{}
	for k, i := range modes {
		mode := &m.Modes[i]
		reference := &mode.Past[t.Scale]
		if t.Creep {
			reference = &mode.Origin
		}
		if reference.Weight < leastReference {
			continue
		}
		latest := mean{X: m.X, Level: mode.median(m.medianSlots()) + mode.effect(m.X)}
		percent, regressionSD := mode.difference(&latest, reference)
		size, hours := sign*departures[k], m.Now-reference.Hour
		bound := weatherPercent(year)
		if g := m.spread(t); !t.Creep {
			if size, bound = min(size, sign*percent), weatherPercent(hours); g.Samples[i] >= leastLearnt {
				bound = max(bound, learntSigmas*math.Sqrt(g.Covariance[i][i]))
			}
		}
		if sign > 0 {
			bound += frontPercent // drying and curing stiffen too
		}
		if sign > 0 && !m.mild() {
			bound += min(frostPercentAnHour*hours, largestFrost)
		}
		// The median of five slots is about as good as the mean of three.
		noiseSD := math.Sqrt(mode.Variance * (mode.Doubt/3 + 1/reference.Weight) / float64(len(modes)))
		shares = append(shares, size/(math.Hypot(bound, regressionSD)+noiseSigmas*noiseSD))
		r.Modes, r.change, r.since = append(r.Modes, i), append(r.change, sign*max(0, size)), min(r.since, reference.Hour)
	}
	if 2*len(shares) > len(modes) {
		r.score = dsp.Median(shares)
	}
	return r
}

// returnToOrigin takes out of the baseline all that it has followed of a slow change, so that the incident holds the whole of it.
func (m *mode) returnToOrigin() {
	if m.Origin.Weight > 0 {
		m.Baseline.Level += m.residual(&m.Origin) - m.residual(&m.Baseline)
	}
}
