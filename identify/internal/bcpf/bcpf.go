// Package bcpf is Bayesian CP factorization of a fully observed M×M×K tensor by
// variational inference (Zhao, Zhang and Cichocki, 2015), as Tomita and Jimbo
// apply it to lagged covariances (arXiv:2311.05512).
//
// The model is Y_ijk ~ N(Σ_r A_ir·B_jr·C_kr, 1/β). Column r of all three factors
// has the prior precision λ_r, and λ and β have vague Gamma priors. A component
// that the data do not need sees its λ grow and its columns vanish; pruning
// those finds the rank. With nothing missing, the rows of a factor share one
// posterior covariance, and every expectation is a product of Gram matrices.
package bcpf

import (
	"math"

	"modald/internal/base/dsp"
)

const (
	// vague is the shape and the rate of every Gamma prior.
	vague = 1e-6
	// A component is pruned once its energy is this share of the noise in one entry.
	pruneShare = 1e-2
)

// factor is the posterior of one factor matrix.
type factor struct {
	mean dsp.Matrix
	// gram is E[FᵀF] = meanᵀ·mean + rows·V, V being the rows' covariance.
	gram    dsp.Matrix
	logDetV float64
}

// Fit is the variational posterior for one tensor.
type Fit struct {
	// tensor has one row for each slice k, with Y_ijk in column i·M + j. It is
	// scaled to a mean square of 1, for which the priors are vague.
	tensor  dsp.Matrix
	size    int
	scale   float64
	factors [3]factor
	// relevanceRate is the rate of each λ's Gamma posterior, and noiseRate that of β's.
	relevanceRate []float64
	noiseRate     float64
	// knownNoise keeps β where it was set.
	knownNoise   bool
	squaredError float64
	sweeps       int
	work         [3]dsp.Matrix
}

func (f *Fit) entries() float64        { return float64(f.tensor.Rows * f.tensor.Cols) }
func (f *Fit) noiseShape() float64     { return vague + f.entries()/2 }
func (f *Fit) relevanceShape() float64 { return vague + float64(2*f.size+f.tensor.Rows)/2 }

// Rank returns the number of components left.
func (f *Fit) Rank() int { return len(f.relevanceRate) }

// Sweeps returns the number of sweeps made.
func (f *Fit) Sweeps() int { return f.sweeps }

// Run sweeps until the bound gains less than tolerance, in nats.
func (f *Fit) Run(tolerance float64, maxSweeps int) {
	last := math.Inf(-1)
	for sweep := 0; sweep < maxSweeps && f.Rank() > 0; sweep++ {
		bound := f.Sweep()
		switch {
		case f.prune():
			last = math.Inf(-1)
		case !(bound-last > tolerance):
			return
		default:
			last = bound
		}
	}
}

// Sweep updates every posterior once and returns the lower bound on the evidence.
func (f *Fit) Sweep() float64 {
	f.sweeps++
	// Row r of folded is Σ_k C_kr·Y_··k, which serves both shape factors.
	folded, projected := &f.work[0], &f.work[1]
	folded.MulT(f.factors[2].mean, f.tensor)
	for n, steps := range [2][2]int{{f.size, 1}, {1, f.size}} {
		projected.Reset(f.size, f.Rank())
		other := f.factors[1-n].mean
		for r := range f.Rank() {
			slice := folded.Row(r)
			for i := range f.size {
				sum := 0.0
				for j := range f.size {
					sum += slice[i*steps[0]+j*steps[1]] * other.At(j, r)
				}
				projected.Set(i, r, sum)
			}
		}
		f.updateFactor(n, *projected)
	}
	f.updateSlices()
	f.balance()
	f.updateRelevance()
	if !f.knownNoise {
		f.noiseRate = vague + f.squaredError/2
	}
	return f.bound()
}

// updateFactor sets V = (β·⊛ of the other Grams + Λ)⁻¹ and mean = β·projected·V,
// where projected is the tensor contracted with the other two means.
func (f *Fit) updateFactor(n int, projected dsp.Matrix) {
	beta, covariance := f.noiseShape()/f.noiseRate, &f.work[2]
	for ridge := 0.0; ; ridge = max(1e-12, ridge*100) {
		covariance.Reset(f.Rank(), f.Rank())
		for i := range covariance.Data {
			covariance.Data[i] = beta * f.factors[(n+1)%3].gram.Data[i] * f.factors[(n+2)%3].gram.Data[i]
		}
		for r, rate := range f.relevanceRate {
			covariance.Set(r, r, covariance.At(r, r)*(1+ridge)+f.relevanceShape()/rate)
		}
		// Only rounding, on a tensor without noise, makes a second try necessary.
		logDet, ok := covariance.Invert()
		if f.factors[n].logDetV = -logDet; ok || ridge > 1 {
			break
		}
	}
	own := &f.factors[n]
	own.mean.Mul(projected, *covariance)
	own.mean.Scale(beta)
	own.gram.MulT(own.mean, own.mean)
	dsp.Axpy(float64(own.mean.Rows), covariance.Data, own.gram.Data)
}

