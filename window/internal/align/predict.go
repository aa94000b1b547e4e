package align

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// predictor holds the weights of the last samples in the next one, the oldest first.
type predictor []float64

// fitPredictor fits an autoregressive model to separate stretches of one signal,
// by Burg's method for segments (de Waele and Broersen, 2000). It is always stable.
func fitPredictor(stretches [][]float64, order int) predictor {
	var forward, backward [][]float64
	for _, x := range stretches {
		forward, backward = append(forward, slices.Clone(x)), append(backward, slices.Clone(x))
	}
	var weights predictor
	for range order {
		var cross, power float64
		for s := range forward {
			if n := len(forward[s]); n > 0 {
				forward[s], backward[s] = forward[s][1:], backward[s][:n-1]
			}
			f, b := forward[s], backward[s]
			cross, power = cross+dsp.Dot(f, b), power+dsp.Dot(f, f)+dsp.Dot(b, b)
		}
		reflection := 2 * cross / power
		if !(math.Abs(reflection) < 1) {
			break
		}
		for s, f := range forward {
			for i, b := range backward[s] {
				f[i], backward[s][i] = f[i]-reflection*b, b-reflection*f[i]
			}
		}
		next := append(predictor{reflection}, weights...)
		for i := range weights {
			next[1+i] -= reflection * weights[len(weights)-1-i]
		}
		weights = next
	}
	return weights
}

// extend appends n predicted samples to x, whose mean is zero.
func (m predictor) extend(x []float64, n int) []float64 {
	for range n {
		known := min(len(x), len(m))
		x = append(x, dsp.Dot(m[len(m)-known:], x[len(x)-known:]))
	}
	return x
}

// resample returns a block at the positions first + i·ratio, where first is
// within a sample of 0. Predictions stand in for what lies beyond its edges.
func (m predictor) resample(values []float64, first, ratio float64) []float64 {
	k, mean := plainKernel(), meanOf(values)
	margin := k.half() + 2
	x := make([]float64, len(values), len(values)+2*margin)
	for i, v := range values {
		if v == v {
			x[len(x)-1-i] = v - mean
		}
	}
	x = m.extend(x, margin)
	slices.Reverse(x)
	x = m.extend(x, margin)
	out := make([]float64, int(math.Round(float64(len(values))/ratio)))
	for i := range out {
		whole, phase := math.Modf(float64(margin) + first + float64(i)*ratio)
		out[i] = mean + k.at(x[int(whole)-k.half()+1:][:2*k.half()], phase)
		if nearest := min(max(int(whole+phase+0.5)-margin, 0), len(values)-1); math.IsNaN(values[nearest]) {
			out[i] = math.NaN()
		}
	}
	return out
}

// meanOf leaves out missing samples. Of equal values it returns just that value.
func meanOf(values []float64) float64 {
	first := slices.IndexFunc(values, func(v float64) bool { return v == v })
	if first < 0 {
		return 0
	}
	var sum, count float64
	for _, v := range values {
		if v == v {
			sum, count = sum+v-values[first], count+1
		}
	}
	return values[first] + sum/count
}
