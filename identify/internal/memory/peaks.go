package memory

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A local maximum must rise this many standard deviations above the ground on both sides.
	// That rules out the shoulders of a strong peak, which no profile fits exactly.
	leastRise = 3.5
	// A peak must gain leastGain, and one nat more for each channel, which allows for the
	// search over frequency and shape. Noise then gives a guide in under one factorisation in a thousand.
	leastGain = 16
	// mostMemoryWidth is 5% damping with room for a day's weather. A broader hump
	// is the load's, such as the spread of walkers' paces.
	mostMemoryWidth = 0.06
)

// localMaxima returns the slices that stand clear on both sides, once the band's slope is taken out.
func localMaxima(power []float64, bins float64) (maxima []int) {
	if !(slices.Min(power) > 0) {
		return nil
	}
	logs, half := make([]float64, len(power)), len(power)/2
	for k, v := range power {
		logs[k] = math.Log(v)
	}
	slope := (dsp.Quantile(logs[len(logs)-half:], 0.25) - dsp.Quantile(logs[:half], 0.25)) / float64(len(logs)-half)
	for k := range logs {
		logs[k] -= slope * float64(k)
	}
	// depth is how far the ground falls on one side, before it rises above slice k.
	depth := func(k, step int) (deepest float64) {
		for j := k + step; j >= 0 && j < len(logs) && logs[j] < logs[k]; j += step {
			deepest = max(deepest, logs[k]-logs[j])
		}
		return deepest
	}
	for k := range logs {
		if min(depth(k, -1), depth(k, 1)) > leastRise*math.Sqrt(2/(sliceBandwidth*bins)) {
			maxima = append(maxima, k)
		}
	}
	return maxima
}

// guides fits a peak at each maximum of a component's power, and returns those of
// its own that lie in the band's core and gain more than noise could.
func (b *band) guides(direction, power []float64, overlap float64, maxima, own []int) (guides []*guide) {
	const startWidth = 0.5
	floor := dsp.Quantile(power, 0.25)
	fit := powerFit{power: power, counts: slices.Repeat([]float64{b.bins()}, len(power)), profile: taperedPeak, moves: true}
	fit.background[0] = math.Log(floor)
	for _, k := range maxima {
		height := max(power[k]-floor, power[k]/10) / taperedPeak(0, startWidth)
		fit.peaks = append(fit.peaks, fittedPeak{height: height, centre: float64(k), width: startWidth, mostHeight: math.Inf(1)})
	}
	cost := fit.run()
	dispersion := max(1, fit.dispersion())
	for i, p := range fit.peaks {
		hz, widthHz := b.hz(p.centre), p.width*b.sliceHz
		if !b.answersFor(p.centre) || !slices.Contains(own, maxima[i]) || widthHz > mostMemoryWidth*hz || math.Abs(p.centre-float64(maxima[i])) > 1+p.width {
			continue
		}
		without := fit
		without.peaks, without.model, without.covariance = slices.Delete(slices.Clone(fit.peaks), i, i+1), nil, dsp.Matrix{}
		gain := without.run() - cost
		if !(gain/dispersion > float64(leastGain+len(b.used))) {
			continue
		}
		at, excess := backgroundTerms+i*movingTerms+centreAt, p.height*taperedPeak(0, p.width)
		// Two modes that overlap can trade shape for frequency, which widens both error bars.
		shape, inflation := b.toChannels(direction), 1/((1-overlap)*(1-overlap))
		// An error of e in a direction costs about gain·e², and each channel has the noise that root gives it.
		shapeSD := math.Sqrt(dispersion / gain * dsp.Dot(b.root.Data, b.root.Data) / float64(len(b.used)))
		guides = append(guides, &guide{
			hz: hz, width: widthHz / hz, shape: shape,
			sdHz:    math.Sqrt(fit.covariance.At(at, at)*dispersion) * b.sliceHz * inflation,
			shapeSD: shapeSD / max(slices.Max(shape), -slices.Min(shape)) * math.Sqrt(inflation),
			gain:    gain, contrast: excess / fit.backgroundAt(maxima[i]), sliceShare: b.sliceHz / hz,
		})
	}
	return guides
}
