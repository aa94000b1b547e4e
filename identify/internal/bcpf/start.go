package bcpf

import (
	"math"
	"math/rand/v2"

	"modald/internal/base/dsp"
)

// startNoiseShare of a tensor's energy is at first taken for noise. With all of it, as
// in the original, the first sweeps prune close modes for good before their shapes have parted.
const startNoiseShare = 0.1

// newFit keeps a tensor, and rescales it.
func newFit(tensor dsp.Matrix, size, rank int) *Fit {
	f := &Fit{tensor: tensor, size: size, relevanceRate: make([]float64, rank)}
	f.scale = math.Sqrt(dsp.Dot(tensor.Data, tensor.Data) / f.entries())
	tensor.Scale(1 / f.scale)
	f.noiseRate = f.noiseShape() * startNoiseShare
	return f
}

// FromShapes starts a fit from the given shapes, one of length 1 for each
// component, for a tensor whose entries' errors have a known variance, or 0 to estimate it. It keeps
// the tensor, which has one row for each slice, and rescales it.
func FromShapes(tensor dsp.Matrix, shapes [][]float64, noiseVariance float64) *Fit {
	f := newFit(tensor, len(shapes[0]), len(shapes))
	rows := dsp.NewMatrix(len(shapes), f.size)
	for r, shape := range shapes {
		copy(rows.Row(r), shape)
	}
	for n := range 2 {
		f.factors[n].mean = rows.Transposed()
		f.factors[n].gram.MulT(f.factors[n].mean, f.factors[n].mean)
	}
	// Each component may at first hold the whole tensor.
	for r := range f.relevanceRate {
		f.relevanceRate[r] = f.relevanceShape() * float64(f.size*f.size)
	}
	if f.knownNoise = noiseVariance > 0; f.knownNoise {
		f.noiseRate = f.noiseShape() * noiseVariance / (f.scale * f.scale)
	}
	f.updateSlices()
	f.balance()
	f.updateRelevance()
	return f
}

// FromSingularVectors starts a fit as Zhao et al. do, knowing nothing. Each factor is
// U·√S of the tensor unfolded along its axis, with unit covariance and λ = 1.
// Where the rank exceeds an axis, the further columns are drawn from a fixed sequence.
// It keeps the tensor, which has one row for each slice, and rescales it.
func FromSingularVectors(tensor dsp.Matrix, size, rank int) *Fit {
	f := newFit(tensor, size, rank)
	// The slices are symmetric, so both shape axes unfold alike.
	gram, slice := dsp.NewMatrix(size, size), dsp.NewMatrix(size, size)
	for k := range tensor.Rows {
		slice.Unflatten(tensor.Row(k))
		gram.AddMulT(slice, slice)
	}
	shapes := rootVectors(gram)
	sequence := rand.New(rand.NewPCG(1, 2))
	for n, columns := range [3]dsp.Matrix{shapes, shapes, sliceVectors(tensor)} {
		own := &f.factors[n]
		own.mean = dsp.NewMatrix(columns.Cols, rank)
		for i := range own.mean.Rows {
			for r := range rank {
				if own.mean.Set(i, r, sequence.NormFloat64()); r < columns.Rows {
					own.mean.Set(i, r, columns.At(r, i))
				}
			}
		}
		own.gram.MulT(own.mean, own.mean)
		own.gram.AddDiagonal(float64(own.mean.Rows))
	}
	for r := range f.relevanceRate {
		f.relevanceRate[r] = f.relevanceShape()
	}
	return f
}

// rootVectors returns the rows of (U·√S)ᵀ for a matrix Y = U·S·Vᵀ, given Y·Yᵀ.
func rootVectors(gram dsp.Matrix) dsp.Matrix {
	values, vectors, _ := dsp.Eigen(gram)
	for r, v := range values {
		dsp.Scale(math.Sqrt(math.Sqrt(max(0, v))), vectors.Row(r))
	}
	return vectors
}

// sliceVectors is rootVectors for the tensor itself, from the smaller of its two Gram matrices: U·√S = Y·(V·√S)/S.
func sliceVectors(tensor dsp.Matrix) dsp.Matrix {
	var gram, vectors dsp.Matrix
	turned := tensor.Transposed()
	if tensor.Rows <= tensor.Cols {
		gram.MulT(turned, turned)
		return rootVectors(gram)
	}
	gram.MulT(tensor, tensor)
	right := rootVectors(gram)
	for r := range right.Rows {
		if singular := dsp.Dot(right.Row(r), right.Row(r)); singular > 0 {
			dsp.Scale(1/singular, right.Row(r))
		}
	}
	vectors.Mul(right, turned)
	return vectors
}
