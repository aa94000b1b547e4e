package whittle

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// The Fisher matrix is stale once the cost has fallen by staleGain for each entry of the shapes.
	staleGain = 1
	// clusterParameters bounds those that are solved for together, since the work grows with their cube.
	clusterParameters = 60
)

// fisher is the Fisher matrix of the peaks' parameters, Σ n·tr(P·∂S·P·∂S). Only
// neighbours affect each other much, so it is kept as one block for each cluster of them.
type fisher struct {
	clusters []cluster
	// informedAt holds the components for which the blocks were computed, and gained the fall in cost since.
	informedAt []Component
	gained     float64

	left, right, pair, pairPrecision dsp.Matrix
}

// cluster is some neighbouring components, with the lower triangle of their block and its Cholesky factor.
type cluster struct {
	members       []int
	block, factor dsp.Matrix
}

// byFrequency returns the components' positions in order of rising frequency.
func (m *Model) byFrequency() []int {
	order := make([]int, len(m.Components))
	for r := range order {
		order[r] = r
	}
	slices.SortStableFunc(order, func(r, s int) int { return cmp.Compare(m.Components[r].Bin, m.Components[s].Bin) })
	return order
}

// split appends clusters of at most most components, cutting a run of them at its widest gaps.
func (m *Model) split(run []int, most int) {
	if f := &m.fisher; len(run) <= most {
		f.clusters = slices.Grow(f.clusters, 1)[:len(f.clusters)+1]
		f.clusters[len(f.clusters)-1].members = run
		return
	}
	at, widest := 1, 0.0
	for i := 1; i < len(run); i++ {
		a, b := m.Components[run[i-1]], m.Components[run[i]]
		if gap := (b.Bin - a.Bin) / (m.HalfWidth(a) + m.HalfWidth(b)); gap > widest {
			at, widest = i, gap
		}
	}
	m.split(run[:at], most)
	m.split(run[at:], most)
}

// inform computes the blocks from what score left. It keeps the last ones while the fit has moved little.
func (m *Model) inform() {
	f, size := &m.fisher, m.perComponent()
	unmoved := func(a, b Component) bool { return math.Abs(a.Bin-b.Bin) < m.HalfWidth(a)/4 }
	if f.gained < staleGain*float64(len(m.Components)*m.dims) && slices.EqualFunc(f.informedAt, m.Components, unmoved) {
		return
	}
	f.informedAt, f.gained, f.clusters = slices.Clone(m.Components), 0, f.clusters[:0]
	m.split(m.byFrequency(), max(3, clusterParameters/size))
	for k := range f.clusters {
		members, block := f.clusters[k].members, &f.clusters[k].block
		block.Reset(len(members)*size, len(members)*size)
		for a, r := range members {
			for b, q := range members[:a+1] {
				if !m.informPair(r, q) {
					continue
				}
				for i := range size {
					copy(block.Row(a*size + i)[b*size:], f.pair.Row(i))
				}
			}
			for j, precision := range priorPrecision {
				block.Data[(a*size+m.dims+j)*(block.Stride+1)] += precision
			}
		}
	}
}

