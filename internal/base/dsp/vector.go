package dsp

// Dot returns Σ x[i]·y[i]. y must be at least as long as x.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// Axpy adds a·x to y, which must be at least as long as x.
func Axpy(a float64, x, y []float64) { axpy(a, x, y[:len(x)]) }

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(x) >= 4 && len(y) >= 4 {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
		x, y = x[4:], y[4:]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}

// Scale multiplies x by a.
func Scale(a float64, x []float64) {
	for i := range x {
		x[i] *= a
	}
}

// MAC returns the modal assurance criterion (aᵀb)²/(aᵀa·bᵀb) of two shapes of one length:
// 1 if they are parallel, and 0 if they are orthogonal or one is all zeros.
func MAC(a, b []float64) float64 {
	ab := Dot(a, b)
	if ab == 0 {
		return 0
	}
	return ab * ab / (Dot(a, a) * Dot(b, b))
}
