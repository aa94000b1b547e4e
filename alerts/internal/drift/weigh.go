package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// leastDrop is the smallest drop, in percent, that is worth an alarm however
	// certain it is: sound structures wander by as much. Frost, drying and
	// curing all stiffen, and not evenly, so a rise must be larger.
	leastDrop, leastRise = 0.25, 1.5
	// A mode that scatters much also wanders with the seasons, and further without a thermometer.
	// So a slow drop must be so many times the mode's scatter until it has seen them all, up to
	// largestSlowWander percent. A slow rise always must, since it may be a harder season than the last.
	slowDropScatters, blindSlowDropScatters, largestSlowWander = 1.5, 3.0, 2.0
	slowRiseScatters                                           = 6.0
	// A mode has not risen with the highest if it rose by less than this share of that.
	othersRiseShare = 0.4
)

// weigh returns the drop or the rise that best explains a contrast, and its score.
func (m *model) weigh(t test, c *contrast, precision matrix) (finding, float64) {
	drop := findDrop(c.Percent, precision)
	highest := slices.Max(c.Percent)
	risen := floats.Count(func(percent float64) bool { return percent > othersRiseShare*highest }, c.Percent)
	if highest < leastRise*t.shown() || risen > len(c.Modes)/2 {
		return drop, m.score(t, c, drop) // when most rise together, that is the weather
	}
	// If a few modes have risen, or frost has lifted some, the others lie lower by comparison.
	// That is no drop, so each may be said to have dropped only as far as it really has.
	few, frost := risen <= max(1, len(c.Modes)/4), m.Freezing && risen > 1
	if few || frost {
		for k, p := range c.Percent {
			drop.change[k] = max(drop.change[k], min(0, p))
		}
	}
	// Without a thermometer to rule out frost, a rise counts only if few modes have it, or if it would else
	// be told as a drop of the others. It must then also be sudden, until every season has been seen.
	dropScore := m.score(t, c, drop)
	if m.mild() || !frost && (few || dropScore >= 1) && (t.sudden() || m.seasoned(c.Modes)) {
		rise := findRise(c.Percent, precision)
		if score := m.score(t, c, rise); score > min(dropScore, 1) {
			return rise, score
		}
	}
	return drop, dropScore
}

// score returns a finding's evidence as a share of the limit, or its size as a share of the least if that is less.
func (m *model) score(t test, c *contrast, found finding) float64 {
	size := 0.0
	for k, change := range found.change {
		if change != 0 {
			size = max(size, math.Abs(change)/(m.leastChange(t, &m.Modes[c.Modes[k]], change > 0)*t.shown()))
		}
	}
	return min(found.sigmas/t.limit(), size)
}

// leastChange returns the smallest change of a mode, in percent, that is worth an alarm.
func (m *model) leastChange(t test, mode *mode, rise bool) float64 {
	scatter := math.Sqrt(mode.Variance)
	switch {
	case rise && t.sudden():
		return leastRise
	case rise:
		return max(leastRise, slowRiseScatters*scatter)
	case t.sudden() || mode.unseenSeasons() == 0:
		return leastDrop
	case m.Thermal:
		return clamp(slowDropScatters*scatter, leastDrop, largestSlowWander)
	}
	return clamp(blindSlowDropScatters*scatter, leastDrop, largestSlowWander)
}
