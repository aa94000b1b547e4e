package memory

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// backgroundTerms makes the log of the background a parabola.
	backgroundTerms = 3
	// A fit stops once a step gains less than fitTolerance, or after fitSteps.
	fitTolerance = 0.02
	fitSteps     = 30
)

// powerFit fits S(x) = exp(a + b·x + c·x²) + Σ height·profile(x − centre, width)
// to the power in one direction, given in cells x = 0, 1, 2... It minimises
// Whittle's cost Σ n·(ln S + power/S) by Fisher scoring.
type powerFit struct {
	// counts holds each cell's n, its number of independent bins.
	power, counts []float64
	profile       func(offset, width float64) float64
	// If moves is set the peaks' centres and widths are fitted too, and not only their heights.
	moves      bool
	background [backgroundTerms]float64
	peaks      []fittedPeak

	// model is S in each cell, and covariance that of the parameters, as run leaves them.
	model      []float64
	covariance dsp.Matrix
}

type fittedPeak struct {
	height, centre, width float64
	mostHeight            float64
}

// Positions of a peak's parameters. Height and width are fitted by their logs.
const (
	heightAt = iota
	centreAt
	widthAt
	movingTerms
)

// A moving peak's width stays within these bounds, in cells: from far below what a slice resolves to a whole band.
const leastWidth, mostWidth = 0.01, 12

func (f *powerFit) peakTerms() int {
	if f.moves {
		return movingTerms
	}
	return 1
}

// position maps the cells onto −1 to 1.
func position(x, cells int) float64 { return 2*float64(x)/float64(cells-1) - 1 }

func (f *powerFit) backgroundAt(x int) float64 {
	u := position(x, len(f.power))
	return math.Exp(f.background[0] + u*(f.background[1]+u*f.background[2]))
}

// evaluate returns the cost, and leaves ∂ ln S·√n in the rows of slopes.
func (f *powerFit) evaluate(slopes *dsp.Matrix) (cost float64) {
	const nudge = 1e-4
	slopes.Reset(len(f.power), backgroundTerms+f.peakTerms()*len(f.peaks))
	f.model = dsp.Zeros(f.model, len(f.power))
	for x, n := range f.counts {
		row, u, s := slopes.Row(x), position(x, len(f.power)), f.backgroundAt(x)
		row[0], row[1], row[2] = s, s*u, s*u*u
		for i, p := range f.peaks {
			own, offset := row[backgroundTerms+i*f.peakTerms():], float64(x)-p.centre
			v := p.height * f.profile(offset, p.width)
			if s, own[heightAt] = s+v, v; f.moves {
				own[centreAt] = (p.height*f.profile(offset-nudge, p.width) - v) / nudge
				own[widthAt] = (p.height*f.profile(offset, p.width*(1+nudge)) - v) / nudge
			}
		}
		dsp.Scale(math.Sqrt(n)/s, row)
		f.model[x] = s
		if n > 0 {
			cost += n * (math.Log(s) + f.power[x]/s)
		}
	}
	return cost
}

// run fits from the present values and returns the cost, which is NaN if no fit is possible.
func (f *powerFit) run() float64 {
	var slopes dsp.Matrix
	cost := f.evaluate(&slopes)
	score, step := make([]float64, slopes.Cols), make([]float64, slopes.Cols)
	for range fitSteps {
		clear(score)
		for x, n := range f.counts {
			dsp.Axpy(math.Sqrt(n)*(f.power[x]/f.model[x]-1), slopes.Row(x), score)
		}
		f.covariance.MulT(slopes, slopes)
		// This keeps what the cells do not determine to steps of about one.
		f.covariance.AddDiagonal(1)
		if _, ok := f.covariance.Invert(); !ok {
			return math.NaN()
		}
		f.covariance.Apply(step, score)
		before := cost
		if cost = f.descend(step, cost, &slopes); !(before-cost > fitTolerance) {
			break
		}
	}
	return cost
}

// descend takes the step, or as much of it as lowers the cost, and returns the new cost.
func (f *powerFit) descend(step []float64, cost float64, slopes *dsp.Matrix) float64 {
	const longestStep, halvings = 2, 6
	background, peaks := f.background, slices.Clone(f.peaks)
	share := min(1, longestStep/max(slices.Max(step), -slices.Min(step)))
	for range halvings {
		dsp.Axpy(share, step[:backgroundTerms], f.background[:])
		for i := range f.peaks {
			p, own := &f.peaks[i], step[backgroundTerms+i*f.peakTerms():]
			p.height = min(p.mostHeight, p.height*math.Exp(share*own[heightAt]))
			if f.moves {
				p.centre += share * own[centreAt]
				p.width = min(mostWidth, max(leastWidth, p.width*math.Exp(share*own[widthAt])))
			}
		}
		if next := f.evaluate(slopes); next < cost {
			return next
		}
		f.background, share = background, share/2
		copy(f.peaks, peaks)
	}
	return f.evaluate(slopes)
}

// dispersion returns how far the cells scatter about the fit, as a multiple of what chance explains.
func (f *powerFit) dispersion() float64 {
	sum := 0.0
	for x, n := range f.counts {
		sum += n * math.Pow(f.power[x]/f.model[x]-1, 2)
	}
	return sum / float64(max(1, len(f.counts)-f.covariance.Rows))
}

// orthonormalParabolas returns rows that span scale·(1, x, x²) and are orthonormal.
func orthonormalParabolas(scale []float64) dsp.Matrix {
	basis := dsp.NewMatrix(backgroundTerms, len(scale))
	for degree := range backgroundTerms {
		row := basis.Row(degree)
		for x, v := range scale {
			for range degree {
				v *= position(x, len(scale))
			}
			row[x] = v
		}
		for lower := range degree {
			dsp.Axpy(-dsp.Dot(row, basis.Row(lower)), basis.Row(lower), row)
		}
		dsp.Scale(1/math.Sqrt(dsp.Dot(row, row)), row)
	}
	return basis
}
