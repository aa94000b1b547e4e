package lagcov

import "modald/internal/base/dsp"

// maxEdges is the most blocks that are not inner: one at the start, two at the end.
const maxEdges = 3

// series is one channel, or one gap indicator, over one block.
//
// Correlation by blocks follows Rader (1970). With U the transform of the block
// padded to twice its length, V = U + (−1)^k U_next is the transform of the
// block and its successor, and conj(U_a) V_b is that of Σ a[t] b[t+k] over the
// block, for the lags 0 to Lags.
type series struct {
	u, v spectrum
	// empty tells that the block is all zero, and silent that its successor is too.
	empty, silent bool
	totals
}

// workspace is the scratch memory that the levels of a Cascade share.
type workspace struct {
	fft     *transformer
	lowPass []float64
	// blocks hold a series for each channel and then for each gap indicator.
	blocks            [maxEdges + 1][]series
	values, gaps      [Lags]float64
	inputs, inputGaps [Factor*batch + taps]float64
	outputs           [batch]float32
}

func newWorkspace(channels int) *workspace {
	w := &workspace{fft: newTransformer(), lowPass: newLowPass()}
	for i := range w.blocks {
		w.blocks[i] = make([]series, 2*channels)
	}
	return w
}

// transform fills block with U of the part of block number b that lies in r.
func (w *workspace) transform(block []series, r *ring, b int64) {
	from := max(b*Lags, r.start)
	to := max(from, min((b+1)*Lags, r.end))
	lo, hi := from-b*Lags, to-b*Lags
	for c := range r.rows {
		data, gaps := &block[c], &block[len(r.rows)+c]
		clear(w.values[:])
		clear(w.gaps[:])
		values := w.values[lo:hi]
		missing := r.read(c, from, values, w.gaps[lo:hi])
		data.totals = totals{energy: dsp.Dot(values, values), missing: missing}
		w.transformSeries(data, &w.values, data.energy == 0)
		w.transformSeries(gaps, &w.gaps, missing == 0)
		if !data.empty {
			data.sum = data.u.re[0]
		}
	}
}

func (w *workspace) transformSeries(s *series, block *[Lags]float64, empty bool) {
	s.empty = empty
	if !empty {
		w.fft.forward(&s.u, block)
	}
}

// join completes each series of a block with V, given the next block.
func join(block, next []series) {
	for i := range block {
		s, n := &block[i], &next[i]
		if s.silent = s.empty && n.empty; s.silent {
			continue
		}
		if s.empty {
			s.u = spectrum{}
		}
		if n.empty {
			s.v = s.u
			continue
		}
		for k := 0; k < bins; k += 2 {
			s.v.re[k], s.v.re[k+1] = s.u.re[k]+n.u.re[k], s.u.re[k+1]-n.u.re[k+1]
			s.v.im[k], s.v.im[k+1] = s.u.im[k]+n.u.im[k], s.u.im[k+1]-n.u.im[k+1]
		}
	}
}
