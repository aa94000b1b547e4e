// Package spectra gives a window's spectra for a person to look at. Nothing is identified from them.
package spectra

import (
	"math"
	"math/bits"

	"modald/internal/base/dsp"
)

const (
	// leastSegments is how many segments fit in the window side by side. Fewer would draw noise as peaks.
	leastSegments = 6
	// shortestSegment is the least number of samples that gives a picture.
	shortestSegment = 16
	// bandShare is the width of a band as a share of its frequency: that of a peak with 0.15% damping.
	bandShare = 0.003
	// singularValues is how many are given. More modes than that seldom share a frequency.
	singularValues = 4
)

// Spectra are one-sided power densities, in the channels' unit squared per hertz.
type Spectra struct {
	FrequencyHz []float64 `json:"frequency_hz"`
	// Channels has a curve for each channel.
	Channels [][]float32 `json:"channels"`
	// Singular has one for each of the largest singular values of the co-spectral matrix of the
	// channels used. A second one that rises tells of two modes at one frequency.
	Singular [][]float32 `json:"singular"`
}

// Of estimates the co-spectra by Welch's method: G[i][j] = 2·mean(Re X[i]·conj(X[j])) / (rate·Σw²), over
// half-overlapping segments with a Hann window w. The channels are of one length, and a missing sample is NaN.
func Of(samples [][]float32, used []bool, rateHz float64) (s Spectra) {
	if len(samples) == 0 || len(samples[0]) < leastSegments*shortestSegment {
		return s
	}
	channels, length := len(samples), 1<<(bits.Len(uint(len(samples[0])/leastSegments))-1)
	var edges []int
	for bin := 1; bin < length/2; bin += max(1, int(bandShare*float64(bin))) {
		edges = append(edges, bin)
	}
	sums, power := sumBands(samples, length, edges)
	s.Channels, s.Singular = make([][]float32, channels), make([][]float32, min(singularValues, channels))
	for band, g := range sums {
		from, to := edges[band], edges[band+1]
		s.FrequencyHz = append(s.FrequencyHz, float64(from+to-1)/2*rateHz/float64(length))
		for i := range channels {
			for j := range i + 1 {
				density := 2 * g.At(i, j) / (float64(to-from) * rateHz * max(math.Sqrt(power[i]*power[j]), 1))
				if i == j {
					s.Channels[i] = append(s.Channels[i], finite(density))
				}
				if !used[i] || !used[j] {
					density = 0
				}
				g.Set(i, j, density)
				g.Set(j, i, density)
			}
		}
		values, _, ok := dsp.Eigen(g)
		for k := range s.Singular {
			if s.Singular[k] = append(s.Singular[k], 0); ok {
				s.Singular[k][band] = finite(values[k])
			}
		}
	}
	return s
}

// sumBands returns the lower triangle of Σ Re X·Xᴴ between each two edges, and each channel's Σw² over the samples that it has.
func sumBands(samples [][]float32, length int, edges []int) (sums []dsp.Matrix, power []float64) {
	for range edges[1:] {
		sums = append(sums, dsp.NewMatrix(len(samples), len(samples)))
	}
	power = dsp.Welch(samples, length, func(bins dsp.Matrix) {
		for band, g := range sums {
			from, to := 2*edges[band], 2*edges[band+1]
			for i := range samples {
				for j := range i + 1 {
					g.Row(i)[j] += dsp.Dot(bins.Row(i)[from:to], bins.Row(j)[from:to])
				}
			}
		}
	})
	return sums, power
}

// finite keeps absurd samples from making a number that JSON cannot hold.
func finite(density float64) float32 {
	if !(density > 0) {
		return 0
	}
	return float32(min(density, math.MaxFloat32))
}
