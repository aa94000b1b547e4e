package memory

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// dampings are those that the windows choose among, in steps of √2. The first
// is that of a machine's line, as the cells of a scan show it.
var dampings = [...]float64{0.0003, 0.00125, 0.00177, 0.0025, 0.00354, 0.005, 0.00707, 0.01, 0.0141, 0.02, 0.0283, 0.04, 0.0566, 0.08}

const (
	// The first lineDampings cannot be told from a line that wanders a little, nor the last from a hump in the load.
	lineDampings = 2
	// A guide is a mode only if those hold less than mostDoubt of its probability.
	mostDoubt = 0.02
	// dampingError is the share by which the steps and the background leave a damping uncertain, however long it is watched.
	dampingError = 0.15
	// mostWidthEvidence bounds what one window says against any damping, so that no odd window decides.
	mostWidthEvidence = 8
	// presenceWindows is the number of windows over which a guide's presence is averaged.
	presenceWindows = 4
	// A peak that the window's own fit found adds only unaidedPresence: if it then goes missing, it
	// has more likely moved or stopped than grown faint.
	unaidedPresence = 0.2
	// A guide is confirmed from confirmedSteadiness on, which takes three clear windows. One window
	// changes steadiness by at most mostSteadinessStep, so a mode that jumps stays confirmed.
	confirmedSteadiness = 5
	mostSteadinessStep  = 3
	// With steadiness within these bounds, five windows can confirm a guide or undo that.
	leastSteadiness, mostSteadiness = -6, 18
)

// history is what independent windows have shown of a guide's peak.
type history struct {
	// recentHz is where the last windows had the peak, and presence the share of them that had it faintly.
	recentHz, presence float64
	// steadiness is the evidence that the peak is where the last window had it, and not just
	// anywhere. Bursts and passing loads leave peaks in the memory too, but new ones in each window.
	steadiness float64
	// evidence holds the log likelihood of each of the dampings, summed over the windows.
	// Each window has the peak at its own frequency, so weather does not widen it.
	evidence [len(dampings)]float64
}

func newHistory(hz float64) history { return history{recentHz: hz, presence: 0.5} }

func (h *history) confirmed() bool { return h.steadiness >= confirmedSteadiness }

// probabilities returns that of each damping. Before any window, a line is as likely as a mode.
func (h *history) probabilities() (p [len(dampings)]float64) {
	best := slices.Max(h.evidence[:])
	for d, evidence := range h.evidence {
		if p[d] = math.Exp(evidence - best); d < lineDampings {
			p[d] *= float64(len(dampings)-lineDampings) / lineDampings
		}
	}
	floats.Scale(1/floats.Sum(p[:]), p[:])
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

// learn adds what an independent window shows of a guide's peak.
func (m *Memory) learn(g *guide, seen sighting) {
	if !m.independent {
		return
	}
	best, kept := slices.Max(seen.byDamping[:]), m.kept(m.windowSeconds)
	for d, v := range seen.byDamping {
		g.evidence[d] = kept*g.evidence[d] + max(v-best, -mostWidthEvidence)
	}
	g.steadiness += min(mostSteadinessStep, max(-mostSteadinessStep, seen.steadiness))
	g.steadiness = min(mostSteadiness, max(leastSteadiness, g.steadiness))
	g.presence -= g.presence / presenceWindows
	switch {
	case seen.present():
		if seen.unaided {
			g.presence += unaidedPresence / presenceWindows
		} else {
			g.presence += 1.0 / presenceWindows
		}
		// Within the scatter of the estimates they are smoothed. A jump is followed at once.
		if logDistance(seen.hz, g.recentHz) < driftShare {
			seen.hz = (seen.hz + g.recentHz) / 2
		}
		g.recentHz = seen.hz
	case g.presence < leastFarPresence || !g.confirmed():
		g.recentHz = g.hz
	}
}
