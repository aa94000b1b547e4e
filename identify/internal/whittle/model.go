package whittle

import (
	"math"
	"slices"
	"sort"

	"modald/identify/internal/spectrum"
	"modald/internal/base/dsp"
)

const (
	// A cell spans this share of its distance to the nearest pole, which loses
	// about 3% of the information, and at most cellShareOfFrequency.
	cellShareOfDistance  = 0.42
	cellShareOfFrequency = 0.1
	// ridgeShare of each cell's power is added to model and data alike, as even
	// noise. No real structure follows the model more closely than that, and it
	// makes a duplicated channel harmless.
	ridgeShare = 0.01
	// A dispersion above misfitDispersion is more than chance, and means that the model is wrong. The ridge then rises with the
	// cube of the dispersion, up to mostRidgeShare, beyond which it would hide a line on top of a mode.
	misfitDispersion = 1.5
	mostRidgeShare   = 0.15
	// A rise by under leastRidgeStep is not worth new cells. Under chanceDispersion the ridge falls again.
	leastRidgeStep   = 1.5
	chanceDispersion = 1.1
)

// Model is a set of peaks on a background, fitted to one spectrum. Its zero
// value is ready for Reset, and it keeps its memory from one spectrum to the next.
type Model struct {
	Components []Component
	// Refusals holds the candidates that the last Search turned down, in order.
	Refusals []Refusal

	spectrum    *spectrum.Spectrum
	dims        int
	first, last int // the bins that are fitted, last excluded
	background  background
	cells       []cell
	cost        float64
	meanSlope   float64
	ridgeShare  float64
	dispersion  dispersion
	// tried holds the excesses that were left when the fit last ended.
	tried []excess
	// jolt is how far the level was from that of a resumed fit, as the size of its log.
	jolt float64

	// One matrix a cell, stacked: Ĉ and P = S⁻¹.
	data, precision dsp.Matrix
	// heights holds d_r(c), one row a cell, and derivatives those of ln d_r(c).
	heights     dsp.Matrix
	derivatives [][peakParameters]float64
	shapes      dsp.Matrix
	scoring     scoring
	fisher      fisher
	coupling    coupling
	work        [3]dsp.Matrix
	heard       []complex128
}

// cell is a run of bins that the model treats as one.
type cell struct {
	lo, hi int
	count  float64
	// ridge and margin are even noise that is added to data and model alike, and level is the trace of S without them.
	ridge, margin, level float64
	// Two-point Gauss quadrature averages a peak over the cell.
	nodes     [2]struct{ bin, perBin float64 }
	logCentre float64
	knot      int
	basis     [3]float64
}

func (c *cell) centre() float64 { return float64(c.lo+c.hi-1) / 2 }

// Reset starts a model of the bins from first up to last, with no peaks and a
// first guess of the background.
func (m *Model) Reset(s *spectrum.Spectrum, first, last int) {
	m.spectrum, m.dims, m.first, m.last = s, s.Dims(), first, last
	m.Components, m.Refusals, m.meanSlope, m.dispersion = nil, nil, 0, dispersion{}
	m.coupling.active, m.fisher.informedAt = false, nil
	m.ridgeShare, m.tried = ridgeShare, nil
	m.background.place(first, last, m.dims, s.Weight)
}

// raiseRidge suits the ridge to the misfit, and tells whether it has changed. With many quiet sensors,
// a real structure departs from the model in its weak directions, and the fit would chase that with false peaks.
func (m *Model) raiseRidge() bool {
	misfit, weakShare := m.dispersion.typical, float64(m.dims-1)/float64(m.dims)
	share := min(mostRidgeShare*weakShare, ridgeShare*misfit*misfit*misfit)
	if share < leastRidgeStep*m.ridgeShare {
		return false
	}
	m.ridgeShare = share
	return true
}

// relaxRidge lowers the ridge again where the scatter is that of chance.
func (m *Model) relaxRidge() {
	if m.dispersion.typical < chanceDispersion {
		m.ridgeShare = max(ridgeShare, m.ridgeShare/2)
	}
}

