package identify

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"modald/identify/internal/whittle"
	"modald/internal/base/dsp"
)

const (
	// Two overlapping peaks with shapes this alike are one mode whose frequency moved during the window.
	splitMAC = 0.9
	// Two peaks at one frequency whose motions are this coherent are the real
	// and the imaginary part of one complex shape. Two true modes move independently.
	complexCoherence = 0.5
	// Peaks lie apart by so many of their summed half widths: under 1 they overlap, and under complexApart they
	// are at one frequency. Shapes of splitChannels or more are alike by chance so seldom that splitApart is near enough.
	complexApart  = 0.5
	splitApart    = 1.5
	splitChannels = 3
	// A mixture lies within mixtureApart of both its modes, and in the plane of their shapes to mixtureMAC.
	// With under mixtureChannels, a true mode's shape is too often near that plane.
	mixtureApart    = 4
	mixtureMAC      = 0.98
	mixtureChannels = 5
	// It gains little. What gains over mixtureSurplus times the penalty is a mode, whatever its shape.
	mixtureSurplus = 10
)

// partOfMode joins a peak to a taller one if the two describe one mode. The fit needs
// several where a mode departs from the model; the engineer needs one.
func (r *run) partOfMode(part *finding) string {
	for _, whole := range r.taller(part) {
		if part.line || whole.line || whole.rejection != "" || whole.Damping > mostDamping {
			continue
		}
		switch apart := whole.apart(part); {
		case apart < splitApart && dsp.MAC(whole.Shape, part.Shape) > splitMAC && (apart < 1 || len(whole.Shape) >= splitChannels):
			whole.absorb(part)
		case apart < complexApart && part.model == whole.model && coherence(r.motionNear(whole, whole), r.motionNear(part, whole)) > complexCoherence:
			whole.Shape = principalAxis(whole, part)
			whole.clarity = max(whole.clarity, part.clarity)
		default:
			continue
		}
		return fmt.Sprintf("it is part of the mode at %.5g Hz", r.hz(whole))
	}
	return ""
}

// mixture rejects a weak peak that lies between two clear, close modes and has only their shapes.
// Their loads are correlated, by chance or not, and the power that this adds between them is no third mode.
func (r *run) mixture(f *finding) string {
	if len(r.used) < mixtureChannels || f.line || f.Prominence >= whittle.ClearProminence || f.Surplus > mixtureSurplus {
		return ""
	}
	near := func(mode *finding) bool {
		return mode.isMode() && mode.Prominence >= whittle.ClearProminence && f.apart(mode) < mixtureApart
	}
	for _, below := range r.findings {
		for _, above := range r.findings {
			if below.Bin < f.Bin && f.Bin < above.Bin && near(below) && near(above) && planeMAC(f.Shape, below.Shape, above.Shape) > mixtureMAC {
				return fmt.Sprintf("it is a mixture of the modes at %.5g and %.5g Hz", r.hz(below), r.hz(above))
			}
		}
	}
	return ""
}

// planeMAC returns the MAC of a shape with the nearest combination of a and b.
func planeMAC(shape, a, b []float64) float64 {
	across := slices.Clone(b)
	dsp.Axpy(-dsp.Dot(a, b)/dsp.Dot(a, a), a, across)
	return dsp.MAC(shape, a) + dsp.MAC(shape, across)
}

// absorb moves f to the centre of power of both peaks, and widens its error bars by the disagreement.
func (f *finding) absorb(part *finding) {
	share := part.power / (f.power + part.power)
	// A part much broader than the mode is a hump under it, and says little about either.
	share *= min(1, 2*f.halfWidth/part.halfWidth)
	shift, widening := share*(part.Bin-f.Bin), share*(part.Damping-f.Damping)
	f.Shape = principalAxis(f, part)
	f.LogFrequencySD = math.Hypot(min(f.LogFrequencySD, f.halfWidth/f.Bin), shift/f.Bin/2)
	f.LogWidthSD = math.Hypot(min(f.LogWidthSD, 1), (widening*f.Bin+math.Abs(shift))/f.halfWidth/2)
	f.Bin, f.Damping, f.power = f.Bin+shift, f.Damping+widening, f.power+part.power
	f.clarity = max(f.clarity, part.clarity)
}

// principalAxis returns the real shape that carries most of two peaks' joint power, with the length of a's.
// With u and v their shapes scaled to those powers, it is u·cos θ + v·sin θ for tan 2θ = 2uᵀv/(uᵀu − vᵀv).
func principalAxis(a, b *finding) []float64 {
	lengthA := dsp.Dot(a.Shape, a.Shape)
	scaleA, scaleB := math.Sqrt(a.power/lengthA), math.Sqrt(b.power/dsp.Dot(b.Shape, b.Shape))
	tangent := math.Tan(math.Atan2(2*scaleA*scaleB*dsp.Dot(a.Shape, b.Shape), a.power-b.power) / 2)
	axis := slices.Clone(a.Shape)
	dsp.Axpy(tangent*scaleB/scaleA, b.Shape, axis)
	dsp.Scale(math.Sqrt(lengthA/dsp.Dot(axis, axis)), axis)
	return axis
}

// coherence returns |Σ a·b*|²/(Σ|a|²·Σ|b|²), with the noise taken out of both powers.
func coherence(a, b whittle.Motion) float64 {
	var cross complex128
	for k, z := range a.Bins {
		cross += z * cmplx.Conj(b.Bins[k])
	}
	signal := func(m whittle.Motion) (sum float64) {
		for _, z := range m.Bins {
			sum += power(z)
		}
		return max(sum-m.Noise*float64(len(m.Bins)), sum/2)
	}
	return power(cross) / (signal(a) * signal(b))
}
