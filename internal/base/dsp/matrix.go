package dsp

import "math"

// Matrix is a dense row-major matrix whose rows and columns are padded with
// zeros to multiples of four, so that products need no ragged edge.
type Matrix struct {
	Rows, Cols int
	// Stride is the distance between rows in Data.
	Stride int
	Data   []float64
}

// Padded rounds a dimension up to what a Matrix stores.
func Padded(n int) int { return (n + 3) &^ 3 }

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	var m Matrix
	m.Reset(rows, cols)
	return m
}

// Reset makes m a matrix of zeros of the given size, reusing its memory if it can.
func (m *Matrix) Reset(rows, cols int) {
	*m = Matrix{rows, cols, Padded(cols), Zeros(m.Data, Padded(rows)*Padded(cols))}
}

// Zeros returns n zeros, in the memory of old if that is large enough.
func Zeros(old []float64, n int) []float64 {
	if cap(old) < n {
		// Scratch that has grown once will grow again, but a whole spectrum must not waste memory.
		return make([]float64, n, n+min(len(old), n/2, 1<<15))
	}
	clear(old[:n])
	return old[:n]
}

// Clone returns a copy that shares no memory with m.
func (m Matrix) Clone() Matrix {
	m.Data = append([]float64(nil), m.Data...)
	return m
}

