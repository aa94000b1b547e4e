// Package spectrum turns a window's samples into the Fourier coefficients that
// the likelihood is fitted to.
package spectrum

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// fadeShare of the record is faded at each end. That is too little to cost
// precision, and stops a strong peak from leaking across the whole spectrum.
const fadeShare = 0.015

// mostKeptLength is the longest transform that is kept from one window to the next.
const mostKeptLength = 1 << 16

// Spectrum holds the Fourier coefficients of several channels. Its zero value
// is ready for Compute, and it keeps its memory from one window to the next.
type Spectrum struct {
	// Count is the number of bins, from zero up to half the sample rate.
	Count int
	BinHz float64
	// Weight is the share of an independent observation that one bin holds. It
	// is below 1 where the record was padded or has gaps.
	Weight float64
	// Missing is the share of the samples that were filled in.
	Missing float64
	// Filled is the share of the transform that the record fills; the rest is padding.
	Filled float64
	// BlurBins is the half width that the record's length adds to every peak.
	BlurBins float64
	// Spikes counts the isolated samples that were replaced.
	Spikes int
	// Basis relates the coordinates of Bins to the channels.
	Basis

	// Rows 2k and 2k+1 hold the real and imaginary parts of bin k: of every
	// channel in full, and in bins of the coordinates that are fitted.
	full, reduced, bins dsp.Matrix
	// unweighted holds the entries of full before bursts were weighted down, and is empty if none was loud.
	unweighted []float32
	fft        *dsp.RealFFT
	bursts     bursts
}

// Dims returns the number of coordinates of a bin.
func (s *Spectrum) Dims() int { return s.bins.Cols }

// Bins returns the bins from lo up to hi: a row of real parts and a row of imaginary parts for each.
func (s *Spectrum) Bins(lo, hi int) dsp.Matrix { return s.bins.Slice(2*lo, 2*hi) }

// Compute transforms channels of equal length, in which NaN marks a missing sample.
// The samples before from are left out.
func (s *Spectrum) Compute(channels [][]float32, rateHz float64, from int) {
	samples := len(channels[0])
	length := 2 * dsp.FastLength((samples+1)/2)
	fft := s.fft
	if fft == nil || fft.Len() != length {
		fft = dsp.NewRealFFT(length)
	}
	// A long transform's memory is better left to the fit, on a small gateway.
	if s.fft = nil; length <= mostKeptLength {
		s.fft = fft
	}
	s.Count, s.BinHz, s.Spikes = length/2, rateHz/float64(length), 0
	s.Filled = float64(samples) / float64(length)
	s.BlurBins = 1 / (2 * math.Pi * s.Filled)
	// The spare rows let any run of bins be the left factor of a product.
	s.full.Reset(2*s.Count+4, len(channels))
	s.Scales = make([]float64, len(channels))
	missing := 0
	for c, channel := range channels {
		x := fft.Input()
		clear(x[samples:])
		missing += s.condition(x[:samples], channel, from, &s.Scales[c])
		fft.Forward(s.full.Data[c:], s.full.Stride)
	}
	present := float64(samples) - float64(missing)/float64(len(channels))
	s.Missing = 1 - present/float64(samples)
	s.Weight = (present - fadeShare*float64(samples)) / float64(length)
	s.bursts.slices, s.unweighted = 0, s.unweighted[:0]
	s.reduce()
}

// WeighBursts weights down what is loud for only part of the record that Compute
// was last given, and tells whether it found bursts.
func (s *Spectrum) WeighBursts(channels [][]float32, rateHz float64) (found bool) {
	s.bursts.size(channels, 2*s.Count, rateHz)
	// Chance makes slight bursts in any long record, which are not worth a copy of its spectrum.
	if found = s.bursts.weigh(s.full); found && slices.Max(s.bursts.rise) > loudRise {
		s.unweighted = slices.Grow(s.unweighted, len(s.full.Data))[:len(s.full.Data)]
		for i, v := range s.full.Data {
			s.unweighted[i] = float32(v)
		}
	}
	if s.bursts.slices > 0 {
		s.bursts.attenuate(s.full, s.bursts.cut)
	}
	if s.Dims() < len(channels) {
		s.reduce()
	}
	return found
}

