package lagcov

import "modald/internal/base/dsp"

// series is one signal over one block. For n channels, series c is the channel with 0 for a missing
// sample, series n+c is 1 where it is missing, and series 2n is 1 throughout the window.
//
// Correlation by blocks follows Rader (1970). With U the transform of the block
// padded to twice its length, V = U + (−1)^k U_next is the transform of the
// block and its successor, and conj(U_a) V_b is that of Σ a[t] b[t+k] over the
// block, for the lags 0 to Lags.
type series struct {
	u, v   spectrum
	energy float64
	// silent tells that the block and its successor are all zero.
	silent bool
}

// workspace is the scratch memory that the levels of a Cascade share.
type workspace struct {
	fft          *dsp.RealFFT
	transformed  [2 * Lags]float64
	lowPass      []float64
	this, next   []series
	values, gaps [Factor*batch + taps]float64
}

func newWorkspace(channels int) *workspace {
	return &workspace{fft: dsp.NewRealFFT(2 * Lags), lowPass: newLowPass(), this: make([]series, 2*channels+1), next: make([]series, 2*channels+1)}
}

// split widens samples into w.values from the index at on, with 0 for a missing one,
// and marks those with 1 in w.gaps. The rest of a block is 0 in both. It tells whether any is missing.
func (w *workspace) split(samples []float32, at int64) (missing bool) {
	clear(w.values[:Lags])
	clear(w.gaps[:max(Lags, len(samples))])
	values, gaps := w.values[at:][:len(samples)], w.gaps[at:]
	for t, v := range samples {
		if values[t] = float64(v); values[t] != values[t] {
			values[t], gaps[t], missing = 0, 1, true
		}
	}
	return missing
}

// transform fills block with U of the part of block number b that lies in the window.
func (l *level) transform(block []series, b int64) {
	within := func(n int64) int64 { return min(max(n, l.start), l.end()) - l.start }
	from, to, at := within(b*Lags), within((b+1)*Lags), max(l.start-b*Lags, 0)
	for c, row := range l.rows {
		l.split(row[from:to], at)
		l.forward(&block[c], l.values[:Lags])
		l.forward(&block[len(l.rows)+c], l.gaps[:Lags])
	}
	ones := &block[2*len(l.rows)]
	if to-from == Lags && ones.energy == Lags {
		return // It was a whole block last time too.
	}
	for t := range to - from {
		l.values[at+t] = 1
	}
	l.forward(ones, l.values[:Lags])
}

// join completes each series of a block with V, given the next block.
func join(block, next []series) {
	for i := range block {
		s, n := &block[i], &next[i]
		s.silent = s.energy == 0 && n.energy == 0
		for k := 0; k < bins && !s.silent; k += 2 {
			s.v.re[k], s.v.re[k+1] = s.u.re[k]+n.u.re[k], s.u.re[k+1]-n.u.re[k+1]
			s.v.im[k], s.v.im[k+1] = s.u.im[k]+n.u.im[k], s.u.im[k+1]-n.u.im[k+1]
		}
	}
}