// layout cuts the spectrum into cells to suit the present peaks.
func (m *Model) layout() {
	m.cells = m.cells[:0]
	for lo := m.first; lo < m.last; {
		width := cellShareOfFrequency * float64(lo)
		for _, c := range m.Components {
			offset := float64(lo) - c.Bin
			halfWidth := m.HalfWidth(c)
			distance := math.Sqrt(offset*offset + halfWidth*halfWidth)
			// Measured from the cell's middle, so that both flanks are cut alike.
			width = min(width, cellShareOfDistance*distance/(1-cellShareOfDistance*offset/distance/2))
		}
		hi := min(m.last, lo+max(1, int(width+0.5)))
		m.cells = append(m.cells, m.newCell(lo, hi))
		lo = hi
	}
	rows := dsp.Padded(len(m.cells)) * dsp.Padded(m.dims)
	m.data.Reset(rows, m.dims)
	m.precision.Reset(rows, m.dims)
	for i := range m.cells {
		c, mean := &m.cells[i], m.square(m.data, i)
		bins := m.spectrum.Bins(c.lo, c.hi)
		mean.AddMulT(bins, bins)
		dsp.Axpy(1/float64(c.hi-c.lo)-1, mean.Data, mean.Data)
		c.ridge = m.ridgeShare*mean.Trace()/float64(m.dims) + 1e-20
		mean.AddDiagonal(c.ridge)
	}
}

func (m *Model) newCell(lo, hi int) cell {
	width := float64(hi - lo)
	c := cell{lo: lo, hi: hi, count: width * m.spectrum.Weight}
	offset := math.Sqrt((width*width - 1) / 12)
	for i, bin := range [2]float64{c.centre() - offset, c.centre() + offset} {
		c.nodes[i].bin, c.nodes[i].perBin = bin, 1/bin
	}
	c.logCentre = math.Log(c.centre())
	c.knot, c.basis = m.background.basisAt(c.centre())
	return c
}

// square returns the i-th matrix of a stack of dims×dims matrices.
func (m *Model) square(stack dsp.Matrix, i int) dsp.Matrix { return block(stack, i, m.dims) }

// block returns the i-th matrix of a stack of matrices with the given number of rows.
func block(stack dsp.Matrix, i, rows int) dsp.Matrix {
	size := dsp.Padded(rows) * stack.Stride
	return dsp.Matrix{Rows: rows, Cols: stack.Cols, Stride: stack.Stride, Data: stack.Data[i*size:][:size:size]}
}

// cellOf returns the index of the cell that holds a bin, or of the nearest.
func (m *Model) cellOf(bin int) int {
	return min(len(m.cells)-1, sort.Search(len(m.cells), func(i int) bool { return m.cells[i].hi > bin }))
}

// setPeaks replaces Components, and brings all that follows from them up to date.
func (m *Model) setPeaks(components []Component) {
	m.Components = components
	count := len(components)
	m.shapes.Reset(count, m.dims)
	m.heights.Reset(len(m.cells), count)
	m.derivatives = slices.Grow(m.derivatives[:0], count*len(m.cells))[:count*len(m.cells)]
	for r, c := range m.Components {
		copy(m.shapes.Row(r), c.Shape)
		p := m.peakOf(c)
		for i := range m.cells {
			m.heights.Data[i*m.heights.Stride+r] = p.at(&m.cells[i], &m.derivatives[r*len(m.cells)+i])
		}
	}
	m.evaluate()
}

// evaluate brings precision and cost up to date. The cost is infinite where
// rounding has left some S not positive definite.
func (m *Model) evaluate() {
	m.cost, m.scoring.gains = 0, nil
	for _, c := range m.Components {
		for j, stray := range m.strays(c) {
			m.cost += priorPrecision[j] * stray * stray / 2
		}
	}
	// With each matrix laid out as one row, Σ d_r·φ_r·φ_rᵀ of all cells is a single product.
	outer, stride := &m.work[0], m.precision.Stride
	outer.Reset(len(m.Components), stride*stride)
	for r := range m.Components {
		for j, v := range m.shapes.Row(r) {
			dsp.Axpy(v, m.shapes.Row(r), outer.Row(r)[j*stride:])
		}
	}
	all := dsp.Matrix{Data: m.precision.Data}
	all.Mul(m.heights, *outer)
	for i := range m.cells {
		c, s := &m.cells[i], m.square(m.precision, i)
		for j, h := range c.basis {
			dsp.Axpy(h, m.square(m.background.knots, c.knot+j).Data, s.Data)
		}
		c.level = s.Trace()
		s.AddDiagonal(c.ridge + c.margin)
		logDet, ok := s.Invert()
		if !ok {
			m.cost = math.Inf(1)
			return
		}
		m.cost += c.count * (logDet + dsp.Dot(s.Data, m.square(m.data, i).Data))
	}
}

// paddedRow returns a row with its padding, which the vector kernels handle faster.
func paddedRow(m dsp.Matrix, i int) []float64 { return m.Data[i*m.Stride:][:m.Stride] }

// refresh re-cuts the cells and evaluates the model on them.
func (m *Model) refresh() {
	m.layout()
	if !m.background.fitted {
		m.guessBackground()
	}
	m.setPeaks(m.Components)
	if m.coupling.active {
		m.coupling.active = false // The new cells hold the raw data.
		m.decouple(keepShare)
	}
}
