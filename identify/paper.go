package identify

import (
	"cmp"
	"math"
	"slices"

	"modald/identify/internal/bcpf"
	"modald/identify/internal/whittle"
	"modald/internal/dsp"
)

const (
	// paperRank is the rank that the paper's method starts from, or twice the channels if that is more.
	paperRank      = 20
	paperTolerance = 1e-7
	paperSweeps    = 1000
)

// paper is the method as Tomita and Jimbo print it: BCPF on the lagged
// covariances themselves, from singular vectors and with all taken for noise.
// Each component that survives is a mode, whose pole is fitted to its lag factor.
func (r *run) paper() Result {
	level, size := r.snapshot.Covariances[0], len(r.used)
	tensor := dsp.NewMatrix(len(level.Pairs[0][0]), size*size)
	for i, a := range r.used {
		for j, b := range r.used {
			for lag, v := range level.Pairs[max(a, b)][min(a, b)] {
				tensor.Set(lag, i*size+j, v)
			}
		}
	}
	fit := bcpf.New(tensor, singularShapes(tensor, size), 1)
	fit.Run(paperTolerance, paperSweeps)
	result := Result{Rank: fit.Rank(), Iterations: fit.Sweeps()}
	for c := range fit.Rank() {
		shape, correlation := fit.Component(c)
		perSample, damping := fitPole(correlation)
		mode := Mode{FrequencyHz: perSample * level.RateHz, DampingRatio: damping, Shape: r.channelShape(shape)}
		// Two components for one mode are the two halves of its pair of poles.
		twin := func(m Mode) bool {
			return math.Abs(m.FrequencyHz/mode.FrequencyHz-1) < 1e-3 && whittle.MAC(m.Shape, mode.Shape) > 0.99
		}
		switch {
		case !(damping > 0 && damping < 1):
			result.Rejected = append(result.Rejected, Rejection{mode.FrequencyHz, "its lag factor is no decaying oscillation"})
		case r.options.inBand(mode.FrequencyHz) && !slices.ContainsFunc(result.Modes, twin):
			result.Modes = append(result.Modes, mode)
		}
	}
	slices.SortFunc(result.Modes, func(a, b Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return result
}

// singularShapes returns the leading singular vector of each of the tensor's
// leading singular slices. Unlike the singular vectors of the channel axis,
// these can outnumber the channels.
func singularShapes(tensor dsp.Matrix, size int) dsp.Matrix {
	var gram, slices, square dsp.Matrix
	gram.Mul(tensor, tensor.Transposed())
	shapes := dsp.NewMatrix(min(max(paperRank, 2*size), size*(size+1)/2, tensor.Rows), size)
	_, weights, ok := dsp.Eigen(gram)
	if !ok {
		shapes.AddDiagonal(1)
		return shapes
	}
	slices.Mul(weights, tensor)
	slice := dsp.NewMatrix(size, size)
	for r := range shapes.Rows {
		for i := range size {
			copy(slice.Row(i), slices.Row(r)[i*size:])
		}
		square.Mul(slice, slice)
		square.AddDiagonal(math.SmallestNonzeroFloat32)
		dsp.LeadingEigenvector(shapes.Row(r), square, 50)
	}
	return shapes
}

// fitPole returns the frequency, in cycles per sample, and the damping ratio of
// a decaying oscillation ρ, by Prony's method: ρ[k] = a·ρ[k−s] + b·ρ[k−2s] has
// the roots exp(s·(−ζω ± iω√(1−ζ²))). The step s is about a quarter period,
// where noise does least harm. Lag 0 holds the sensors' noise and is left out.
func fitPole(rho []float64) (perSample, damping float64) {
	rho = rho[1:]
	step := 1
	for 3*(step+1) < len(rho) && dsp.Dot(rho[step+1:], rho) > 0 {
		step++
	}
	y, first, second := rho[2*step:], rho[step:len(rho)-step], rho[:len(rho)-2*step]
	ff, fs, ss := dsp.Dot(first, first), dsp.Dot(first, second), dsp.Dot(second, second)
	fy, sy := dsp.Dot(first, y), dsp.Dot(second, y)
	a, b := (fy*ss-sy*fs)/(ff*ss-fs*fs), (sy*ff-fy*fs)/(ff*ss-fs*fs)
	decay, turn := -math.Log(-b)/2, math.Acos(a/2/math.Sqrt(-b))
	natural := math.Hypot(decay, turn)
	if !(natural > 0 && natural <= math.MaxFloat64) {
		return 0, 0
	}
	return natural / float64(step) / (2 * math.Pi), decay / natural
}
