package slip

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// falseCoherence is how often a bin of unrelated noise may pass for coherent.
	falseCoherence = 2e-4
	// minPhaseSD, in radians, keeps a few very clean bins from deciding alone.
	minPhaseSD = 0.03
	// Bins below firstBin hold the wandering zero, and those above topShare of the rate are not interpolated flat.
	firstBin, topShare = 2, 0.45
	// binsPerObservation allows for Hann's window, which makes neighbouring bins alike.
	binsPerObservation = 2
	// A delay is measured if it fits by minFit. Another wins over the expected one if it fits betterFit more.
	minFit, betterFit = 0.7, 0.15
	// The frequencies at which one mode is coherent have a relative standard deviation under modeSpread.
	modeSpread = 0.2
	// searchRadians is the step of a search, at the highest frequency.
	searchRadians = 0.4
	climbSteps    = 8
)

// crossSpectrum adds up the segments that a channel shares with its partner.
type crossSpectrum struct {
	bins     []bin
	segments int
}

// bin sums X·conj(Y), |X|² and |Y|², for the transforms X of the channel and Y of its partner.
type bin struct {
	cross      complex128
	own, other float64
}

// add takes two transforms, with their real and imaginary parts interleaved.
func (s *crossSpectrum) add(own, other []float64) {
	for k := range s.bins {
		b, x, y := &s.bins[k], complex(own[2*k], own[2*k+1]), complex(other[2*k], other[2*k+1])
		b.cross, b.own, b.other = b.cross+x*cmplx.Conj(y), b.own+power(x), b.other+power(y)
	}
	s.segments++
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// phases holds the bins in which two channels move together.
type phases []phase

// phase has the angular frequency in radians a second, and the weight 1/variance.
type phase struct{ omega, angle, weight float64 }

// coherent appends to dst the bins whose coherence γ² is beyond chance. Over K
// segments, P(γ² > g) = (1−g)^(K−1) for noise, and a phase has the variance
// (1−γ²)/(2Kγ²) (Bendat and Piersol, Random Data, chapter 9).
func (s *crossSpectrum) coherent(dst phases, rateHz float64) phases {
	if s.segments < minSegments {
		return dst
	}
	count, length := float64(s.segments), float64(2*len(s.bins))
	least := 1 - math.Pow(falseCoherence, 1/(count-1))
	for k := firstBin; float64(k) < topShare*length; k++ {
		b := s.bins[k]
		if g := power(b.cross) / b.own / b.other; g > least && g < 2 {
			variance := max(0, 1-g)/(2*count*g) + minPhaseSD*minPhaseSD
			dst = append(dst, phase{2 * math.Pi * float64(k) / length * rateHz, cmplx.Phase(b.cross), 1 / variance})
		}
	}
	return dst
}

// fit is Σ w cos 2(φ + ωτ) / Σ w: 1 if undoing the delay τ puts every bin in phase or in antiphase.
func (p phases) fit(delay float64) float64 {
	var sum, weight float64
	for _, b := range p {
		sum, weight = sum+b.weight*math.Cos(2*(b.angle+b.omega*delay)), weight+b.weight
	}
	return sum / weight
}

// measurement is a delay and its standard deviation in seconds, with the typical ω that shows it.
type measurement struct {
	delay, sd, omega, fit float64
	// severalModes tells that the one delay explains the phases at frequencies well apart.
	severalModes bool
}

// near climbs to the delay that fits best near the given one.
func (p phases) near(delay float64) measurement {
	var weight, moment, curvature float64
	for _, b := range p {
		weight, moment, curvature = weight+b.weight, moment+b.weight*b.omega, curvature+b.weight*b.omega*b.omega
	}
	for range climbSteps {
		slope := 0.0
		for _, b := range p {
			slope += b.weight * b.omega * math.Sin(2*(b.angle+b.omega*delay))
		}
		step := slope / (2 * curvature)
		if delay -= step; step*step*curvature < 0.01 {
			break
		}
	}
	fit := p.fit(delay)
	misfit := weight * (1 - fit) / 2 / float64(len(p))
	spread := math.Sqrt(max(0, curvature*weight/(moment*moment)-1))
	return measurement{
		delay: delay, sd: math.Sqrt(binsPerObservation * max(1, misfit) / curvature), omega: math.Sqrt(curvature / weight),
		fit: fit, severalModes: spread > modeSpread && fit > 1-betterFit,
	}
}

// best returns the delay near the expected one, unless another within reach of it fits clearly better.
func (p phases) best(expected, reach float64) measurement {
	found := p.near(expected)
	if found.fit+betterFit >= 1 {
		return found
	}
	highest := slices.MaxFunc(p, func(a, b phase) int { return cmp.Compare(a.omega, b.omega) }).omega
	var room [2 * maxSegment]float64
	step := max(searchRadians/highest, 2*reach/float64(len(room)-1))
	sums := room[:int(2*reach/step)+1]
	for _, b := range p {
		term, turn := cmplx.Rect(b.weight, 2*(b.angle+b.omega*(expected-reach))), cmplx.Rect(1, 2*b.omega*step)
		for i := range sums {
			sums[i] += real(term)
			term *= turn
		}
	}
	if other := p.near(expected - reach + float64(floats.MaxIdx(sums))*step); other.fit > found.fit+betterFit {
		return other
	}
	return found
}
