package dsp

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Eigen returns the eigenvalues of a symmetric matrix, largest first, and its
// eigenvectors as rows. It returns none, and false, if they could not be found.
func Eigen(m Matrix) (values []float64, vectors Matrix, ok bool) {
	n := m.Rows
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			symmetric.SetSym(i, j, m.At(i, j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric, true) {
		return nil, NewMatrix(0, n), false
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	values, vectors = make([]float64, n), NewMatrix(n, n)
	for i, value := range eigen.RawValues() {
		values[n-1-i] = value
		mat.Col(vectors.Row(n-1-i), i, &columns)
	}
	return values, vectors, true
}

// LeadingEigenvector approximates, by some steps of the power method, the
// eigenvector of a positive semidefinite m that has the largest eigenvalue. It
// leaves it in vector, with length 1, and returns the eigenvalue.
func LeadingEigenvector(vector []float64, m Matrix, steps int) (value float64) {
	strongest := 0
	for i := range m.Rows {
		if m.At(i, i) > m.At(strongest, strongest) {
			strongest = i
		}
	}
	var stack [16]float64
	next := append(stack[:0], m.Row(strongest)...)
	// Shifting by half the mean eigenvalue speeds it up and cannot favour the smallest.
	shift := m.Trace() / float64(2*m.Rows)
	for range steps {
		copy(vector, next)
		Scale(1/math.Sqrt(Dot(vector, vector)), vector)
		m.Apply(next, vector)
		value = Dot(next, vector)
		Axpy(-shift, vector, next)
	}
	return value
}
