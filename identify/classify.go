package identify

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"modald/identify/internal/spectrum"
	"modald/identify/internal/whittle"
	"modald/internal/base/dsp"
)

const (
	// mostDamping leaves room above 8% for the scatter of the estimate.
	mostDamping = 0.13
	// A mode holds about as much as all else in its own filter, and has lower ground on both sides.
	// Misfit and bursts make ripples of their own, so the contrast that is asked rises with them.
	leastProminence = 0.7
	leastContrast   = 1.3
	// On a neighbour's flank, a peak under flankDamping needs flankGain, thrice what others do.
	flankDamping = 0.02
	flankGain    = 3 * whittle.LeastLocalGain
	// The skirts of a free decay's modes interfere, which the fit patches with broad, low peaks. A mode that rings stands far higher.
	ringingProminence = 2 * whittle.ClearProminence
	// A peak's own motion is read from this many half widths either way, or leastBandBins.
	bandHalfWidths = 4
	leastBandBins  = 12
	// A free decay that lasts resolvedDecays decay times shows its width in the spectrum.
	resolvedDecays = 3
	// Under a steady load, burstiness comes out within steadyScatter of 1.
	steadyScatter  = 0.3
	mostBurstiness = 4
	// The background leaves a peak's tilt wrong by about tiltError, which moves it by tiltError·ζ²/2.
	tiltError = 1
	// Weighting a burst down draws out or cuts short the decay that follows it. In simulated
	// traffic, that puts the damping off by about this share of itself, and the frequency by half as much of the half width.
	weightingError = 0.2
	// Filled gaps lack the load's randomness, which lowers the damping by about fillingError of their share.
	fillingError = 0.7
	// Error bars of mostSD half widths, or of that in ln(width), come from a Fisher matrix that is all but singular.
	mostSD = 10
	// Refused candidates within samePlaceShare of a frequency, or two bins, are listed once.
	samePlaceShare = 0.01
	// leastDampingShare of what the record can resolve is the least that is reported.
	leastDampingShare = 0.1
)

// finding is one fitted peak on its way to a verdict.
type finding struct {
	whittle.Component
	whittle.Evidence
	envelope
	// model is the fit of the band that the peak lies in.
	model     *whittle.Model
	motion    whittle.Motion
	crossings spectrum.Crossings
	// halfWidth is in bins, and power is the area under the peak.
	halfWidth, power float64
	// decays is the number of decay times, 1/(2πfζ), in the record.
	decays          float64
	standsOut, line bool
	// rejection is empty for a mode or a harmonic.
	rejection string
}

