package memory

import (
	"cmp"
	"math"
	"slices"

	"modald/identify/internal/whittle"
)

const (
	// Overlapping peaks whose shapes agree to sameModeMAC are one mode. It is low,
	// since one window gives a faint mode's shape only roughly.
	sameModeMAC = 0.5
	// sameGuideMAC serves for that between the memory's own shapes.
	sameGuideMAC = 0.8
	// driftShare is how far weather moves a mode from its guide, as a share of its frequency.
	driftShare = 0.02
	// presenceWindows is the number of windows over which a guide's presence is averaged.
	presenceWindows = 4
	// newPresence is what a new guide starts with.
	newPresence = 0.5
	// mostWidthEvidence bounds what one window says against any damping, so that no odd window decides.
	mostWidthEvidence = 8
)

// dampings are those that the windows choose among, in steps of √2. The first
// is that of a machine's line, as the cells of a scan show it.
var dampings = [...]float64{0.0003, 0.00125, 0.00177, 0.0025, 0.00354, 0.005, 0.00707, 0.01, 0.0141, 0.02, 0.0283, 0.04, 0.0566, 0.08}

const (
	// The first lineDampings cannot be told from a line that wanders a little, nor the last from a hump in the load.
	lineDampings = 2
	// A guide is reported only if those hold less than mostDoubt of its probability.
	mostDoubt = 0.02
	// dampingError is the share by which the steps and the background leave a damping uncertain, however long it is watched.
	dampingError = 0.15
)

// guide is a peak of the memory, a mode's or a line's, and what the windows have shown of it.
type guide struct {
	// width is the peak's in the memory, which the weather has widened.
	hz, width float64
	// shape has one entry for each channel, in its unit.
	shape []float64
	estimate
	history
}

// estimate is the rest of what a factorisation found. It is not saved.
type estimate struct {
	sdHz, gain float64
	// contrast is the peak's height over the background.
	contrast float64
	// sliceShare is the distance between slices, as a share of the frequency.
	sliceShare float64
}

type history struct {
	// recentHz is where the last windows had the peak, and presence the share of them that did.
	recentHz, presence float64
	// evidence holds the log likelihood of each of the dampings, summed over the windows.
	// Each window has the peak at its own frequency, so weather does not widen it.
	evidence [len(dampings)]float64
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
	return apart < width/3 || apart < width && whittle.MAC(g.shape, clearer.shape) > sameGuideMAC
}

func (g *guide) inherit(earlier []*guide) {
	g.history = history{recentHz: g.hz, presence: newPresence}
	nearest := driftShare + g.width
	for _, old := range earlier {
		apart := min(logDistance(g.hz, old.hz), logDistance(g.hz, old.recentHz))
		if mac := whittle.MAC(g.shape, old.shape); mac > sameGuideMAC && apart/mac < nearest {
			g.history, nearest = old.history, apart/mac
		}
	}
}

func logDistance(a, b float64) float64 { return math.Abs(math.Log(a / b)) }

// probabilities returns that of each damping. Before any window, a line is as likely as a mode.
func (h *history) probabilities() (p [len(dampings)]float64) {
	best, sum := slices.Max(h.evidence[:]), 0.0
	for d, evidence := range h.evidence {
		p[d] = math.Exp(evidence-best) / float64(len(dampings)-lineDampings)
		if d < lineDampings {
			p[d] = math.Exp(evidence-best) / lineDampings
		}
		sum += p[d]
	}
	for d := range p {
		p[d] /= sum
	}
	return p
}

// damping returns the estimate so far, and whether it is surely a mode's.
func (h *history) damping() (ratio, sd float64, isMode bool) {
	var mean, square, doubt float64
	for d, p := range h.probabilities() {
		v := math.Log(dampings[d])
		mean, square = mean+p*v, square+p*v*v
		if d < lineDampings || d == len(dampings)-1 {
			doubt += p
		}
	}
	ratio = math.Exp(mean)
	return ratio, ratio * math.Sqrt(max(0, square-mean*mean)+dampingError*dampingError), doubt < mostDoubt
}

// learnWidth adds one window's log likelihoods of the dampings.
func (m *Memory) learnWidth(g *guide, evidence [len(dampings)]float64) {
	best, kept := slices.Max(evidence[:]), m.kept(m.freshShare*m.windowSeconds)
	for d, v := range evidence {
		g.evidence[d] = kept*g.evidence[d] + m.freshShare*max(v-best, -mostWidthEvidence)
	}
}

// sawAt notes that the window has the guide's peak at hz.
func (m *Memory) sawAt(g *guide, hz float64) {
	g.presence += (1 - g.presence) * m.freshShare / presenceWindows
	// Within the scatter of the estimates they are smoothed. A jump is followed at once.
	if logDistance(hz, g.recentHz) < 2*driftShare {
		hz = (hz + g.recentHz) / 2
	}
	g.recentHz = hz
}

// missed notes that the window lacks the guide's peak.
func (m *Memory) missed(g *guide) {
	g.presence -= g.presence * m.freshShare / presenceWindows
	if g.presence < leastFarPresence {
		g.recentHz = g.hz
	}
}
