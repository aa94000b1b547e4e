package identify

import (
	"math"
	"slices"

	"modald/identify/internal/spectrum"
	"modald/identify/internal/whittle"
)

const (
	// A mode stands leastQuietContrast above its flanks even when nothing crosses. One that a
	// neighbour keeps from that is still believed if its motion is as even as mostEvenBurstiness.
	leastQuietContrast = 3
	mostEvenBurstiness = 1.4
	// Among crowdLines lines, a peak within an octave of a clearer one, with its shape to forcedMAC, is that
	// mode driven off its resonance. With under forcedChannels channels, true modes are often that alike.
	crowdLines     = 3
	forcedMAC      = 0.97
	forcedChannels = 3
)

const crossingRejection = "it sounds only while something crosses, as a walker's pace does"

// rejectCrossings rejects what is left of the lines that last for one crossing.
// Their loudest parts were cut from the spectrum, but a crowd's pace is always there.
func (r *run) rejectCrossings(findings []*finding) {
	around := make([]spectrum.Crossings, len(findings))
	for i, f := range findings {
		if f.standsOut {
			around[i] = r.spectrum.Crossings(f.Bin, f.halfWidth)
		}
	}
	for i, f := range findings {
		if !f.standsOut || around[i].Lines == 0 {
			continue
		}
		passing := !around[i].Recurs && around[i].QuietContrast < leastQuietContrast && f.burstiness > mostEvenBurstiness
		if !f.line && around[i].Lines >= crowdLines && len(r.used) >= forcedChannels {
			for j, mode := range findings {
				passing = passing || mode.standsOut && !mode.line && around[j].QuietContrast > around[i].QuietContrast && r.drives(f, mode)
			}
		}
		// A weaker peak on top of such a line is the rest of its shape.
		onTop := func(line *finding) bool {
			return line.rejection == crossingRejection && f.Prominence < line.Prominence && math.Abs(f.Bin-line.Bin) < max(f.halfWidth, line.halfWidth)
		}
		if passing || slices.ContainsFunc(findings[:i], onTop) {
			f.rejection = crossingRejection
		}
	}
}

// drives tells whether f moves in the shape of a mode that lies apart from it, but within an octave.
func (r *run) drives(f, mode *finding) bool {
	return mode.Bin > f.Bin/2 && mode.Bin < 2*f.Bin && math.Abs(f.Bin-mode.Bin) > 2*(f.halfWidth+mode.halfWidth) &&
		whittle.MAC(r.spectrum.ToChannels(f.Shape), r.spectrum.ToChannels(mode.Shape)) > forcedMAC
}
