package memory

import (
	"math"

	"modald/internal/base/dsp"
)

// leastRidge is added to the channels' correlations, well above the rounding of the stored slices.
const leastRidge = 1e-5

// levelView reads the channels used out of one level.
type levelView struct {
	*level
	used []int
	// roots holds each channel's √weight at each slice.
	roots [][]float64
	// trust is 1 for the channel with most seconds, and √(share of those) for the others.
	trust            []float64
	seconds, sliceHz float64
}

// view returns nil if the level lacks one of the channels.
func (l *level) view(used []int, rateHz float64) *levelView {
	v := &levelView{level: l, used: used, sliceHz: rateHz / lags}
	for _, c := range used {
		if !(l.pairs[pairIndex(c, c)].seconds > 0) {
			return nil
		}
		v.seconds = max(v.seconds, l.pairs[pairIndex(c, c)].seconds)
	}
	for _, c := range used {
		v.roots = append(v.roots, l.weights[c].roots())
		v.trust = append(v.trust, math.Sqrt(l.pairs[pairIndex(c, c)].seconds/v.seconds))
	}
	return v
}

// slice writes slice k to out, in the channels' units. A channel with few seconds
// is blended with plain noise, until its errors are no larger than the others'.
func (v *levelView) slice(out *dsp.Matrix, k int) {
	out.Reset(len(v.used), len(v.used))
	for a, i := range v.used {
		for b, j := range v.used[:a+1] {
			z := float64(v.pairs[pairIndex(i, j)].mean[k]) * v.trust[a] * v.trust[b]
			if a == b {
				z += 1 - v.trust[a]*v.trust[a]
			}
			z /= v.roots[a][k] * v.roots[b][k]
			out.Set(a, b, z)
			out.Set(b, a, z)
		}
	}
}

// band is a run of slices, made to fit BCPF's model of equal, independent errors.
// Every step is linear and acts on one axis, so each mode stays one component.
type band struct {
	*levelView
	// The band starts at slice first. It reports the peaks from coreLo to coreHi, counted from there.
	first          int
	coreLo, coreHi float64
	// whitened holds one slice a row, in coordinates in which their mean is the
	// identity: a strong mode or a noisy channel then counts no more than the rest.
	whitened dsp.Matrix
	// root is the lower triangular square root of that mean.
	root dsp.Matrix
	// tensor holds those slices scaled to one size, less the parabola through them: the background.
	tensor dsp.Matrix
	scales []float64
	// scratch
	slice, half, whitener, whitenerT, trends dsp.Matrix
}

// bins returns the number of independent bins that the memory holds for each slice.
func (b *band) bins() float64 { return b.seconds * b.sliceHz }

// variance returns that of an entry of a whitened slice. It is known, which one or two channels could not reveal.
func (b *band) variance() float64 { return 1 / (sliceBandwidth * b.bins()) }

// answersFor tells whether a slice lies in the core, or in the seam that it shares with the next band, so that no peak is lost to both.
func (b *band) answersFor(slice float64) bool { return slice > b.coreLo-1 && slice < b.coreHi+1 }

func (b *band) hz(slice float64) float64 { return (float64(firstSlice+b.first) + slice) * b.sliceHz }

// prepare reads the slices from first up to last. It returns false if they hold no spectrum.
func (b *band) prepare(first, last int) bool {
	size := len(b.used)
	b.first = first
	b.whitened.Reset(last-first, size*size)
	mean := dsp.NewMatrix(size, size)
	for k := first; k < last; k++ {
		b.levelView.slice(&b.slice, k)
		dsp.Axpy(1/float64(last-first), b.slice.Data, mean.Data)
		flatten(b.whitened.Row(k-first), b.slice)
	}
	ridge, ok := b.whiten(mean)
	if !ok {
		return false
	}
	b.tensor.Reset(last-first, size*size)
	b.scales = make([]float64, last-first)
	for k := range b.scales {
		row := b.whitened.Row(k)
		b.slice.Unflatten(row)
		for i := range size {
			b.slice.Set(i, i, b.slice.At(i, i)+ridge*mean.At(i, i))
		}
		b.half.Mul(b.whitener, b.slice)
		b.slice.Mul(b.half, b.whitenerT)
		flatten(row, b.slice)
		if b.scales[k] = math.Sqrt(float64(size) / dsp.Dot(row, row)); !(b.scales[k] > 0 && b.scales[k] <= math.MaxFloat64) {
			return false
		}
		dsp.Axpy(b.scales[k], row, b.tensor.Row(k))
	}
	parabolas := orthonormalParabolas(b.scales)
	b.trends.Mul(parabolas, b.tensor)
	b.trends.Scale(-1)
	b.tensor.AddMulT(parabolas, b.trends)
	return true
}

// whiten finds the root of the mean slice and its inverse. Pairs that were averaged
// over different windows can make the mean indefinite, which a larger ridge mends.
func (b *band) whiten(mean dsp.Matrix) (ridge float64, ok bool) {
	for ridge = leastRidge; ridge <= 1; ridge *= 10 {
		b.root = mean.Clone()
		for i := range mean.Rows {
			b.root.Set(i, i, mean.At(i, i)*(1+ridge))
		}
		if !b.root.Cholesky() {
			continue
		}
		b.whitenerT.Reset(mean.Rows, mean.Rows)
		b.whitenerT.AddDiagonal(1)
		for i := range mean.Rows {
			b.root.SolveLower(b.whitenerT.Row(i))
		}
		b.whitener = b.whitenerT.Transposed()
		return ridge, true
	}
	return 0, false
}

// fromChannels returns a shape over all channels as a direction of length 1, or nil if it has none here.
func (b *band) fromChannels(shape []float64) []float64 {
	direction := make([]float64, len(b.used))
	for a, c := range b.used {
		direction[a] = shape[c] * b.trust[a]
	}
	b.root.SolveLower(direction)
	length := math.Sqrt(dsp.Dot(direction, direction))
	if !(length > 0 && length <= math.MaxFloat64) {
		return nil
	}
	dsp.Scale(1/length, direction)
	return direction
}

// toChannels is the inverse of fromChannels, but for the length.
func (b *band) toChannels(direction []float64) []float64 {
	shape := make([]float64, len(b.weights))
	for a, c := range b.used {
		shape[c] = dsp.Dot(b.root.Row(a), direction) / b.trust[a]
	}
	return shape
}

// power returns the whitened slices' power in one direction.
func (b *band) power(direction []float64) []float64 {
	power := make([]float64, b.whitened.Rows)
	b.whitened.Apply(power, outer(direction))
	return power
}

// outer returns v·vᵀ, flattened.
func outer(v []float64) []float64 {
	product := make([]float64, len(v)*len(v))
	for i, entry := range v {
		dsp.Axpy(entry, v, product[i*len(v):])
	}
	return product
}

func flatten(row []float64, square dsp.Matrix) {
	for i := range square.Rows {
		copy(row[i*square.Cols:], square.Row(i))
	}
}
