package quantity

import (
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A peak is the highest bin within peakWidth of its frequency, and stands overBackground times above the
	// median within backgroundWidth. With ten averages or more, noise does so in one bin of 100,000.
	peakWidth, backgroundWidth, overBackground = 0.015, 0.15, 3
	// Those widths are at least so many bins.
	peakBins, backgroundBins = 3, 12
)

// peak is a resonance in a spectrum.
type peak struct{ hz, power float64 }

// welch returns the power of x in each bin, summed over its segments.
func welch(x []float64, length int) (power []float64) {
	dsp.Welch([][]float64{x}, length, func(bins dsp.Matrix) {
		if power == nil {
			power = make([]float64, bins.Cols/2)
		}
		for k := range power {
			power[k] += dsp.Dot(bins.Row(0)[2*k:2*k+2], bins.Row(0)[2*k:])
		}
	})
	return power
}

// findPeaks returns a spectrum's peaks in a band, by rising frequency. Each lies at its centre of power.
func findPeaks(power []float64, stepHz, fromHz, toHz float64) (peaks []peak) {
	around := func(k int, share float64, least int) (from int, bins []float64) {
		half := max(least, int(share*float64(k)))
		return max(0, k-half), power[max(0, k-half):min(len(power), k+half+1)]
	}
	for k := max(peakBins, int(fromHz/stepHz)); k < min(len(power)-1, int(toHz/stepHz)); k++ {
		from, near := around(k, peakWidth, peakBins)
		if power[k] <= power[k-1] || power[k] < power[k+1] || power[k] < slices.Max(near) {
			continue
		}
		_, wide := around(k, backgroundWidth, backgroundBins)
		background := dsp.Median(wide)
		if power[k] <= overBackground*background {
			continue
		}
		var sum, moment, total float64
		for i, p := range near {
			// Squaring keeps the skirts, and a weaker neighbour, from pulling the centre.
			sum, moment, total = sum+p*p, moment+p*p*float64(from+i), total+p
		}
		peaks = append(peaks, peak{moment / sum * stepHz, total})
	}
	return peaks
}
