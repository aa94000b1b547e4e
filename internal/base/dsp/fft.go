package dsp

import "math"

// FFT computes discrete Fourier transforms of one length, by Stockham's
// self-sorting algorithm (Van Loan, Computational Frameworks for the FFT, 1992).
// It holds scratch memory, so it is not safe for concurrent use.
type FFT struct {
	n, signals     int
	cos, sin       []float64 // of -2πk/n
	workRe, workIm []float64
}

// FastLength returns the least length, of n or more, that NewFFT takes:
// 1, 3 or 5 times a power of two.
func FastLength(n int) int {
	best := math.MaxInt
	for _, length := range [...]int{1, 3, 5} {
		for length < n {
			length *= 2
		}
		best = min(best, length)
	}
	return best
}

// NewFFT returns a transform of length n, which must come from FastLength.
func NewFFT(n int) *FFT { return NewBatchFFT(n, 1) }

// NewBatchFFT returns a transform for several signals of a length from FastLength, whose
// samples are interleaved. That is much faster than short transforms in turn.
func NewBatchFFT(length, signals int) *FFT {
	if length != FastLength(length) {
		panic("dsp: not a fast FFT length")
	}
	n := length * signals
	all := make([]float64, 4*n)
	f := &FFT{n, signals, all[:n], all[n : 2*n], all[2*n : 3*n], all[3*n:]}
	// Angle addition fills most of the table, and is exact to a rounding or two.
	const run = 64
	for k := range n {
		if base := k &^ (run - 1); k < run || k == base {
			f.sin[k], f.cos[k] = math.Sincos(-2 * math.Pi * float64(k) / float64(n))
		} else {
			f.cos[k] = f.cos[base]*f.cos[k-base] - f.sin[base]*f.sin[k-base]
			f.sin[k] = f.sin[base]*f.cos[k-base] + f.cos[base]*f.sin[k-base]
		}
	}
	return f
}

// Len returns the length of the transform, times the signals of a batch.
func (f *FFT) Len() int { return f.n }

// Forward replaces x = re + i·im by X[k] = Σ x[t]·exp(-2πi·kt/n).
// Passing (im, re) instead gives n times the inverse transform.
func (f *FFT) Forward(re, im []float64) {
	// A batch is the later passes of one long transform.
	p := pass{re[:f.n], im[:f.n], f.workRe, f.workIm, f.cos, f.sin, 0, f.signals}
	left := f.n / f.signals
	for ; left%4 == 0; left /= 4 {
		p.groups = left / 4
		radix4(&p)
		p.advance(4)
	}
	if left%2 == 0 {
		p.groups = left / 2
		radix2(&p)
		p.advance(2)
		left /= 2
	}
	if left > 1 {
		lastOddRadix(&p, left)
		p.advance(left)
	}
	if &p.xRe[0] != &re[0] {
		copy(re, p.xRe)
		copy(im, p.xIm)
	}
}

// SplitPair takes the transform of a + i·b, for real signals a and b, and
// returns bin k of the transforms of a and of b.
func SplitPair(re, im []float64, k int) (aRe, aIm, bRe, bIm float64) {
	mirror := len(re) - k
	if k == 0 {
		mirror = 0
	}
	return (re[k] + re[mirror]) / 2, (im[k] - im[mirror]) / 2, (im[k] + im[mirror]) / 2, (re[mirror] - re[k]) / 2
}

// pass describes one stage, from x to y; the assembly reads its fields by name.
type pass struct {
	xRe, xIm, yRe, yIm, cos, sin []float64
	groups, stride               int
}

func (p *pass) advance(radix int) {
	p.xRe, p.xIm, p.yRe, p.yIm = p.yRe, p.yIm, p.xRe, p.xIm
	p.stride *= radix
}

func radix4Go(p *pass) {
	s, quarter := p.stride, p.stride*p.groups
	xr, xi, yr, yi := p.xRe, p.xIm, p.yRe, p.yIm
	for g := 0; g < quarter; g += s {
		c1, s1, c2, s2, c3, s3 := p.cos[g], p.sin[g], p.cos[2*g], p.sin[2*g], p.cos[3*g], p.sin[3*g]
		for i, o := g, 4*g; i < g+s; i, o = i+1, o+1 {
			ar, br, cr, dr := xr[i], xr[i+quarter], xr[i+2*quarter], xr[i+3*quarter]
			ai, bi, ci, di := xi[i], xi[i+quarter], xi[i+2*quarter], xi[i+3*quarter]
			ar, ai, cr, ci = ar+cr, ai+ci, ar-cr, ai-ci
			br, bi, dr, di = br+dr, bi+di, br-dr, bi-di
			yr[o], yi[o] = ar+br, ai+bi
			yr[o+s], yi[o+s] = rotate(cr+di, ci-dr, c1, s1)
			yr[o+2*s], yi[o+2*s] = rotate(ar-br, ai-bi, c2, s2)
			yr[o+3*s], yi[o+3*s] = rotate(cr-di, ci+dr, c3, s3)
		}
	}
}

func rotate(re, im, cos, sin float64) (float64, float64) { return re*cos - im*sin, re*sin + im*cos }

func radix2(p *pass) {
	s, half := p.stride, p.stride*p.groups
	for g := 0; g < half; g += s {
		cos, sin := p.cos[g], p.sin[g]
		ar, ai, br, bi := p.xRe[g:][:s], p.xIm[g:][:s], p.xRe[g+half:][:s], p.xIm[g+half:][:s]
		ur, ui, vr, vi := p.yRe[2*g:][:s], p.yIm[2*g:][:s], p.yRe[2*g+s:][:s], p.yIm[2*g+s:][:s]
		for i := range ar {
			ur[i], ui[i] = ar[i]+br[i], ai[i]+bi[i]
			vr[i], vi[i] = rotate(ar[i]-br[i], ai[i]-bi[i], cos, sin)
		}
	}
}

// lastOddRadix needs no twiddle factors, so it is a small dense transform of whole rows.
func lastOddRadix(p *pass, radix int) {
	s := p.stride
	for k := range radix {
		re, im := p.yRe[k*s:][:s], p.yIm[k*s:][:s]
		copy(re, p.xRe)
		copy(im, p.xIm)
		for t := 1; t < radix; t++ {
			cos, sin := p.cos[k*t%radix*s], p.sin[k*t%radix*s]
			xr, xi := p.xRe[t*s:][:s], p.xIm[t*s:][:s]
			Axpy(cos, xr, re)
			Axpy(cos, xi, im)
			if k > 0 {
				Axpy(-sin, xi, re)
				Axpy(sin, xr, im)
			}
		}
	}
}
