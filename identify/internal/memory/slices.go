package memory

import (
	"math"
	"math/cmplx"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// lags is the number of lags that package window keeps at each level, and
	// levelFactor the ratio of one level's rate to the next one's.
	lags        = 256
	levelFactor = 4
	// Slice k lies at (firstSlice + k)/lags of a level's rate: from 0.03 to 0.48.
	firstSlice = 8
	sliceCount = 116
	// sliceBandwidth is the width, in slices, of the band whose bins one slice averages: 1/∫w² of the taper.
	sliceBandwidth = 1.7
	// A noise floor is the median of the slices within knotStep of each knot, which is wider than a mode.
	knotStep  = 8
	knotCount = sliceCount/knotStep + 2
)

// newTransform returns the matrix that turns a row of lagged covariances into one of slices: Σ_τ w(τ)·R(τ)·cos(2πfτ)
// over both signs of τ. The taper w is Bohman's, whose own transform is never negative, so that a strong line leaves
// no negative power beside it. stretch is the memory's rate over the window's, so a wandering rate moves no slice.
func newTransform(stretch float64) dsp.Matrix {
	t := dsp.NewMatrix(lags, sliceCount)
	for lag := range lags {
		sin, cos := math.Sincos(math.Pi * float64(lag) / lags)
		taper := (1-float64(lag)/lags)*cos + sin/math.Pi
		if lag > 0 {
			taper *= 2
		}
		step := 2 * math.Pi * stretch * float64(lag) / lags
		z, turn, row := cmplx.Rect(taper, step*firstSlice), cmplx.Rect(1, step), t.Row(lag)
		for k := range row {
			row[k], z = real(z), z*turn
		}
	}
	return t
}

// taperedPeak is what the transform makes of a mode, with offset and width in
// slices. It is the Laplace transform of Bohman's taper at s = 2π(width + i·offset).
func taperedPeak(offset, width float64) float64 {
	const piSquared = math.Pi * math.Pi
	s := complex(2*math.Pi*width, 2*math.Pi*offset)
	d := 1 / (s*s + piSquared)
	return max(0, real(s*d+2*piSquared*(1+cmplx.Exp(-s))*d*d))
}

// curve is a smooth positive function of the slice, given at every knotStep-th one.
type curve [knotCount]float64

// inverseFloor returns one over the noise floor of a channel's slices, if it has one.
func inverseFloor(power []float64) (weight curve, ok bool) {
	// Below this share of the highest slice, the covariances hold only rounding.
	const dynamicRange = 1e-12
	least := dynamicRange * slices.Max(power)
	for n := range weight {
		weight[n] = 1 / max(least, dsp.Median(power[max(0, (n-1)*knotStep):min(sliceCount, (n+1)*knotStep+1)]))
		if !(weight[n] > 0 && weight[n] <= math.MaxFloat64) {
			return weight, false
		}
	}
	return weight, true
}

// approach moves a running mean a share of the way to next.
func (c *curve) approach(next curve, share float64) {
	for n, v := range next {
		if c[n] == 0 {
			c[n] = v
		}
		c[n] += share * (min(v, mostWeightRatio*c[n]) - c[n])
	}
}

// roots returns the square root of the curve at each slice, interpolated geometrically.
func (c *curve) roots() []float64 {
	roots := make([]float64, 0, knotCount*knotStep)
	for n := range knotCount - 1 {
		v, ratio := math.Sqrt(c[n]), math.Pow(c[n+1]/c[n], 0.5/knotStep)
		for range knotStep {
			roots, v = append(roots, v), v*ratio
		}
	}
	return roots[:sliceCount]
}