// Row returns row i without its padding.
func (m *Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// At returns one entry.
func (m *Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set changes one entry.
func (m *Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Slice returns a view of the rows from lo up to hi. Its padding rows are m's
// next rows, so it serves as a factor of a product but not as the result. As
// the left factor of Mul, m must have up to three rows beyond hi.
func (m Matrix) Slice(lo, hi int) Matrix {
	return Matrix{hi - lo, m.Cols, m.Stride, m.Data[lo*m.Stride:]}
}

// Unflatten fills m from its entries, given row after row without padding.
func (m Matrix) Unflatten(entries []float64) {
	for i := range m.Rows {
		copy(m.Row(i), entries[i*m.Cols:])
	}
}

// Trace returns the sum of the diagonal.
func (m Matrix) Trace() float64 {
	sum := 0.0
	for i := range m.Rows {
		sum += m.Data[i*m.Stride+i]
	}
	return sum
}

// AddDiagonal adds v to each entry of the diagonal.
func (m Matrix) AddDiagonal(v float64) {
	for i := range m.Rows {
		m.Data[i*m.Stride+i] += v
	}
}

// Transposed returns a new matrix that holds mᵀ.
func (m Matrix) Transposed() Matrix {
	t := NewMatrix(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			t.Set(j, i, v)
		}
	}
	return t
}

// Apply sets y = m·x.
func (m Matrix) Apply(y, x []float64) {
	for i := range m.Rows {
		y[i] = Dot(m.Row(i), x)
	}
}

// Mul sets m = a·b, resizing m.
func (m *Matrix) Mul(a, b Matrix) {
	m.Reset(a.Rows, b.Cols)
	m.AddMul(a, b)
}

// AddMul adds a·b to m.
func (m *Matrix) AddMul(a, b Matrix) { m.addProduct(a.Data, a.Stride, 1, b) }

// MulT sets m = aᵀ·b, resizing m.
func (m *Matrix) MulT(a, b Matrix) {
	m.Reset(a.Cols, b.Cols)
	m.AddMulT(a, b)
}

// AddMulT adds aᵀ·b to m.
func (m *Matrix) AddMulT(a, b Matrix) { m.addProduct(a.Data, 1, a.Stride, b) }

// addProduct adds A·b to m, where A(i,k) = a[i·rowStep + k·innerStep].
func (m *Matrix) addProduct(a []float64, rowStep, innerStep int, b Matrix) {
	rows, cols := Padded(m.Rows), m.Stride
	if rows == 0 || cols == 0 || b.Rows == 0 {
		return
	}
	// The assembly checks no bounds, so its last reads and writes are tried here.
	_, _, _ = m.Data[rows*cols-1], a[(rows-1)*rowStep+(b.Rows-1)*innerStep], b.Data[(b.Rows-1)*b.Stride+cols-1]
	gemm(&product{m.Data, a, b.Data, rows, cols, b.Rows, rowStep, innerStep, b.Stride})
}

// product describes c += A·b; the assembly reads its fields by name.
type product struct {
	c, a, b                     []float64
	rows, cols, inner           int
	rowStep, innerStep, bStride int
}

func gemmGo(p *product) {
	for i := 0; i < p.rows; i += 2 {
		for j := 0; j < p.cols; j += 4 {
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			ia, ib := i*p.rowStep, j
			for range p.inner {
				u, v, b := p.a[ia], p.a[ia+p.rowStep], p.b[ib:ib+4:ib+4]
				s0, s1, s2, s3 = s0+u*b[0], s1+u*b[1], s2+u*b[2], s3+u*b[3]
				t0, t1, t2, t3 = t0+v*b[0], t1+v*b[1], t2+v*b[2], t3+v*b[3]
				ia, ib = ia+p.innerStep, ib+p.bStride
			}
			c, d := p.c[i*p.cols+j:][:4], p.c[(i+1)*p.cols+j:][:4]
			c[0], c[1], c[2], c[3] = c[0]+s0, c[1]+s1, c[2]+s2, c[3]+s3
			d[0], d[1], d[2], d[3] = d[0]+t0, d[1]+t1, d[2]+t2, d[3]+t3
		}
	}
}

// Invert replaces a symmetric positive definite matrix by its inverse and
// returns the log of its determinant, by the sweep operator (Goodnight, 1979).
// It returns false, leaving m spoilt, if m is not positive definite.
func (m Matrix) Invert() (logDet float64, ok bool) {
	var stack [64]float64
	work := Zeros(stack[:0], 2*m.Stride)
	pivotRow, scaled := work[:m.Stride], work[m.Stride:]
	update := product{m.Data[:m.Stride*m.Stride], scaled, pivotRow, m.Stride, m.Stride, 1, 1, 0, 0}
	det := 1.0
	for k := range m.Rows {
		row := m.Row(k)
		pivot := row[k]
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return 0, false
		}
		if det *= pivot; det > 1e100 || det < 1e-100 {
			logDet, det = logDet+math.Log(det), 1
		}
		inverse := 1 / pivot
		for j, v := range row {
			pivotRow[j], scaled[j] = v, -v*inverse
		}
		gemm(&update)
		for j := range row {
			row[j], m.Data[j*m.Stride+k] = -scaled[j], -scaled[j]
		}
		row[k] = -inverse
	}
	// Sweeping every pivot leaves minus the inverse.
	all := m.Data[:m.Rows*m.Stride]
	Axpy(-2, all, all)
	return logDet + math.Log(det), true
}

// Cholesky replaces a symmetric matrix, of which it reads the lower triangle,
// by the lower triangular L with L·Lᵀ = m. It returns false, leaving m spoilt,
// if m is not positive definite.
func (m Matrix) Cholesky() bool {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range i {
			above := m.Row(j)
			row[j] = (row[j] - Dot(row[:j], above)) / above[j]
		}
		rest := row[i] - Dot(row[:i], row)
		if !(rest > 0) {
			return false
		}
		row[i] = math.Sqrt(rest)
		clear(row[i+1:])
	}
	return true
}

// Solve replaces x by m⁻¹·x, and m as Cholesky does. It returns false if that fails.
func (m Matrix) Solve(x []float64) (ok bool) {
	if ok = m.Cholesky(); ok {
		m.SolveLower(x)
		m.SolveLowerT(x)
	}
	return ok
}

// SolveLower replaces x by m⁻¹·x for a lower triangular m.
func (m Matrix) SolveLower(x []float64) {
	for i := range m.Rows {
		row := m.Row(i)
		x[i] = (x[i] - Dot(row[:i], x)) / row[i]
	}
}

// SolveLowerT replaces x by m⁻ᵀ·x for a lower triangular m.
func (m Matrix) SolveLowerT(x []float64) {
	for i := m.Rows - 1; i >= 0; i-- {
		row := m.Row(i)
		x[i] /= row[i]
		Axpy(-x[i], row[:i], x)
	}
}

// Scale multiplies every entry by v.
func (m Matrix) Scale(v float64) { Scale(v, m.Data[:m.Rows*m.Stride]) }
