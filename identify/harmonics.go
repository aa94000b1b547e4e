package identify

import (
	"fmt"
	"math"
	"slices"

	"modald/identify/internal/whittle"
)

const (
	// A mode under random load swells and fades once in each decay time, so the
	// more of them a record spans, the surer its amplitude is to vary. A line's
	// variation is below steadyBase + steadyPerDecay·decays, and below steadyMost.
	steadyBase     = 0.03
	steadyPerDecay = 0.009
	steadyMost     = 0.35
	// No structure has under leastDamping, and few under lowDamping. A peak that sharp is a
	// line if it keeps its phase, which a mode does not for longer than its decay time.
	leastDamping  = 0.00015
	lowDamping    = 0.0005
	steadyCarrier = 0.95
	// unsteadyLine is the variation allowed to a line whose frequency belongs to a known family.
	unsteadyLine = 0.5
	// A sharp multiple of a steady line, at a simple ratio to familyTies of them, is a line however it varies.
	familyTies = 3
	// mostOrder bounds the multiples of a rotor's speed that tie two lines together.
	mostOrder = 6
	// skirtShare of its frequency is how far a line's wander and modulation can spread it.
	skirtShare = 0.015
	// Within that, a skirt ends after skirtWidths, where a resonance is down to a seventh.
	skirtWidths = 2.5
)

// markLines finds the harmonics. They are told from modes by a steady amplitude
// or phase, not by being narrow or at multiples: a wandering rotor's line is as
// wide as a mode, and a cable's modes are as narrow and as regular as lines.
func markLines(findings []*finding, freeDecay bool) {
	for _, f := range findings {
		limit := min(steadyMost, steadyBase+steadyPerDecay*f.decays)
		// Where noise hides how the amplitude varies, a peak is a line only if it is narrower than the record resolves.
		f.line = f.variation+2*f.variationSD < limit || !freeDecay && f.forced() || f.decays < 2 && f.variation-2*f.variationSD < limit
		f.trustIfLine()
	}
	var steady []*finding
	for _, f := range findings {
		if f.line && f.Prominence >= whittle.ClearProminence {
			steady = append(steady, f)
		}
	}
	for _, f := range findings {
		ties, multiple := 0, false
		for _, line := range steady {
			if sameRotor(f, line) {
				ties, multiple = ties+1, multiple || nearMultiple(f, line)
			}
			f.line = f.line || nearMultiple(f, line) && (f.decays < 2 || fillsComb(f, line, steady))
		}
		// A weak line on top of a mode varies as the mode does, so only its ratio to other lines shows what it is.
		f.line = f.line || ties > 0 && f.variation-f.variationSD < unsteadyLine || multiple && ties >= familyTies
		f.trustIfLine()
	}
}

// forced tells a line whose strength varies, or that is switched on and off, by what no mode under random load does.
func (f *finding) forced() bool {
	width := f.halfWidth / f.Bin
	return width < leastDamping || width < lowDamping && f.carrier > steadyCarrier
}

// trustIfLine marks a prominent line as distinct, whatever shape its wander or a mode beside it has given the peak.
func (f *finding) trustIfLine() {
	if f.line && f.Prominence >= whittle.ClearProminence {
		f.clarity = distinct
	}
}

// sameRotor tells whether f is as sharp as a line, and at a simple ratio to it.
func sameRotor(f, line *finding) bool {
	ratio := f.Bin / line.Bin
	tolerance := 1 + line.halfWidth*ratio
	if f.halfWidth > 2*tolerance {
		return false
	}
	for order := 1.0; order <= mostOrder; order++ {
		if multiple := math.Round(ratio * order); math.Abs(f.Bin-multiple*line.Bin/order) < tolerance/2 {
			return true
		}
	}
	return false
}

// fillsComb tells whether f, at a multiple of a line, is the one that is missing between the next lower and the next higher.
// Turbulence spreads a rotor's line that far, and a mode in its place would have the line on top of it.
func fillsComb(f, line *finding, steady []*finding) bool {
	tooth := func(step float64) bool {
		return slices.ContainsFunc(steady, func(other *finding) bool {
			return nearMultiple(other, line) && math.Round(other.Bin/line.Bin) == math.Round(f.Bin/line.Bin)+step
		})
	}
	// Two lines and a mode fall into such a pattern by chance, so the line itself is not the lower one.
	return f.Damping < skirtShare && f.Bin > 2.5*line.Bin && tooth(-1) && tooth(1)
}

// nearMultiple tells whether f is where a whole multiple of a line would wander.
func nearMultiple(f, line *finding) bool {
	multiple := math.Round(f.Bin/line.Bin) * line.Bin
	return math.Abs(f.Bin-multiple) < 1+skirtShare/4*multiple
}

// skirtOfLine rejects a peak into which a taller harmonic's wander and modulation have spread.
func (r *run) skirtOfLine(f *finding) string {
	for _, line := range r.taller(f) {
		reach := 2 + min(skirtWidths*(f.halfWidth+line.halfWidth), skirtShare*line.Bin)
		if f.line {
			reach = max(reach, skirtShare*line.Bin/2)
		}
		if line.line && line.rejection == "" && line.clarity > flat && math.Abs(f.Bin-line.Bin) < reach {
			return fmt.Sprintf("it is part of the harmonic at %.5g Hz", r.hz(line))
		}
	}
	return ""
}
