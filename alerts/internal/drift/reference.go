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
	// The causes' effect may be misjudged by regressionSigmas, and the modes' median by noiseSigmas.
	regressionSigmas, noiseSigmas = 2.0, 3.0
	// The origin of a mode that appears after the learning is the mean of its first originSlots.
	originSlots = 12
)

// seasonPercent returns how far the seasons may move most modes in some hours. It grows like a random walk.
func seasonPercent(hours float64) float64 {
	return largestSeason * math.Sqrt(clamp(hours/(year/2), 0, 1))
}

// weatherPercent returns how far any weather but frost may move most modes in some hours.
func weatherPercent(hours float64) float64 { return math.Hypot(frontPercent, seasonPercent(hours)) }

// followBaseline moves the origin to the baseline.
func (m *mode) followBaseline() {
	x := append(m.origin.x[:0], m.baseline.x...)
	m.origin = m.baseline
	m.origin.x = x
}

// departure returns how far a residual lies above the origin, or above the level that a person has accepted since.
func (m *mode) departure(residual float64) float64 {
	return residual - m.residual(&m.origin) - m.accepted
}

// Departure returns a mode's reference level in the latest weather, and how far the median of its
// latest slots lies above that. The reference is the level at arming, moved only by what a person accepts.
func (d *Detector) Departure(index int) (reference, percent float64, known bool) {
	m := &d.models[d.active]
	if index >= len(m.modes) || m.modes[index].slots < leastSlots || m.modes[index].origin.weight == 0 {
		return 0, 0, false
	}
	mode := &m.modes[index]
	median := mode.median(m.medianSlots())
	percent = mode.departure(median)
	return median - percent + mode.regression.effect(m.x), percent, true
}

// alignOrigins gives the blind model the informed one's departures. When a thermometer
// then fails, they carry on from there, and do not jump by all the seasons since the arming.
func (d *Detector) alignOrigins() {
	for i := range d.models[informed].modes {
		known, other := &d.models[informed].modes[i], &d.models[blind].modes[i]
		if a, b := &known.present[dayScale], &other.present[dayScale]; min(a.weight, b.weight, known.origin.weight, other.origin.weight) >= 1 {
			other.origin.level += other.departure(other.residual(b)) - known.departure(known.residual(a))
		}
	}
}

// beyondWeather finds a change of most modes that no weather can have made, whatever has been
// learnt: since the origin, or since a recent past. It needs only the latest few slots.
func (m *model) beyondWeather(s slot) (result, bool) {
	if !s.armed || s.standsIn {
		return result{}, false
	}
	m.work.reset()
	n := len(m.modes)
	modes, departures := m.work.list(n), m.work.vector(n)[:0]
	for i := range m.modes {
		mode := &m.modes[i]
		if mode.slots >= leastSlots && mode.origin.weight > 0 && mode.present[min(m.finest()+1, scales-1)].weight >= 1 {
			// An open incident explains a change up to its own step, and the way back from that is none.
			known := mode.shift - mode.accepted
			percent := mode.departure(mode.median(m.medianSlots()))
			modes, departures = append(modes, i), append(departures, percent-clamp(percent, min(0, known), max(0, known)))
		}
	}
	if len(modes) == 0 || math.Abs(dsp.Median(departures)) < frontPercent {
		return result{}, false
	}
	sign := math.Copysign(1, dsp.Median(departures))
	for scale := m.finest(); scale < scales; scale++ {
		// The step tests know a structure's own pace better, but they need unbroken data and leave most rises to the weather.
		if sign > 0 && (scale <= dayScale || scale == m.finest()) || sign < 0 && !m.thawing && m.hasPauses(modes) {
			if r := m.weighAgainstWeather(test{scale: scale}, modes, departures, sign); r.score >= 1 {
				return r, true
			}
		}
	}
	r := m.weighAgainstWeather(test{max(dayScale-1, m.finest()), true}, modes, departures, sign)
	return r, r.score >= 1
}

// hasPauses tells whether most of the last day is missing, as after an outage or with a few recordings a night.
func (m *model) hasPauses(modes []int) bool {
	var held, unbroken float64
	for _, i := range modes {
		mode, hours := &m.modes[i], scaleHours[dayScale]
		held += mode.present[dayScale].weight
		unbroken += mode.seen * hours / m.step * (1 - math.Exp(-(m.now-max(mode.first, m.restarted))/hours))
	}
	return held < unbroken/2
}

// weighAgainstWeather compares the latest slots with a test's past, or for creep with the origin.
// Its score is the modes' median change as a share of what the weather and chance can do.
// A change counts only as far as it takes a mode away from its origin, so a thaw is none.
func (m *model) weighAgainstWeather(t test, modes []int, departures []float64, sign float64) result {
	r, shares := result{test: t, since: m.now}, []float64{}
	for k, i := range modes {
		mode := &m.modes[i]
		reference := &mode.past[t.scale]
		if t.creep {
			reference = &mode.origin
		}
		if reference.weight < leastReference {
			continue
		}
		latest := mean{x: m.x, level: mode.median(m.medianSlots()) + mode.regression.effect(m.x)}
		percent, regressionSD := mode.difference(&latest, reference)
		size, hours := sign*departures[k], m.now-reference.hour
		bound := weatherPercent(year)
		if g := m.spread(t); !t.creep {
			if size, bound = min(size, sign*percent), weatherPercent(hours); g.modes[i].samples >= leastLearnt {
				bound = max(bound, learntSigmas*math.Sqrt(g.covariance[i][i]))
			}
		}
		if sign > 0 {
			bound += frontPercent // drying and curing stiffen too
		}
		if sign > 0 && !m.mild() {
			bound += min(frostPercentAnHour*hours, largestFrost)
		}
		// The median of five slots is about as good as the mean of three.
		noiseSD := math.Sqrt(mode.variance * (mode.doubt/3 + 1/reference.weight) / float64(len(modes)))
		shares = append(shares, size/(bound+regressionSigmas*regressionSD+noiseSigmas*noiseSD))
		r.modes, r.change, r.since = append(r.modes, i), append(r.change, sign*max(0, size)), min(r.since, reference.hour)
	}
	if 2*len(shares) > len(modes) {
		r.score = dsp.Median(shares)
	}
	return r
}

// returnToOrigin takes out of the baseline all that it has followed of a slow change, so that the incident holds the whole of it.
func (m *mode) returnToOrigin() {
	if m.origin.weight > 0 {
		m.baseline.level += m.residual(&m.origin) - m.residual(&m.baseline)
	}
}