// classify sorts the fitted peaks into modes, harmonics and rejections.
func (r *run) classify(bands []band) (result Result) {
	findings := r.findings(bands)
	markLines(findings, r.ringDown > 0)
	r.rejectCrossings(findings)
	r.rejectSkirts(findings)
	r.mergeParts(findings)
	r.rejectMixtures(findings)
	r.rejectGapTwins(findings)
	slices.SortStableFunc(findings, func(a, b *finding) int { return cmp.Compare(a.Bin, b.Bin) })
	for _, f := range findings {
		hz := f.Bin * r.spectrum.BinHz
		if f.rejection == "" {
			f.rejection = f.doubt()
		}
		switch {
		case !r.options.inBand(hz):
		case f.rejection != "":
			result.Rejected = append(result.Rejected, Rejection{hz, f.rejection})
		case f.line:
			result.Harmonics = append(result.Harmonics, Harmonic{hz})
		default:
			result.Modes = append(result.Modes, r.mode(f))
		}
	}
	result.Rejected = append(result.Rejected, r.refusals(bands, findings)...)
	slices.SortStableFunc(result.Rejected, func(a, b Rejection) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return result
}

// findings returns the peaks that each band answers for, the most powerful first.
func (r *run) findings(bands []band) (findings []*finding) {
	for _, b := range bands {
		owned := func(c whittle.Component) bool { return b.owns(c.Bin) }
		for _, evidence := range b.Evidence(owned) {
			c := b.Components[evidence.Index]
			f := &finding{Component: c, Evidence: evidence, model: b.Model, halfWidth: b.HalfWidth(c)}
			f.power = dsp.Dot(c.Shape, c.Shape) * c.Bin * c.Bin / f.halfWidth
			f.decays = c.Damping * c.Bin / r.spectrum.BlurBins
			// A hump is neither mode nor line whatever its motion, which takes long to find.
			if f.variation = math.Inf(1); c.Damping <= mostDamping && (f.Prominence >= whittle.ClearProminence || f.Contrast >= leastContrast || f.besideStronger()) {
				f.motion = f.motionNear(f)
				f.envelope = r.envelopes.of(f.motion, r.spectrum.Filled)
				skirt := r.ringDown > 0 && c.Damping > flankDamping && f.Prominence < ringingProminence
				f.standsOut = !skirt && f.clearOfSurroundings()
			}
			findings = append(findings, f)
		}
	}
	slices.SortStableFunc(findings, func(a, b *finding) int { return cmp.Compare(b.power, a.power) })
	return findings
}

// motionNear returns f's own motion around a peak of the same band, or around itself.
func (f *finding) motionNear(peak *finding) whittle.Motion {
	return f.model.Motion(f.Index, peak.Bin, max(bandHalfWidths*peak.halfWidth, leastBandBins))
}

// clearOfSurroundings tells a resonance from what the fit uses to patch its own
// shortcomings, and from the ripples that bursts leave in a spectrum.
func (f *finding) clearOfSurroundings() bool {
	switch {
	case f.besideStronger() && f.burstiness < 1+steadyScatter:
		return true
	case f.Prominence < leastProminence || f.Contrast < min(leastContrast*max(f.Dispersion, math.Sqrt(f.burstiness)), whittle.ClearContrast):
		return false
	case f.Prominence < whittle.ClearProminence && f.Surplus < f.burstiness-steadyScatter:
		return false // Bursts divide the number of independent bins, and with it the gain.
	case f.Contrast >= whittle.ClearContrast:
		return true
	case f.Prominence >= whittle.ClearProminence:
		return f.Contrast >= 2*leastContrast || f.Gain >= whittle.LeastLocalGain
	}
	return f.Prominence >= 2*leastProminence && f.Gain >= whittle.LeastLocalGain*max(1, f.burstiness, f.Dispersion)
}

// besideStronger tells a peak that needs no contrast, which a stronger neighbour's flank may deny it:
// it is sharp, the model fits well around it, and its surroundings cannot do without it.
func (f *finding) besideStronger() bool {
	return f.Damping < flankDamping && f.Dispersion < 1+steadyScatter && f.Prominence >= 2*leastProminence && f.Gain >= flankGain
}

// doubt returns why a peak is not believed on its own, or "".
func (f *finding) doubt() string {
	switch {
	case f.Damping > mostDamping:
		return fmt.Sprintf("it is too broad for a mode (%.0f%% damping)", 100*f.Damping)
	case !f.standsOut:
		return "it does not stand clear of the spectrum on both sides"
	case !(f.LogFrequencySD < mostSD*f.halfWidth/f.Bin && f.LogWidthSD < mostSD):
		return "the record does not determine its frequency and damping"
	}
	return ""
}

// refusals lists the candidates that never made it into the model, where no peak did either.
func (r *run) refusals(bands []band, findings []*finding) (rejected []Rejection) {
	var refusals []whittle.Refusal
	for _, b := range bands {
		for _, refusal := range b.Refusals {
			if b.owns(refusal.Bin) {
				refusals = append(refusals, refusal)
			}
		}
	}
	var listed []float64
	for _, refusal := range slices.Backward(refusals) {
		hz, reach := refusal.Bin*r.spectrum.BinHz, max(2, samePlaceShare*refusal.Bin)
		fitted := slices.ContainsFunc(findings, func(f *finding) bool { return math.Abs(f.Bin-refusal.Bin) < reach+2*f.halfWidth })
		repeated := slices.ContainsFunc(listed, func(bin float64) bool { return math.Abs(bin-refusal.Bin) < reach })
		if !fitted && !repeated && r.options.inBand(hz) {
			listed, rejected = append(listed, refusal.Bin), append(rejected, Rejection{hz, refusal.Reason})
		}
	}
	return rejected
}

func (r *run) mode(f *finding) Mode {
	hz, inflation := f.Bin*r.spectrum.BinHz, math.Sqrt(f.Dispersion)
	if r.ringDown == 0 {
		// The fit absorbs part of the scatter that bursts make. Beyond mostBurstiness they are blows, whose decays are not random.
		inflation = max(inflation, math.Sqrt(min(max(1, f.burstiness-steadyScatter), mostBurstiness)))
	}
	kept, removed := r.spectrum.Weighting(f.Bin)
	inflation = max(inflation, 1/math.Sqrt(kept))
	// The fit allowed for the blur of a steady signal cut off by the window's end.
	// One that has died away by then is not blurred, and one that is growing is blurred more.
	blur := r.spectrum.BlurBins / f.Bin
	damping := max(f.Damping+blur*(1-min(f.endShare, 2)), f.Damping/2, leastDampingShare*blur)
	if r.ringDown > 0 && f.decays < resolvedDecays && f.variation > 1 {
		// A peak this narrow spans too few bins. Over n decay times, an envelope has 1 + variation = n·coth n ≈ n.
		damping = (1 + f.variation) * blur
	}
	// However sharp a peak looks, the record tells its width no better than this.
	floor := math.Sqrt(damping*blur + blur*blur)
	weighted := weightingError * damping * math.Sqrt(removed)
	return Mode{
		FrequencyHz:   hz,
		FrequencySDHz: hz * math.Hypot(max(f.LogFrequencySD, floor)*inflation, max(tiltError*damping*damping/2, weighted/2)),
		DampingRatio:  damping,
		DampingSD:     math.Hypot(max(f.LogWidthSD*f.halfWidth/f.Bin, floor)*inflation, max(weighted, fillingError*r.spectrum.Missing*damping)),
		Shape:         r.channelShape(r.spectrum.Unreduced(f.Shape, f.motion.First, f.motion.Bins)),
	}
}