// updateSlices updates C, and then E‖Y − model‖² = ‖Y‖² − 2⟨Y, model⟩ + Σ ⊛ Grams.
func (f *Fit) updateSlices() {
	products, projected := &f.work[0], &f.work[1]
	products.Reset(f.size*f.size, f.Rank())
	for i := range f.size {
		for j := range f.size {
			row, b := products.Row(i*f.size+j), f.factors[1].mean.Row(j)
			for r, a := range f.factors[0].mean.Row(i) {
				row[r] = a * b[r]
			}
		}
	}
	projected.Mul(f.tensor, *products)
	f.updateFactor(2, *projected)
	f.squaredError = f.entries() - 2*dsp.Dot(projected.Data, f.factors[2].mean.Data)
	for i, a := range f.factors[0].gram.Data {
		f.squaredError += a * f.factors[1].gram.Data[i] * f.factors[2].gram.Data[i]
	}
	f.squaredError = max(f.squaredError, 1e-12*f.entries())
}

// balance moves each component's scale between its three columns, which leaves the fit alone, to where
// the bound is highest once λ has followed: every entry then has the same mean square. Plain sweeps get there only after thousands.
func (f *Fit) balance() {
	for r := range f.Rank() {
		var squares [3]float64
		for n, factor := range f.factors {
			squares[n] = factor.gram.At(r, r) / float64(factor.mean.Rows)
		}
		even := math.Cbrt(squares[0] * squares[1] * squares[2])
		for n, square := range squares {
			f.factors[n].scaleColumn(r, math.Sqrt(even/square))
		}
	}
}

func (f *factor) scaleColumn(r int, gain float64) {
	for i := range f.mean.Rows {
		f.mean.Data[i*f.mean.Stride+r] *= gain
	}
	dsp.Scale(gain, f.gram.Row(r))
	for i := range f.gram.Rows {
		f.gram.Data[i*f.gram.Stride+r] *= gain
	}
	f.logDetV += 2 * math.Log(gain)
}

func (f *Fit) updateRelevance() {
	for r := range f.relevanceRate {
		f.relevanceRate[r] = vague
		for _, factor := range f.factors {
			f.relevanceRate[r] += factor.gram.At(r, r) / 2
		}
	}
}

// bound returns the lower bound on the log evidence, less a term that depends only on the rank. It holds
// in this short form right after λ and β have been updated, when their linear terms cancel.
func (f *Fit) bound() float64 {
	bound := -f.noiseShape() * math.Log(f.noiseRate)
	if f.knownNoise {
		bound = -f.noiseShape() / f.noiseRate * f.squaredError / 2
	}
	for _, rate := range f.relevanceRate {
		bound -= f.relevanceShape() * math.Log(rate)
	}
	for _, factor := range f.factors {
		bound += float64(factor.mean.Rows) * factor.logDetV / 2
	}
	return bound
}

// prune removes the components that have vanished, and tells whether there were any.
func (f *Fit) prune() bool {
	var keep []int
	for r := range f.Rank() {
		energy := f.noiseShape() / f.noiseRate
		for _, factor := range f.factors {
			column := factor.column(r)
			energy *= dsp.Dot(column, column)
		}
		if energy > pruneShare {
			keep = append(keep, r)
		}
	}
	if len(keep) == f.Rank() {
		return false
	}
	for n, old := range f.factors {
		kept := factor{mean: dsp.NewMatrix(old.mean.Rows, len(keep)), gram: dsp.NewMatrix(len(keep), len(keep))}
		for to, from := range keep {
			for i := range old.mean.Rows {
				kept.mean.Set(i, to, old.mean.At(i, from))
			}
			for i, row := range keep {
				kept.gram.Set(i, to, old.gram.At(row, from))
			}
		}
		f.factors[n] = kept
	}
	f.relevanceRate = f.relevanceRate[:len(keep)]
	f.updateRelevance()
	return true
}

func (f *factor) column(r int) []float64 {
	column := make([]float64, f.mean.Rows)
	for i := range column {
		column[i] = f.mean.At(i, r)
	}
	return column
}

// Component returns component r as a shape of length 1, the mean of its two
// estimates, and its weight in each slice, in the tensor's original unit.
func (f *Fit) Component(r int) (shape, weights []float64) {
	shape, second, weights := f.factors[0].column(r), f.factors[1].column(r), f.factors[2].column(r)
	lengthA, lengthB := math.Sqrt(dsp.Dot(shape, shape)), math.Sqrt(dsp.Dot(second, second))
	sign := math.Copysign(1, dsp.Dot(shape, second))
	dsp.Axpy(sign*lengthA/lengthB, second, shape)
	dsp.Scale(1/math.Sqrt(dsp.Dot(shape, shape)), shape)
	dsp.Scale(sign*lengthA*lengthB*f.scale, weights)
	return shape, weights
}
