package identify

import (
	"math"

	"modald/identify/internal/whittle"
)

// rules are the reasons why a fitted peak is no mode. Each returns its reason as a clause, or "" if it does not cover
// the peak. They run in this order, each on the peaks that are left, from the tallest down. A rule rejects only
// what its physics explains. A peak that is merely in doubt is reported, but not confirmed.
var rules = []func(*run, *finding) string{
	(*run).walkersPace,
	(*run).skirtOfLine,
	(*run).partOfMode,
	(*run).mixture,
	(*run).gapTwin,
	(*run).tooFlat,
	(*run).undetermined,
	(*run).inStopBand,
	(*run).copyOfModes,
}

func (r *run) applyRules() {
	for _, rule := range rules {
		for _, f := range r.findings {
			if f.rejection == "" {
				f.rejection = rule(r, f)
			}
		}
	}
}

const (
	// mostDamping leaves room above 8% for the scatter of the estimate.
	mostDamping = 0.13
	// Error bars of mostSD half widths, or of that in ln(width), come from a Fisher matrix that is all but singular.
	mostSD = 10
)

func (r *run) tooFlat(f *finding) string {
	if f.clarity == flat || f.Damping > mostDamping {
		return whittle.TooFlat
	}
	return ""
}

func (r *run) undetermined(f *finding) string {
	if !(f.LogFrequencySD < mostSD*f.halfWidth/f.Bin && f.LogWidthSD < mostSD) {
		return "the record does not determine its frequency and damping"
	}
	return ""
}

// inStopBand rejects the ripples that the record's ends leave where a filter has taken out all else.
func (r *run) inStopBand(f *finding) string {
	if !f.line && r.edges.InStopBand(f.Bin) && !r.mode(f).Confirmed {
		return "it lies where a filter has left almost nothing"
	}
	return ""
}

// clarity is how well a peak stands out of the spectrum around it.
type clarity int

const (
	// A flat peak is what the fit uses to patch a shoulder of the load or of another peak.
	flat clarity = iota
	// A doubtful one has lower ground on both sides, but misfit or bursts could make such a ripple.
	doubtful
	distinct
)

const (
	// A mode holds about as much as all else in its own filter, and has lower ground on both sides.
	leastProminence = 0.7
	leastContrast   = 1.3
	// The ripples that bursts leave seldom reach rippleProminence.
	rippleProminence = 4
	// A doubtful peak with over lobeDamping is as broad as a lobe of the load, such as vehicles' bounce or wheel hop.
	// A prominent one may be half as broad again, as two modes are that the fit has taken for one.
	lobeDamping = 0.05
	// On a neighbour's flank, a peak under flankDamping needs flankGain, thrice what others do.
	flankDamping = 0.02
	flankGain    = 3 * whittle.LeastLocalGain
	// The skirts of a free decay's modes interfere, which the fit patches with broad, low peaks. A mode that rings stands far higher.
	ringingProminence = 2 * whittle.ClearProminence
	// Under a steady load, burstiness and dispersion come out within steadyScatter of 1.
	steadyScatter = 0.3
)

func (r *run) clarityOf(f *finding) clarity {
	// Bursts divide the number of independent bins, and with it every gain.
	neededGain := whittle.LeastLocalGain * max(1, f.Dispersion)
	if f.Prominence < rippleProminence {
		neededGain = max(neededGain, whittle.LeastLocalGain*f.burstiness)
	}
	switch {
	case r.ringDown > 0 && f.Damping > flankDamping && f.Prominence < ringingProminence:
		return flat
	case f.besideStronger() && f.burstiness < 1+steadyScatter:
		return distinct
	case f.Prominence < leastProminence || !f.hasFlanks():
		return flat
	case f.Prominence < whittle.ClearProminence && f.Surplus < 1+2*(f.burstiness-1-steadyScatter):
		// The fit's penalty assumed a steady load. Ripples gain up to twice what burstiness alone would suggest.
		return flat
	case f.Contrast >= whittle.ClearContrast:
		return distinct
	case !(f.Prominence >= 2*leastProminence && f.Gain >= neededGain || f.Prominence >= whittle.ClearProminence && f.Contrast >= 2*leastContrast):
		return flat
	case f.Contrast >= leastContrast*max(f.Dispersion, math.Sqrt(f.burstiness)):
		return distinct
	case f.Damping > lobeDamping && f.Prominence < rippleProminence || f.Damping > 1.5*lobeDamping:
		return flat
	}
	return doubtful
}

// hasFlanks tells whether the ground falls on both sides of a peak. One that dominates its own filter needs only the least fall.
func (f *finding) hasFlanks() bool {
	return f.Contrast >= leastContrast || f.Contrast > 1 && f.Prominence >= rippleProminence
}

// besideStronger tells a peak that needs no contrast, which a stronger neighbour's flank may deny it:
// it is sharp, the model fits well around it, and its surroundings cannot do without it.
func (f *finding) besideStronger() bool {
	return f.Damping < flankDamping && f.Dispersion < 1+steadyScatter && f.Prominence >= 2*leastProminence && f.Gain >= flankGain
}
