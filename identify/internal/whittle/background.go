package whittle

import (
	"math"

	"modald/internal/base/dsp"
)

// knotSpacing, in ln(frequency), is half an octave: too coarse to mimic a mode
// of 8% damping, and fine enough for the colour of a load.
const knotSpacing = 0.35

// A knot repeats this share of its last step, up to this size.
const (
	momentum     = 0.8
	mostVelocity = 0.5
)

// background is B(k) = Σ_j h_j(k)·B_j: quadratic B-splines h_j on a logarithmic
// axis, with a positive semidefinite matrix B_j at each knot.
type background struct {
	knots dsp.Matrix // the B_j, stacked
	count int
	// fitted tells that the knots are more than a first guess.
	fitted bool
	// The axis is ln((k+shift)/origin)·perLog. The shift keeps enough bins
	// between the lowest knots to estimate a matrix.
	shift, origin, perLog float64
	// Scratch, stacked like knots.
	expected, observed, previous, velocity dsp.Matrix
}

func (b *background) place(first, last, dims int, weight float64) {
	b.shift = float64(8+2*dims) / weight / knotSpacing
	b.origin = float64(first) + b.shift
	span := math.Log((float64(last) + b.shift) / b.origin)
	intervals := max(1, int(span/knotSpacing+0.5))
	b.perLog, b.count, b.fitted = float64(intervals)/span, intervals+2, false
	b.knots.Reset(b.count*dsp.Padded(dims), dims)
	b.velocity.Reset(b.knots.Rows, dims)
}

func (b *background) basisAt(bin float64) (knot int, basis [3]float64) {
	t := math.Log((bin+b.shift)/b.origin) * b.perLog
	knot = min(int(t), b.count-3)
	t -= float64(knot)
	return knot, [3]float64{(1 - t) * (1 - t) / 2, 0.5 + t*(1-t), t * t / 2}
}

// guessBackground gives each knot the mean direction and the geometric mean
// level of its cells, on which peaks have little effect.
func (m *Model) guessBackground() {
	b := &m.background
	clear(b.knots.Data)
	clear(b.velocity.Data)
	weights, logLevels := make([]float64, b.count), make([]float64, b.count)
	for i, c := range m.cells {
		data := m.square(m.data, i)
		level := data.Trace()
		for j, h := range c.basis {
			weight := h*c.count + 1e-9
			dsp.Axpy(weight/level, data.Data, m.square(b.knots, c.knot+j).Data)
			weights[c.knot+j] += weight
			logLevels[c.knot+j] += weight * math.Log(level)
		}
	}
	for j, weight := range weights {
		if knot := m.square(b.knots, j); weight > 0 {
			knot.Scale(math.Exp(logLevels[j]/weight) / weight)
			knot.AddDiagonal(0.01 * knot.Trace() / float64(m.dims))
		}
	}
}

// stepBackground moves the knots towards A_j = Q_j, where A_j = Σ n·h_j·P and
// Q_j = Σ n·h_j·P·Ĉ·P are the two halves of the cost's gradient.
func (m *Model) stepBackground() {
	b := &m.background
	b.expected.Reset(b.knots.Rows, m.dims)
	b.observed.Reset(b.knots.Rows, m.dims)
	half, whole := &m.work[1], &m.work[2]
	for i, c := range m.cells {
		p := m.square(m.precision, i)
		half.Mul(m.square(m.data, i), p)
		whole.Mul(p, *half)
		for j, h := range c.basis {
			dsp.Axpy(h*c.count, p.Data, m.square(b.expected, c.knot+j).Data)
			dsp.Axpy(h*c.count, whole.Data, m.square(b.observed, c.knot+j).Data)
		}
	}
	b.previous.Data = append(b.previous.Data[:0], b.knots.Data...)
	for j := range b.count {
		m.stepKnot(m.square(b.knots, j), m.square(b.expected, j), m.square(b.observed, j), m.square(b.velocity, j))
	}
	before := m.cost
	b.fitted = true
	for range maxHalvings {
		if m.evaluate(); m.cost <= before {
			return
		}
		clear(b.velocity.Data)
		b.knots.Scale(0.5)
		dsp.Axpy(0.5, b.previous.Data, b.knots.Data)
	}
	copy(b.knots.Data, b.previous.Data)
	m.evaluate()
}

// stepKnot sets B ← T·B·Tᵀ with T = (Q+3A)⁻¹(3Q+A). T is the Padé approximant
// of (A⁻¹Q)^½, so this is the multiplicative update B·Q/A in matrix form: it
// keeps B positive and changes it ninefold at most. It spoils a.
func (m *Model) stepKnot(knot, a, q, velocity dsp.Matrix) {
	numerator, t, tb := &m.work[0], &m.work[1], &m.work[2]
	numerator.Reset(m.dims, m.dims)
	dsp.Axpy(3, q.Data, numerator.Data)
	dsp.Axpy(1, a.Data, numerator.Data)
	a.Scale(3)
	dsp.Axpy(1, q.Data, a.Data)
	if _, ok := a.Invert(); !ok {
		return
	}
	t.Mul(*numerator, a) // Tᵀ
	// Where B heads for zero in some direction the steps shrink, so part of the last is repeated.
	t.AddDiagonal(-1)
	if dsp.Dot(t.Data, velocity.Data) > 0 {
		size := math.Sqrt(dsp.Dot(velocity.Data, velocity.Data))
		dsp.Axpy(min(momentum, mostVelocity/size), velocity.Data, t.Data)
	}
	copy(velocity.Data, t.Data)
	t.AddDiagonal(1)
	tb.Mul(knot, *t)
	knot.MulT(*t, *tb)
	// Rounding must not make it lopsided or negative over many steps.
	for i := range m.dims {
		for j := range i {
			knot.Set(i, j, knot.At(j, i))
		}
	}
	knot.AddDiagonal(1e-9 * knot.Trace())
}

// blend adds a little of its neighbours to each knot. Steps are multiplicative, so a knot
// that has dwindled over many windows would otherwise never come back. More than this share would bias the damping.
func (b *background) blend() {
	const share = 0.001
	size := len(b.knots.Data) / b.count
	b.previous.Data = append(b.previous.Data[:0], b.knots.Data...)
	dsp.Axpy(share, b.previous.Data[size:], b.knots.Data)
	dsp.Axpy(share, b.previous.Data[:len(b.knots.Data)-size], b.knots.Data[size:])
}
