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

// grown returns m with at least n rows and columns, the new ones zero.
func (m matrix) grown(n int) matrix {
	if len(m) >= n {
		return m
	}
	return m.copyInto(newMatrix(n))
}

func (m matrix) clone() matrix { return m.copyInto(newMatrix(len(m))) }

func (m matrix) copyInto(to matrix) matrix {
	for i := range m {
		copy(to[i], m[i])
	}
	return to
}

// sweep applies the sweep operator to pivot k (Goodnight, 1979). Once a set A
// of a covariance is swept, block AA holds the negated inverse, block BA the
// coefficients that predict the others from A, and block BB what A leaves
// unexplained.
func (m matrix) sweep(k int) {
	pivot, inverse := m[k], 1/m[k][k]
	for i, row := range m {
		if i == k {
			continue
		}
		factor := row[k] * inverse
		row = row[:len(pivot)]
		for j, p := range pivot {
			row[j] -= factor * p
		}
		row[k] = factor
	}
	for j := range pivot {
		pivot[j] *= inverse
	}
	pivot[k] = -inverse
}

// invert replaces a positive definite matrix by its inverse, and returns it.
func (m matrix) invert() matrix {
	for k := range m {
		m.sweep(k)
	}
	for _, row := range m {
		for j := range row {
			row[j] = -row[j]
		}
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
		shared, row := correlation*sd[i], row[:len(sd)]
		for j, other := range sd {
			row[j] += shared * other
		}
		row[i] += (1 - correlation) * sd[i] * sd[i]
	}
}

func total(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum
}

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// add adds a multiple of another matrix.
func (m matrix) add(other matrix, factor float64) {
	for i, row := range m {
		for j := range row {
			row[j] += factor * other[i][j]
		}
	}
}