// Bursty tells whether WeighBursts has found loud bursts. Unweighted and Present serve only then.
func (s *Spectrum) Bursty() bool { return len(s.unweighted) > 0 }

// Unweighted is Bins as they were before WeighBursts.
func (s *Spectrum) Unweighted(lo, hi int) dsp.Matrix {
	bins := dsp.NewMatrix(2*(hi-lo), s.full.Cols)
	for i, v := range s.unweighted[2*lo*bins.Stride : 2*hi*bins.Stride] {
		bins.Data[i] = float64(v)
	}
	if s.Dims() == bins.Cols {
		return bins
	}
	var reduced dsp.Matrix
	reduced.Mul(bins, s.Axes.Transposed())
	return reduced
}

// Present tells whether the record has samples at a share of the way through the transform.
func (s *Spectrum) Present(share float64) bool {
	return s.bursts.present[int(share*float64(s.bursts.frames)+0.5)%s.bursts.frames]
}

// condition cleans one channel into x, scaled so that its spectrum is near 1
// whatever its unit. It returns the number of missing samples.
func (s *Spectrum) condition(x []float64, channel []float32, from int, scale *float64) (missing int) {
	for t, v := range channel {
		x[t] = float64(v)
		if v != v {
			missing++
		}
	}
	s.Spikes += removeSpikes(x)
	if missing > 0 {
		fillGaps(x)
	}
	// Steps between samples measure a channel's size without its wandering zero.
	n := len(x)
	var sum, moment, steps float64
	for t, v := range x[1:] {
		sum, moment, steps = sum+v, moment+float64(t+1)*v, steps+(v-x[t])*(v-x[t])
	}
	*scale = math.Sqrt(steps / float64(n))
	if *scale == 0 {
		*scale = 1
	}
	mean, middle := (sum+x[0])/float64(n), float64(n-1)/2
	trend := (moment - mean*float64(n)*middle) / (float64(n) * (float64(n)*float64(n) - 1) / 12)
	gain := 1 / (*scale * math.Sqrt(float64(n)))
	for t, v := range x {
		x[t] = (v - mean - trend*(float64(t)-middle)) * gain
	}
	clear(x[:from])
	fade(x[from:], from > 0)
	return missing
}

// fade brings both ends to zero along half a cosine. Unless always is set, the start
// of a record that opens with a free decay is left alone, since fast modes live only there.
func fade(x []float64, always bool) {
	// The first tenth of a steady record never holds decayShare of its power.
	const decayShare = 0.35
	n := len(x)
	ramp, opening := int(fadeShare*float64(n)), x[:n/10]
	decays := !always && dsp.Dot(opening, opening) > decayShare*dsp.Dot(x, x)
	for t := range ramp {
		gain := (1 - math.Cos(math.Pi*(float64(t)+0.5)/float64(ramp))) / 2
		x[n-1-t] *= gain
		if !decays {
			x[t] *= gain
		}
	}
}

// Density returns the one-sided power spectral density, summed over the channels
// in their own units, in bands that span the given share of their frequency.
func (s *Spectrum) Density(share float64) (frequencyHz, density []float64) {
	// A bin holds |X|²/N, and the sample rate is twice Count·BinHz.
	scales, perHz := s.Scales, 1/(float64(s.Count)*s.BinHz)
	for lo := 2; lo < s.Count; {
		hi := min(s.Count, lo+max(2, int(share*float64(lo))))
		sum := 0.0
		for row := 2 * lo; row < 2*hi; row++ {
			for i, v := range s.full.Data[row*s.full.Stride:][:len(scales)] {
				v *= scales[i]
				sum += v * v
			}
		}
		frequencyHz = append(frequencyHz, float64(lo+hi-1)/2*s.BinHz)
		density = append(density, sum/float64(hi-lo)*perHz)
		lo = hi
	}
	return frequencyHz, density
}
