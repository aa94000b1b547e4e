package locate

import (
	"math"
	"slices"

	"modald/alerts"
	"modald/internal/base/dsp"
)

// predictor tells how a cause would change the measured modes. It is a fit in which each matched mode has its measured
// frequency and shape: how two close modes mix hangs on their exact distance, which no simple model gets right.
type predictor struct {
	*fit
	modes []observed
	// flexibility is each mode's 1/ω², and the rows of seen its shape.
	flexibility []float64
	seen        dsp.Matrix
	// doubt has, for each measured mode, the factor by which its misfit widens the error of a
	// prediction. It is 0 for a mode that the model does not explain. twistShare is of its energy.
	doubt, twistShare []float64
}

func newPredictor(f *fit, modes []observed) *predictor {
	p := &predictor{fit: f, modes: modes, seen: f.shapes.Clone(), doubt: make([]float64, len(modes)), twistShare: make([]float64, len(modes))}
	for _, value := range f.eigenvalue {
		p.flexibility = append(p.flexibility, 1/value)
	}
	twisting := f.shares(twist)
	for _, m := range f.matches {
		mode, row := modes[m.measured], p.seen.Row(m.index)
		length := dsp.Dot(row, mode.shape)
		copy(row, mode.shape)
		dsp.Scale(length, row)
		p.flexibility[m.index] = math.Exp(-2 * mode.logHz)
		p.doubt[m.measured], p.twistShare[m.measured] = math.Sqrt(1+m.misfit/tails), twisting[m.index]
	}
	return p
}

// predict puts the change at a step of size into out. It returns false if that cannot be computed.
func (p *predictor) predict(t *trial, step int, out []float64) bool {
	knot := step / stepsPerKnot
	beyond := (t.size(float64(step%stepsPerKnot))/t.least - 1) / 3
	clear(out)
	for i, share := range []float64{1 - beyond, beyond} {
		if share == 0 {
			break
		}
		if t.changes[knot+i] == nil {
			t.changes[knot+i] = p.change(t, t.size(float64((knot+i)*stepsPerKnot)))
		}
		if len(t.changes[knot+i]) == 0 {
			return false
		}
		dsp.Axpy(share, t.changes[knot+i], out)
	}
	return true
}

// change returns, for each measured mode, the change of its log frequency and then of its unit shape.
// It is zero for a mode that the model does not explain, and empty if it cannot be computed.
func (p *predictor) change(t *trial, size float64) []float64 {
	// The lowest modes are solved for exactly, and the rest follow them to first order.
	const margin = 3
	n := len(p.flexibility)
	low := min(n, p.matches[len(p.matches)-1].index+1+margin)
	matrix, ok := p.addedFlexibility(t, size)
	if !ok {
		return []float64{}
	}
	corner := dsp.NewMatrix(low, low)
	for j, value := range p.flexibility {
		if matrix.Row(j)[j] += value; j < low {
			copy(corner.Row(j), matrix.Row(j))
		}
	}
	values, vectors, ok := eigen(corner)
	if !ok {
		return []float64{}
	}
	width := 1 + p.seen.Cols
	change, byOld := make([]float64, width*len(p.modes)), vectors.Transposed()
	for _, m := range p.matches {
		// Modes may cross, so each becomes the new mode that holds most of it.
		parts := byOld.Row(m.index)
		became := slices.Index(parts, slices.MaxFunc(parts, func(a, b float64) int { return int(math.Copysign(1, a*a-b*b)) }))
		row, mix := change[m.measured*width:][:width], vectors.Row(became)
		for j := range n {
			var part float64
			if j < low {
				part = mix[j]
			} else {
				part = dsp.Dot(mix, matrix.Row(j)) / max(values[became]-matrix.At(j, j), values[became]/10)
			}
			if t.kind == alerts.CauseMass {
				part *= math.Sqrt(p.flexibility[j])
			}
			dsp.Axpy(part, p.seen.Row(j), row[1:])
		}
		row[0] = math.Log(p.flexibility[m.index]/values[became]) / 2
		copy(row[1:], unit(row[1:], p.modes[m.measured].shape))
		dsp.Axpy(-1, p.modes[m.measured].shape, row[1:])
	}
	return change
}

// addedFlexibility returns what a cause adds to Λ⁻¹, the flexibility in the modes' coordinates.
//
// With G the changed terms' readings in each mode, masses that grow by the shares D add Λ^-½·Gᵀ·D·G·Λ^-½. Springs that
// lose the shares D add Λ⁻¹·Gᵀ·(D⁻¹ − S)⁻¹·G·Λ⁻¹, where S is the whole model's static flexibility at them (Woodbury).
// High modes have next to no flexibility, so the lowest rows give the changed modes, however large the change.
func (p *predictor) addedFlexibility(t *trial, size float64) (added dsp.Matrix, ok bool) {
	readings := read(t.terms, p.vectors)
	if t.kind == alerts.CauseMass {
		for i, share := range t.shares {
			for j, value := range p.flexibility {
				readings.Row(i)[j] *= math.Sqrt(size * share * value)
			}
		}
		return gram(readings), true
	}
	if t.static.Rows == 0 {
		load := dsp.NewMatrix(p.vectors.Rows, len(t.terms))
		for i, term := range t.terms {
			for _, entry := range term.b {
				load.Row(entry.at)[i] += math.Sqrt(term.value) * entry.weight
			}
		}
		t.static = read(t.terms, p.deflect(load))
	}
	inner, sign := t.static.Clone(), 1.0
	if t.kind == alerts.CauseBearing {
		// A spring is added, so stiff that a moment turns the deck 1 + size times less.
		sign = -1
		inner.Scale(1 + 1/size)
	} else {
		inner.Scale(-1)
		for i, share := range t.shares {
			inner.Row(i)[i] += 1 + 1/(size*share)
		}
	}
	if !inner.Cholesky() {
		return added, false
	}
	byMode := readings.Transposed()
	for j, value := range p.eigenvalue {
		inner.SolveLower(byMode.Row(j))
		dsp.Scale(math.Sqrt(p.flexibility[j]/value), byMode.Row(j))
	}
	added = gram(byMode.Transposed())
	added.Scale(sign)
	return added, true
}
