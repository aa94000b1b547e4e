package dsp

import "math"

// Welch transforms the segments of some channels, which overlap by half, each less its mean and under a Hann window w
// (Welch, 1967). take gets a row of interleaved real and imaginary parts for each channel, padded to a fast length.
// A missing sample is NaN, and counts as zero. The result is each channel's Σw² over the samples that it has.
func Welch[T float32 | float64](channels [][]T, length int, take func(bins Matrix)) (power []float64) {
	fft := NewRealFFT(2 * FastLength((length+1)/2))
	hann, bins, power := make([]float64, length), NewMatrix(len(channels), fft.Len()), make([]float64, len(channels))
	for t := range hann {
		hann[t] = 0.5 - 0.5*math.Cos(2*math.Pi*float64(t)/float64(length))
	}
	for start := 0; start+length <= len(channels[0]); start += length / 2 {
		for c, channel := range channels {
			in, mean := fft.Input(), Mean(channel[start:start+length])
			clear(in)
			for t, w := range hann {
				if v := float64(channel[start+t]); !math.IsNaN(v) {
					in[t], power[c] = w*(v-mean), power[c]+w*w
				}
			}
			fft.Forward(bins.Row(c), 1)
		}
		take(bins)
	}
	return power
}
