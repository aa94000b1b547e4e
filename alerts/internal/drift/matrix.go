package drift

import "modald/internal/base/dsp"

// matrix is square and symmetric. Unlike a dsp.Matrix it grows with the modes, and can be swept in part.
type matrix [][]float64

func newMatrix(n int) matrix {
	m, cells := make(matrix, n), make([]float64, n*n)
	for i := range m {
		m[i] = cells[i*n : (i+1)*n : (i+1)*n]
	}
	return m
}

// grown returns a copy of m with at least n rows and columns, the new ones zero.
func (m matrix) grown(n int) matrix {
	to := newMatrix(max(n, len(m)))
	for i := range m {
		copy(to[i], m[i])
	}
	return to
}

func (m matrix) clone() matrix { return m.grown(0) }

// sweep applies the sweep operator to pivot k (Goodnight, 1979). Once a set A
// of a covariance is swept, block AA holds the negated inverse, block BA the
// coefficients that predict the others from A, and block BB what A leaves
// unexplained.
func (m matrix) sweep(k int) {
	pivot, inverse := m[k], 1/m[k][k]
	for i, row := range m {
		if factor := row[k] * inverse; i != k {
			dsp.Axpy(-factor, pivot, row)
			row[k] = factor
		}
	}
	dsp.Scale(inverse, pivot)
	pivot[k] = -inverse
}

// invert replaces a positive definite matrix by its inverse, and returns it.
func (m matrix) invert() matrix {
	for k := range m {
		m.sweep(k)
	}
	for _, row := range m {
		dsp.Scale(-1, row)
	}
	return m
}

func (m matrix) times(v []float64) []float64 {
	product := make([]float64, len(m))
	for i, row := range m {
		product[i] = dsp.Dot(row, v)
	}
	return product
}

// addCorrelated adds the covariance of errors with the given standard
// deviations and one correlation between any two.
func (m matrix) addCorrelated(sd []float64, correlation float64) {
	for i, row := range m {
		dsp.Axpy(correlation*sd[i], sd, row)
		row[i] += (1 - correlation) * sd[i] * sd[i]
	}
}

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// add adds a multiple of another matrix.
func (m matrix) add(other matrix, factor float64) {
	for i, row := range m {
		dsp.Axpy(factor, other[i], row)
	}
}
