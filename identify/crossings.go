package identify

import (
	"slices"

	"modald/identify/internal/spectrum"
	"modald/identify/internal/whittle"
	"modald/internal/base/dsp"
)

const (
	// A line strong enough to leave a peak fills leastLines slices.
	leastLines = 2
	// A mode stands leastQuietContrast above its flanks even when nothing crosses. One that a
	// neighbour keeps from that is still kept if its motion is steady: within
	// mostEvenBurstiness, and with under mostEvenRemoved of its power cut out.
	leastQuietContrast = 3
	mostEvenBurstiness = 1.4
	mostEvenRemoved    = 0.8
	// A mode with clearQuietContrast shows that the ambient load alone lifts the structure well above the noise.
	clearQuietContrast = 8
	// Among crowdLines lines, a peak within an octave of a clearer one, with its shape to forcedMAC, is that
	// mode driven off its resonance. With under forcedChannels channels, true modes are often that alike.
	crowdLines     = 3
	forcedMAC      = 0.97
	forcedChannels = 3
	// Unless one of the two is steadierRatio times as steady, both stay: a lost mode does more harm than a false one.
	steadierRatio = 2
	// At a walking pace, paceMAC with a mode that the walkers leave alone is enough. A true mode there
	// would resonate, and hold over resonantRatio times the power of that neighbour.
	paceMAC       = 0.9
	resonantRatio = 30
)

// walkersPace rejects what is left of walkers' lines. Their loudest parts were cut from the spectrum, but
// a crowd's pace is always there. It applies only if somebody walked, and only where a pace or its multiples lie.
func (r *run) walkersPace(f *finding) string {
	driven := func(mode *finding) bool { return r.drives(f, mode) }
	if f.crossings.Lines >= leastLines && (f.clarity == doubtful || r.passes(f) || slices.ContainsFunc(r.findings, driven)) {
		return "it sounds only while something crosses, as a walker's pace does"
	}
	return ""
}

// passes tells whether f is absent between crossings. One that returns with each of them may be a mode under the sensors'
// noise, but not where the quiet times show a neighbour clearly: then a few walkers have had the same pace.
func (r *run) passes(f *finding) bool {
	clearNeighbour := func(mode *finding) bool {
		return f.neighbours(mode) && mode.crossings.QuietContrast > clearQuietContrast
	}
	_, removed := r.spectrum.Weighting(f.Bin)
	return f.crossings.QuietContrast < leastQuietContrast && (f.burstiness > mostEvenBurstiness || removed > mostEvenRemoved) &&
		(!f.crossings.Recurs || slices.ContainsFunc(r.findings, clearNeighbour))
}

// drives tells whether f is a crowd's pace or a multiple of it, which moves a neighbouring mode off its resonance.
func (r *run) drives(f, mode *finding) bool {
	if f.line || f.crossings.Lines < crowdLines || len(r.used) < forcedChannels || !f.neighbours(mode) ||
		mode.Prominence < whittle.ClearProminence || mode.crossings.QuietContrast < leastQuietContrast {
		return false
	}
	mac := dsp.MAC(r.spectrum.ToChannels(f.Shape), r.spectrum.ToChannels(mode.Shape))
	if spectrum.IsPace(r.hz(f)) && mode.crossings.Lines < crowdLines && mac > paceMAC {
		if _, removed := r.spectrum.Weighting(f.Bin); f.power/(1-removed) < resonantRatio*mode.power {
			return true
		}
	}
	// Of two peaks with one shape, the mode is the one that is clearer in quiet times and more even.
	steadiness := func(p *finding) float64 { return p.crossings.QuietContrast / (p.burstiness * p.burstiness) }
	return mac > forcedMAC && steadiness(mode) > steadierRatio*steadiness(f)
}

// neighbours tells whether mode is no line, and lies apart from f but within an octave.
func (f *finding) neighbours(mode *finding) bool {
	return !mode.line && mode.Bin > f.Bin/2 && mode.Bin < 2*f.Bin && f.apart(mode) > 2
}
