package identify

import (
	"cmp"
	"math"
	"slices"

	"modald/identify/internal/spectrum"
	"modald/identify/internal/whittle"
	"modald/internal/base/dsp"
)

const (
	// A peak's own motion is read from this many half widths either way, or leastBandBins.
	bandHalfWidths = 4
	leastBandBins  = 12
	// Refused candidates within samePlaceShare of a frequency, or two bins, are listed once.
	samePlaceShare = 0.01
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
	decays  float64
	clarity clarity
	// line marks a harmonic.
	line bool
	// rejection is empty for a mode or a harmonic.
	rejection string
}

// isMode tells whether f is a mode, as far as the rules have run.
func (f *finding) isMode() bool { return f.rejection == "" && !f.line && f.clarity > flat }

func (f *finding) height() float64 { return f.power / f.halfWidth }

// apart returns the distance between two peaks, in their summed half widths. Under 1 they overlap.
func (f *finding) apart(other *finding) float64 {
	return math.Abs(f.Bin-other.Bin) / (f.halfWidth + other.halfWidth)
}

// taller returns the peaks that a rule has seen before f.
func (r *run) taller(f *finding) []*finding { return r.findings[:slices.Index(r.findings, f)] }

func (r *run) hz(f *finding) float64 { return f.Bin * r.spectrum.BinHz }

// classify sorts the fitted peaks into modes, harmonics and rejections.
func (r *run) classify(bands []band) (result Result) {
	r.findPeaks(bands)
	markLines(r.findings, r.ringDown > 0)
	r.applyRules()
	slices.SortStableFunc(r.findings, func(a, b *finding) int { return cmp.Compare(a.Bin, b.Bin) })
	for _, f := range r.findings {
		hz := r.hz(f)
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
	result.Rejected = append(result.Rejected, r.refusals(bands)...)
	slices.SortStableFunc(result.Rejected, func(a, b Rejection) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return result
}

// findPeaks lists the peaks that each band reports, the tallest first.
func (r *run) findPeaks(bands []band) {
	r.findings = nil
	for _, b := range bands {
		for _, evidence := range b.Evidence(func(c whittle.Component) bool { return b.owns(c.Bin) }) {
			c := b.Components[evidence.Index]
			f := &finding{Component: c, Evidence: evidence, model: b.Model, halfWidth: b.HalfWidth(c)}
			f.power = dsp.Dot(c.Shape, c.Shape) * c.Bin * c.Bin / f.halfWidth
			f.decays = c.Damping * c.Bin / r.spectrum.BlurBins
			// A hump is neither mode nor line whatever its motion, which takes long to find.
			if f.variation = math.Inf(1); c.Damping <= mostDamping && (f.Prominence >= whittle.ClearProminence || f.hasFlanks() || f.besideStronger()) {
				f.motion = r.motionNear(f, f)
				f.envelope = r.envelopes.of(f.motion, r.spectrum.Filled)
				if f.clarity = r.clarityOf(f); f.clarity > flat {
					f.crossings = r.spectrum.Crossings(f.Bin, f.halfWidth)
				}
			}
			r.findings = append(r.findings, f)
		}
	}
	slices.SortStableFunc(r.findings, func(a, b *finding) int { return cmp.Compare(b.height(), a.height()) })
}

// motionNear returns f's own motion around a peak of the same band, or around itself.
func (r *run) motionNear(f, peak *finding) whittle.Motion {
	return f.model.Motion(r.spectrum.Bins, f.Index, peak.Bin, max(bandHalfWidths*peak.halfWidth, leastBandBins))
}

// refusals lists the candidates that never made it into the model, where no peak did either.
func (r *run) refusals(bands []band) (rejected []Rejection) {
	for _, b := range slices.Backward(bands) {
		for _, refusal := range slices.Backward(b.Refusals) {
			hz, reach := refusal.Bin*r.spectrum.BinHz, max(2, samePlaceShare*refusal.Bin)
			fitted := func(f *finding) bool { return math.Abs(f.Bin-refusal.Bin) < reach+2*f.halfWidth }
			listed := func(j Rejection) bool { return math.Abs(j.FrequencyHz-hz) < reach*r.spectrum.BinHz }
			if b.owns(refusal.Bin) && r.options.inBand(hz) && !slices.ContainsFunc(r.findings, fitted) && !slices.ContainsFunc(rejected, listed) {
				rejected = append(rejected, Rejection{hz, refusal.Reason})
			}
		}
	}
	return rejected
}
