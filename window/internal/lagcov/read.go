package lagcov

import (
	"math"

	"modald/internal/base/dsp"
)

// part is one series in a weighted sum of them.
type part struct {
	series int
	weight float64
}

// covariances reads the sums. They give S(a,b) = Σ a[t] b[t+k] + b[t] a[t+k] for any two series,
// and S is linear in each. For a channel x with the gap indicator g, p = 1 − g is 1 where it has a sample,
// its mean is μ = S(x,1)/S(p,1) at lag 0, and y = x − μp is centred. A covariance is S(y_i,y_j)/S(p_i,p_j).
func (l *level) covariances(crossed bool) [][][]float64 {
	if l.wornOut() {
		l.clearSums()
		l.takeEntering()
	}
	l.addEdges(1)
	defer l.addEdges(-1)
	n := len(l.rows)
	pairs, present, centred := make([][][]float64, n), make([][]part, n), make([][]part, n)
	one, gaps := []part{{2 * n, 1}}, make([]bool, n)
	whole := l.product(one, one)
	for i := range n {
		present[i] = []part{{2 * n, 1}, {n + i, -1}}
		terms := math.Round(l.product(present[i], one)[0])
		mean := l.product([]part{{i, 1}}, one)[0] / max(1, terms)
		centred[i], gaps[i] = []part{{i, 1}, {2 * n, -mean}, {n + i, mean}}, terms < math.Round(whole[0])
		pairs[i] = make([][]float64, i+1)
		for j := i; j == i || crossed && j >= 0; j-- {
			products, counts := l.product(centred[i], centred[j]), whole
			if gaps[i] || gaps[j] {
				counts = l.product(present[i], present[j])
			}
			lags := make([]float64, min(Lags, len(l.rows[0])/2))
			for k := range lags {
				if count := math.Floor(counts[k] + 0.5); count > 0 {
					lags[k] = products[k] / count
				}
			}
			pairs[i][j] = lags
		}
	}
	return pairs
}

// product returns S(a,b) at each lag.
func (l *level) product(a, b []part) [Lags]float64 {
	var total spectrum
	for _, x := range a {
		for _, y := range b {
			if sum := l.sums[pairIndex(x.series, y.series)]; sum != nil {
				dsp.Axpy(x.weight*y.weight, sum.re[:], total.re[:])
				dsp.Axpy(x.weight*y.weight, sum.im[:], total.im[:])
			}
		}
	}
	return l.inverse(&total)
}
