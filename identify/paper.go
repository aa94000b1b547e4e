package identify

import (
	"cmp"
	"math"
	"slices"

	"modald/identify/internal/bcpf"
	"modald/internal/base/dsp"
)

const (
	// paperRank is the rank that the paper's method starts from, or twice the channels if that is more.
	paperRank = 20
	// The fit ends once a sweep gains less than paperTolerance, in nats, or after paperSweeps.
	paperTolerance = 0.01
	paperSweeps    = 500
)

// paperStart is what one run of the paper's method leaves for the next.
type paperStart struct {
	used   []int
	shapes [][]float64
	// age counts the runs since the last cold one.
	age int
}

// paper is the method of Tomita and Jimbo: BCPF on the window's lagged covariances. Each component that survives
// is a mode, whose pole is fitted to its lag factor. BCPF can only prune, so a start from the last run's
// shapes gives way to one from singular vectors once it loses a component, and after mostWarmRuns.
func (r *run) paper(last *paperStart) (result Result) {
	var fit *bcpf.Fit
	if len(last.shapes) > 0 && last.age < mostWarmRuns && slices.Equal(last.used, r.used) {
		fit = bcpf.FromShapes(r.lagTensor(), last.shapes, 0)
		fit.Run(paperTolerance, paperSweeps)
		result.Warm, last.age = fit.Rank() == len(last.shapes), last.age+1
	}
	if !result.Warm {
		fit, last.age = bcpf.FromSingularVectors(r.lagTensor(), len(r.used), max(paperRank, 2*len(r.used))), 0
		fit.Run(paperTolerance, paperSweeps)
	}
	result.Rank, result.Iterations, last.used, last.shapes = fit.Rank(), fit.Sweeps(), r.used, nil
	for c := range fit.Rank() {
		shape, correlation := fit.Component(c)
		last.shapes = append(last.shapes, shape)
		perSample, damping := r.poleOfLevels(correlation)
		mode := Mode{FrequencyHz: perSample * r.snapshot.RateHz, DampingRatio: damping, Shape: r.channelShape(shape)}
		// Two components for one mode are the two halves of its pair of poles.
		twin := func(m Mode) bool {
			return math.Abs(m.FrequencyHz/mode.FrequencyHz-1) < 1e-3 && dsp.MAC(m.Shape, mode.Shape) > 0.99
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

// lagTensor stacks the window's covariances, one lag a row: all at its rate, then at a quarter of that, and so on.
func (r *run) lagTensor() dsp.Matrix {
	size, levels := len(r.used), r.snapshot.Covariances
	lags := len(levels[0].Pairs[0][0])
	tensor := dsp.NewMatrix(len(levels)*lags, size*size)
	for l, level := range levels {
		for a, i := range r.used {
			for b, j := range r.used {
				for lag, v := range level.Pairs[max(i, j)][min(i, j)] {
					tensor.Set(l*lags+lag, a*size+b, v)
				}
			}
		}
	}
	return tensor
}

// poleOfLevels fits a pole to a lag factor of lagTensor, at the lowest rate that still holds the mode.
func (r *run) poleOfLevels(rho []float64) (perSample, damping float64) {
	lags := len(rho) / len(r.snapshot.Covariances)
	for l, level := range r.snapshot.Covariances {
		stride := r.snapshot.RateHz / level.RateHz
		// A level is flat up to 0.4 of its rate, but a mode near that has too few samples in a cycle.
		if l > 0 && perSample*stride > 0.1 {
			break
		}
		perSample, damping = fitPole(rho[l*lags:][:lags])
		perSample /= stride
	}
	return perSample, damping
}
