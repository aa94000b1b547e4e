package lagcov

import (
	"math"

	"modald/internal/base/dsp"
)

// reader turns a level's sums into covariances.
//
// Let z be a channel with its mean μ in place of each missing sample, so that
// z = x + μg for the gap indicator g, and let S(a,b) be the symmetric sum
// Σ a[t] b[t+k] + b[t] a[t+k] over a window of n samples. Then
//
//	S(z_i−μ_i, z_j−μ_j) = S(z_i,z_j) − 2(n−k) μ_i μ_j + μ_j rim_i(k) + μ_i rim_j(k)
//	pairs(k)            = 2(n−k) − lost_i(k) − lost_j(k) + S(g_i,g_j)
//
// where rim(k) sums z−μ over the first k and the last k samples, and lost is S(g,1).
type reader struct {
	*level
	work     *workspace
	edges    [][]series
	channels []channelTerms
	n, lags  int
}

type channelTerms struct {
	totals
	mean      float64
	rim, lost [Lags]float64
}

func (l *level) covariances(w *workspace, crossed bool) [][][]float64 {
	r := reader{level: l, work: w, channels: make([]channelTerms, len(l.rows)), n: int(l.end - l.start)}
	r.lags = min(Lags, r.n/2)
	r.transformEdges()
	pairs := make([][][]float64, len(l.rows))
	for i := range pairs {
		r.prepareChannel(i)
		pairs[i] = make([][]float64, i+1)
		for j := range pairs[i] {
			if crossed || i == j {
				pairs[i][j] = make([]float64, r.lags)
				r.pair(pairs[i][j], i, j)
			}
		}
	}
	return pairs
}

// transformEdges prepares the terms of the blocks that are not inner.
func (r *reader) transformEdges() {
	for b := r.start / Lags; b*Lags < r.end; b++ {
		if b == r.first {
			b = r.last
		}
		this, next := r.work.blocks[len(r.edges)], r.work.blocks[len(r.edges)+1]
		r.work.transform(this, &r.ring, b)
		r.work.transform(next, &r.ring, b+1)
		join(this, next)
		r.edges = append(r.edges, this)
	}
}

func (r *reader) prepareChannel(c int) {
	t := &r.channels[c]
	t.totals = r.totals[c]
	for _, edge := range r.edges {
		t.add(edge[c].totals, 1)
	}
	t.mean = t.sum / float64(max(1, r.n-t.missing))

	values, gaps := r.work.inputs[:2*r.lags], r.work.inputGaps[:2*r.lags]
	clear(gaps)
	r.read(c, r.start, values[:r.lags], gaps[:r.lags])
	r.read(c, r.end-int64(r.lags), values[r.lags:], gaps[r.lags:])
	rim, lost := 0.0, 2*float64(t.missing)
	for head := range r.lags {
		t.rim[head], t.lost[head] = rim, lost
		tail := len(values) - 1 - head
		rim += values[head] + values[tail] - t.mean*(2-gaps[head]-gaps[tail])
		lost -= gaps[head] + gaps[tail]
	}
}

func (r *reader) pair(dst []float64, i, j int) {
	a, b := &r.channels[i], &r.channels[j]
	gapsOfI, gapsOfJ := len(r.channels)+i, len(r.channels)+j
	products, bothMissing := &r.work.values, &r.work.gaps
	var sum spectrum

	clear(bothMissing[:])
	if a.missing > 0 && b.missing > 0 {
		r.addSum(&sum, gapsOfI, gapsOfJ, 1)
		r.work.fft.inverse(bothMissing, &sum)
		sum = spectrum{}
		r.addSum(&sum, gapsOfI, gapsOfJ, a.mean*b.mean)
	}
	if a.missing > 0 {
		r.addSum(&sum, gapsOfI, j, a.mean)
	}
	if b.missing > 0 {
		r.addSum(&sum, i, gapsOfJ, b.mean)
	}
	r.addSum(&sum, i, j, 1)
	r.work.fft.inverse(products, &sum)

	for k := range dst {
		whole := 2 * float64(r.n-k)
		if count := math.Floor(whole - a.lost[k] - b.lost[k] + bothMissing[k] + 0.5); count > 0 {
			dst[k] = (products[k] - whole*a.mean*b.mean + b.mean*a.rim[k] + a.mean*b.rim[k]) / count
		}
	}
}

// addSum adds weight times the transform of S(a,b) over the whole window.
func (r *reader) addSum(dst *spectrum, a, b int, weight float64) {
	if inner := r.sums[pairIndex(a, b)]; inner != nil {
		dsp.Axpy(weight, inner.re[:], dst.re[:])
		dsp.Axpy(weight, inner.im[:], dst.im[:])
	}
	for _, edge := range r.edges {
		if !edge[a].silent && !edge[b].silent {
			addCross(dst, &edge[a], &edge[b], weight)
		}
	}
}
