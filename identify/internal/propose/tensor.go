// Package propose lets BCPF find the shapes in a window's lagged covariances,
// and turns the peaks of each component into candidate modes.
package propose

import (
	"math"

	"modald/identify/internal/spectrum"
	"modald/internal/dsp"
	"modald/window"
)

// Each level of the covariances gives the slices in this band, as shares of its
// rate. The next level, at a quarter of the rate, takes over below.
const (
	bandLow  = 0.1
	bandHigh = 0.4
	// lowestSlice is where the last level stops: below it the lag taper mixes in the mean.
	lowestSlice = 2
)

// tensor is the covariance tensor with its lag axis equalised. BCPF assumes the
// same noise in every entry, but a covariance's errors scale with the strongest
// mode, so weak modes would be pruned as noise. Transforming along the lag and
// giving each frequency slice the same norm evens the noise out. Both steps act
// on one axis only, so the shapes are unchanged.
type tensor struct {
	// entries has one row for each slice, by rising frequency.
	entries dsp.Matrix
	slices  []slice
	dims    int
}

type slice struct {
	frequencyHz, widthHz float64
	// density is the norm that the slice had.
	density float64
}

// equalise builds the tensor of the used channels, in the coordinates of basis.
func equalise(levels []window.Covariances, used []int, basis spectrum.Basis) tensor {
	t := tensor{dims: basis.Axes.Rows}
	var spectra []dsp.Matrix
	var bins [][2]int
	for l := len(levels) - 1; l >= 0; l-- {
		length := dsp.FastLength(len(levels[l].Pairs[0][0]))
		lo, hi := int(bandLow*float64(length))+1, int(bandHigh*float64(length))+1
		if l == len(levels)-1 {
			lo = lowestSlice
		}
		if l == 0 {
			hi = length / 2
		}
		spectra, bins = append(spectra, cosineTransform(levels[l], used, basis.Scales, length)), append(bins, [2]int{lo, hi})
		for k := lo; k < hi; k++ {
			width := levels[l].RateHz / float64(length)
			t.slices = append(t.slices, slice{float64(k) * width, width, 1 / levels[l].RateHz})
		}
	}
	t.entries = dsp.NewMatrix(len(t.slices), t.dims*t.dims)
	full, axesT, next := dsp.NewMatrix(len(used), len(used)), basis.Axes.Transposed(), 0
	var half, reduced dsp.Matrix
	for l, spectra := range spectra {
		for k := bins[l][0]; k < bins[l][1]; k++ {
			for i := range used {
				copy(full.Row(i), spectra.Row(k)[i*len(used):])
			}
			half.Mul(basis.Axes, full)
			reduced.Mul(half, axesT)
			t.setSlice(next, reduced)
			next++
		}
	}
	return t
}

func (t *tensor) setSlice(k int, spectrum dsp.Matrix) {
	norm := math.Sqrt(dsp.Dot(spectrum.Data, spectrum.Data))
	if !(norm > 0 && norm <= math.MaxFloat64) {
		t.slices[k].density = 0
		return
	}
	t.slices[k].density *= norm
	for i := range t.dims {
		dsp.Axpy(1/norm, spectrum.Row(i), t.entries.Row(k)[i*t.dims:])
	}
}

// matrix returns slice k as a square matrix.
func (t *tensor) matrix(k int) dsp.Matrix {
	m := dsp.NewMatrix(t.dims, t.dims)
	for i := range t.dims {
		copy(m.Row(i), t.entries.Row(k)[i*t.dims:])
	}
	return m
}

// cosineTransform returns Σ_τ w(τ)·R(τ)·cos(2πkτ/length) over both signs of τ,
// with a Hann taper w: one row for each k below length/2. Folding the negative
// lags onto the positive gives every second bin of the full transform, which is
// all that the taper leaves independent.
func cosineTransform(level window.Covariances, used []int, scales []float64, length int) dsp.Matrix {
	lags := len(level.Pairs[0][0])
	taper := make([]float64, lags)
	for lag := range taper {
		taper[lag] = (1 + math.Cos(math.Pi*float64(lag)/float64(lags))) / 2
	}
	var pairs [][2]int
	for i := range used {
		for j := range i + 1 {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	out, fft := dsp.NewMatrix(length/2, len(used)*len(used)), dsp.NewFFT(length)
	// An even sequence has a real transform, so one complex transform serves two.
	var parts [2][]float64
	for first := 0; first < len(pairs); first += 2 {
		two := pairs[first:min(first+2, len(pairs))]
		parts[0], parts[1] = dsp.Zeros(parts[0], length), dsp.Zeros(parts[1], length)
		for p, pair := range two {
			gain, covariance := 1/(scales[pair[0]]*scales[pair[1]]), level.Pairs[used[pair[0]]][used[pair[1]]]
			parts[p][0] = gain * covariance[0]
			for lag := 1; lag < lags; lag++ {
				v := gain * taper[lag] * covariance[lag]
				parts[p][lag] += v
				parts[p][length-lag] += v
			}
		}
		fft.Forward(parts[0], parts[1])
		for p, pair := range two {
			for k, v := range parts[p][:length/2] {
				out.Set(k, pair[0]*len(used)+pair[1], v)
				out.Set(k, pair[1]*len(used)+pair[0], v)
			}
		}
	}
	return out
}
