package drift

import "modald/internal/base/dsp"

// In its first year a model learns a slow drop of all modes as a season: the baseline follows it, and
// the limits widen with it. The origin is the baseline as it was armed, and bounds how far that can go.
const (
	// largestSeason is the drop below the origin, in percent, that is no season however slowly it
	// came. It is 15% of the stiffness, and twice what 0.1% a degree makes of winter and summer.
	largestSeason = 8.0
	// The causes' effect may be misjudged by originSigmas of the regression's error.
	originSigmas = 2.0
	// originScale is long enough to average a day's sun, and a run of wild estimates.
	originScale = dayScale - 1
)

// keepOrigin lets the origin follow the baseline for as long as this model does not answer for creep.
func (m *mode) keepOrigin(s slot) {
	if !s.armed || s.idle || m.origin.weight < leastSlots {
		x := append(m.origin.x[:0], m.baseline.x...)
		m.origin = m.baseline
		m.origin.x = x
	}
}

// beyondSeasons finds a drop of most modes below their origin by more than largestSeason.
func (m *model) beyondSeasons(s slot) (result, bool) {
	if !s.armed || s.standsIn {
		return result{}, false
	}
	r := result{test: test{max(originScale, m.finest()), true}, score: 1}
	r.contrast = m.compare(func(_ int, mode *mode) (*mean, *mean, float64) {
		present := &mode.present[r.scale]
		if mode.measuring || present.weight < max(1, m.usualWeight(mode, r.scale))/2 {
			return nil, nil, 0
		}
		return present, &mode.origin, mode.shift
	})
	if len(r.modes) == 0 {
		return result{}, false
	}
	certain := m.work.vector(len(r.modes))
	r.change = m.work.vector(len(r.modes))
	for k, percent := range r.percent {
		certain[k], r.change[k] = percent+originSigmas*r.regressionSD[k], min(0, percent)
	}
	return r, dsp.SmallerMedian(certain) < -largestSeason
}

// returnToOrigin takes out of the baseline the drop that it has followed, so that the incident holds the whole of it.
func (m *model) returnToOrigin(t test) {
	for i := range m.modes {
		if mode := &m.modes[i]; mode.origin.weight > 0 {
			mode.baseline.level += max(0, mode.residual(&mode.origin)-mode.residual(&mode.baseline))
			m.spread(t).calm = min(m.spread(t).calm, mode.first)
		}
	}
}

// allowSeason lowers the origin for a drop that came and went slowly, so that half of largestSeason is left below it.
func (m *mode) allowSeason(season step) {
	if season.before.weight > 0 {
		m.origin.level -= max(0, m.residual(&m.origin)-m.residual(&season.before)-season.percent-largestSeason/2)
	}
}
