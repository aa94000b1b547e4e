package grid

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// taps is how many samples make each new one.
const taps = 16

// resample interpolates the rows, taken at times, onto a grid of the given step.
func (r *Even) resample(times []float64, step float64) error {
	r.notef("the sampling is uneven and was resampled")
	steps := (times[len(times)-1] - times[0]) / step
	if !(steps <= maxStretch*float64(len(times))) {
		return errSparse
	}
	r.Start, r.Step = times[0], step
	length, at := int(steps+0.5)+1, make([]float64, len(times))
	for i, t := range times {
		at[i] = (t - times[0]) / step
	}
	// Channels with no missing cell share their weights.
	var whole []int
	var samples [][]float64
	for c, x := range r.Samples {
		if slices.ContainsFunc(x, math.IsNaN) {
			at, x := present(at, x)
			r.Samples[c] = interpolate(at, [][]float64{x}, length)[0]
		} else {
			whole, samples = append(whole, c), append(samples, x)
		}
	}
	if len(whole) > 0 {
		for i, x := range interpolate(at, samples, length) {
			r.Samples[whole[i]] = x
		}
	}
	r.noteGaps(countGaps(r.Samples), length)
	return nil
}

func present(at, x []float64) (presentAt, presentX []float64) {
	for i, v := range x {
		if !math.IsNaN(v) {
			presentAt, presentX = append(presentAt, at[i]), append(presentX, v)
		}
	}
	return presentAt, presentX
}

// countGaps counts the points at which no channel has a sample.
func countGaps(samples [][]float64) (gaps int) {
	for i := range samples[0] {
		if !slices.ContainsFunc(samples, func(x []float64) bool { return !math.IsNaN(x[i]) }) {
			gaps++
		}
	}
	return gaps
}

// interpolate returns each channel at 0, 1, ..., length-1 from its samples at the rising places at.
//
// Straight lines would damp a mode at a quarter of the rate by a fifth, and splines those
// above it. Instead each value is the best linear estimate, from the nearest samples, of a
// band-limited signal (kriging): the weights w solve K w = k, where K holds the signal's
// covariances between those samples and k those with the point wanted.
func interpolate(at []float64, samples [][]float64, length int) [][]float64 {
	out := make([][]float64, len(samples))
	for c := range out {
		out[c] = slices.Repeat([]float64{math.NaN()}, length)
	}
	k := kriging{at: at}
	for point, next := 0, 0; point < length && len(at) > 0; point++ {
		p := float64(point)
		for next < len(at)-1 && at[next] < p {
			next++
		}
		before, nearest := max(next-1, 0), next
		if p-at[before] < at[next]-p {
			nearest = before
		}
		inGap := at[next]-at[before] > pauseSteps || p < at[before] || p > at[next]
		if inGap && math.Abs(at[nearest]-p) > 0.5 {
			continue
		}
		first := max(0, min(next-taps/2, len(at)-taps))
		weights := k.weights(first, p)
		for c, x := range samples {
			// Working from the nearest sample lets an offset, such as gravity, through exactly.
			sum := 0.0
			for j, w := range weights {
				sum += w * (x[first+j] - x[nearest])
			}
			out[c][point] = x[nearest] + sum
		}
	}
	return out
}

// covariance is that of a signal that fills 90% of the band, at a lag in steps. Like real
// records it is stronger at low frequencies, which keeps their errors small in proportion.
func covariance(lag float64) float64 {
	x := 0.1 * math.Pi * lag
	if math.Abs(x) < 1e-9 {
		return 1 + 3 + 30
	}
	// sinc 9x + 3 sinc 3x + 30 sinc x, by the triple-angle formula.
	sin1 := math.Sin(x)
	sin3 := sin1 * (3 - 4*sin1*sin1)
	sin9 := sin3 * (3 - 4*sin3*sin3)
	return (sin9/9 + sin3 + 30*sin1) / x
}

// noiseVariance keeps the weights small when two samples lie close together.
const noiseVariance = 0.003

// kriging holds the scratch memory for the weights of one point after another.
type kriging struct {
	at []float64
	// known counts the samples that have been in band, where band[i%taps][d] is the
	// covariance of samples i and i-d.
	known    int
	band     [taps][taps]float64
	cholesky [taps][taps]float64
	w        [taps]float64
}

// weights returns the weights for the point p of the samples from first on. First must not fall.
func (k *kriging) weights(first int, p float64) []float64 {
	n := min(taps, len(k.at))
	for i := max(k.known, first); i < first+n; i++ {
		for d := range min(taps, i+1) {
			k.band[i%taps][d] = covariance(k.at[i] - k.at[i-d])
		}
		k.band[i%taps][0] += noiseVariance
	}
	k.known = first + n
	// K = L Lᵀ row by row, with the forward substitution alongside. The diagonal is kept inverted.
	l, w := &k.cholesky, k.w[:n]
	for i := range n {
		row := &k.band[(first+i)%taps]
		for j := range i {
			l[i][j] = (row[i-j] - dsp.Dot(l[i][:j], l[j][:j])) * l[j][j]
		}
		l[i][i] = 1 / math.Sqrt(row[0]-dsp.Dot(l[i][:i], l[i][:i]))
		w[i] = (covariance(k.at[first+i]-p) - dsp.Dot(l[i][:i], w[:i])) * l[i][i]
	}
	for i := n - 1; i >= 0; i-- {
		w[i] *= l[i][i]
		for j := range i {
			w[j] -= l[i][j] * w[i]
		}
	}
	return w
}