// informPair leaves in pair the block of components r and q, or returns false
// if they share no cell. With w = 2n·d_r·d_q, G = G_rq and l = ∂ln d, it is
//
//	Σ w·( [u_q; G·l_r]·[u_r; G·l_q]ᵀ + [G·P 0; 0 −G²·l_r·l_qᵀ/2] ).
func (m *Model) informPair(r, q int) bool {
	s, f, size, dims, cells := &m.scoring, &m.fisher, m.perComponent(), m.dims, len(m.cells)
	if f.left.Rows < cells || f.left.Cols != size {
		f.left.Reset(cells, size)
		f.right.Reset(cells, size)
	}
	f.pairPrecision.Reset(dims, dims)
	used, rows, square := 0, dsp.Padded(len(m.Components)), len(f.pairPrecision.Data)
	for i := range cells {
		heights := m.heights.Data[i*m.heights.Stride:]
		weight := 2 * m.cells[i].count * heights[r] * heights[q]
		if weight == 0 {
			continue
		}
		ur, uq := s.filters.Data[(i*rows+r)*s.filters.Stride:][:dims], s.filters.Data[(i*rows+q)*s.filters.Stride:][:dims]
		overlap := s.overlaps.Data[(i*rows+r)*s.overlaps.Stride+q]
		left, right := f.left.Data[used*f.left.Stride:][:size], f.right.Data[used*f.left.Stride:][:size]
		for j, v := range uq {
			left[j], right[j] = weight*v, ur[j]
		}
		lr, lq := &m.derivatives[r*cells+i], &m.derivatives[q*cells+i]
		ownLeft, ownRight := (*[peakParameters]float64)(left[dims:]), (*[peakParameters]float64)(right[dims:])
		for j := range peakParameters {
			ownLeft[j], ownRight[j] = weight*overlap*lr[j], overlap*lq[j]
		}
		dsp.Axpy(weight*overlap, m.precision.Data[i*square:][:square], f.pairPrecision.Data)
		used++
	}
	if used == 0 {
		return false
	}
	f.pair.MulT(f.left.Slice(0, used), f.right.Slice(0, used))
	for i := range dims {
		dsp.Axpy(1, f.pairPrecision.Row(i), f.pair.Row(i))
	}
	for i := dims; i < size; i++ {
		dsp.Scale(0.5, f.pair.Row(i)[dims:])
	}
	return true
}

// factorise leaves in factor the Cholesky factor of the block, its diagonal raised
// by the given share and the rows for which held is true fixed in place.
func (c *cluster) factorise(share float64, held func(row int) bool) bool {
	for ; share < 1e3; share *= 30 {
		c.factor.Reset(c.block.Rows, c.block.Cols)
		copy(c.factor.Data, c.block.Data)
		for i := range c.factor.Rows {
			diagonal := c.factor.At(i, i)*(1+share) + 1e-200
			if held(i) {
				diagonal = 1e200
			}
			c.factor.Set(i, i, diagonal)
		}
		if c.factor.Cholesky() {
			return true
		}
	}
	return false
}

// solve replaces the members' parts of the gradient, size entries each, by their step, or by zero if there is none.
func (c *cluster) solve(gradient []float64, size int, restraint float64, held func(parameter int) bool) {
	x := make([]float64, c.block.Rows)
	if c.factorise(restraint, func(row int) bool { return held(c.members[row/size]*size + row%size) }) {
		for a, r := range c.members {
			copy(x[a*size:], gradient[r*size:][:size])
		}
		c.factor.SolveLower(x)
		c.factor.SolveLowerT(x)
	}
	for a, r := range c.members {
		copy(gradient[r*size:][:size], x[a*size:])
	}
}

// deviations sets the errors of e's component from the inverse of the Fisher matrix, F⁻¹ = L⁻ᵀ·L⁻¹.
// c must hold L, and the component is its member number a.
func (m *Model) deviations(e *Evidence, c *cluster, a int) {
	// column returns one of L⁻¹, whose length is the standard deviation of that parameter.
	column := func(parameter int) []float64 {
		x := make([]float64, c.block.Rows)
		x[a*m.perComponent()+parameter] = 1
		c.factor.SolveLower(x)
		return x
	}
	frequency, width := column(m.dims+logFrequency), column(m.dims+logWidth)
	e.LogFrequencySD, e.LogWidthSD = math.Sqrt(dsp.Dot(frequency, frequency)), math.Sqrt(dsp.Dot(width, width))
	columns := dsp.NewMatrix(m.dims, c.block.Rows)
	for i := range m.dims {
		copy(columns.Row(i), column(i))
	}
	e.ShapeCovariance.Mul(columns, columns.Transposed())
}
