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
	// paperLags spans five decay times of the paper's chain. Fewer lose its closest modes
	// with 8 or 9 sensors. A short record gives lags up to paperLagShare of its length.
	paperLags     = 1600
	paperLagShare = 0.1
	// The fit ends once a sweep gains less than paperTolerance, in nats, or after paperSweeps.
	paperTolerance = 0.01
	paperSweeps    = 500
)

// paper is the method as Tomita and Jimbo print it: BCPF on the plain lagged
// covariances, started from singular vectors. Each
// component that survives is a mode, whose pole is fitted to its lag factor.
func (r *run) paper() Result {
	size := len(r.used)
	tensor := lagTensor(r.samples, min(paperLags, int(paperLagShare*float64(len(r.samples[0])))))
	fit := bcpf.FromSingularVectors(tensor, size, max(paperRank, 2*size))
	fit.Run(paperTolerance, paperSweeps)
	result := Result{Rank: fit.Rank(), Iterations: fit.Sweeps()}
	for c := range fit.Rank() {
		shape, correlation := fit.Component(c)
		perSample, damping := fitPole(correlation)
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

// lagTensor returns cov(x_i[t], x_j[t+k]) in row k and column i·channels + j. The window's own
// covariances will not do: they have too few lags, and are made symmetric, which doubles each
// error and lets BCPF take it for a component. A missing sample counts as the mean.
func lagTensor(samples [][]float32, lags int) dsp.Matrix {
	count, size := len(samples[0]), len(samples)
	fft := dsp.NewFFT(dsp.FastLength(count + lags))
	re, im := make([][]float64, size), make([][]float64, size)
	for c, channel := range samples {
		re[c], im[c] = make([]float64, fft.Len()), make([]float64, fft.Len())
		var sum, present float64
		for _, v := range channel {
			if v == v {
				sum, present = sum+float64(v), present+1
			}
		}
		for t, v := range channel {
			if v == v {
				re[c][t] = float64(v) - sum/present
			}
		}
		fft.Forward(re[c], im[c])
	}
	tensor := dsp.NewMatrix(lags, size*size)
	crossRe, crossIm := make([]float64, fft.Len()), make([]float64, fft.Len())
	for i := range size {
		for j := range i + 1 {
			for k := range crossRe {
				crossRe[k], crossIm[k] = re[i][k]*re[j][k]+im[i][k]*im[j][k], re[i][k]*im[j][k]-im[i][k]*re[j][k]
			}
			// With its parts swapped the transform runs backwards. Negative lags are those of the pair j, i.
			fft.Forward(crossIm, crossRe)
			for lag := range lags {
				terms := float64(fft.Len()) * float64(count-lag)
				tensor.Set(lag, i*size+j, crossRe[lag]/terms)
				tensor.Set(lag, j*size+i, crossRe[(fft.Len()-lag)%fft.Len()]/terms)
			}
		}
	}
	return tensor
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
