package memory

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// Overlapping peaks whose shapes agree to SameModeMAC are one mode. It is low,
	// since one window gives a faint mode's shape only roughly.
	SameModeMAC = 0.5
	// sameGuideMAC serves for that between the memory's own shapes.
	sameGuideMAC = 0.8
	// driftShare is how far weather moves a mode from its guide, as a share of its frequency.
	driftShare = 0.02
)

// guide is a peak of the memory, a mode's or a line's, and what the windows have shown of it.
type guide struct {
	// width is the peak's in the memory, which the weather has widened.
	hz, width float64
	// shape has one entry for each channel, in its unit.
	shape []float64
	history

	// The rest of what a factorisation found is not saved.
	sdHz, shapeSD, gain float64
	// contrast is the peak's height over the background.
	contrast float64
	// sliceShare is the distance between slices, as a share of the frequency.
	sliceShare float64
}

// replaceGuides drops the doubles among new guides, and hands the rest the history of those that they replace.
func (m *Memory) replaceGuides(found []*guide) {
	slices.SortStableFunc(found, func(a, b *guide) int { return cmp.Compare(b.gain, a.gain) })
	var kept []*guide
	for _, g := range found {
		if len(kept) < mostGuides && !slices.ContainsFunc(kept, g.doubles) {
			g.inherit(m.guides)
			kept = append(kept, g)
		}
	}
	m.guides = kept
}

// doubles tells whether g is the same peak as a clearer guide, seen from another band or
// component. With another shape at the very same frequency, it is the imaginary part of a complex one.
func (g *guide) doubles(clearer *guide) bool {
	apart, width := logDistance(g.hz, clearer.hz), max(g.width, clearer.width, g.sliceShare/2)
	return apart < width/3 || apart < width && dsp.MAC(g.shape, clearer.shape) > sameGuideMAC
}

func (g *guide) inherit(earlier []*guide) {
	g.history = newHistory(g.hz)
	nearest := driftShare + g.width
	for _, old := range earlier {
		apart := min(logDistance(g.hz, old.hz), logDistance(g.hz, old.recentHz))
		if mac := dsp.MAC(g.shape, old.shape); mac > sameGuideMAC && apart/mac < nearest {
			g.history, nearest = old.history, apart/mac
		}
	}
}

func logDistance(a, b float64) float64 { return math.Abs(math.Log(a / b)) }
