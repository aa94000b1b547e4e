package timing

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// Predictor holds the weights of the last samples in the next one, the oldest first.
type Predictor []float64

// fitPredictor fits an autoregressive model to separate stretches of one signal,
// by Burg's method for segments (de Waele and Broersen, 2000). It is always stable.
func fitPredictor(stretches [][]float64, order int) Predictor {
	var forward, backward [][]float64
	for _, x := range stretches {
		forward, backward = append(forward, slices.Clone(x)), append(backward, slices.Clone(x))
	}
	var weights Predictor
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
		next := append(Predictor{reflection}, weights...)
		for i := range weights {
			next[1+i] -= reflection * weights[len(weights)-1-i]
		}
		weights = next
	}
	return weights
}

// Extend appends n predicted samples to x, whose mean is zero.
func (m Predictor) Extend(x []float64, n int) []float64 {
	for range n {
		known := min(len(x), len(m))
		x = append(x, dsp.Dot(m[len(m)-known:], x[len(x)-known:]))
	}
	return x
}
