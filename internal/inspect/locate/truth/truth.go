// Package truth computes the modes of structures whose damage is known, for the demo and
// for tests. Its finite elements share nothing with the model that package locate fits.
package truth

import (
	"math"
	"slices"
	"sort"

	"modald/internal/base/dsp"
)

// Mode is one mode, with unit modal mass.
type Mode struct {
	FrequencyHz float64
	// Shape has an entry for each sensor.
	Shape []float64
}

// Damage is a share of stiffness lost along a stretch of deck.
type Damage struct{ FromM, ToM, Loss float64 }

// left returns the share of an element's stiffness that the damage leaves. Its parts act in series.
func left(fromM, toM float64, damage []Damage) float64 {
	flexibility := 1.0
	for _, d := range damage {
		flexibility += max(0, min(toM, d.ToM)-max(fromM, d.FromM)) / (toM - fromM) * d.Loss / (1 - d.Loss)
	}
	return 1 / flexibility
}

// Beam is an Euler-Bernoulli beam, continuous over its supports.
type Beam struct {
	SpansM []float64
	// FirstHz is the first frequency that the longest span would have alone, on pins.
	FirstHz float64
	// Stiffness multiplies EI at a distance along the deck. Nil is a uniform beam.
	Stiffness func(atM float64) float64
	// Restraint is each bearing's stiffness against rotation, in EI over the longest span.
	Restraint float64
	// Supports has each support's stiffness, in EI over the longest span cubed. Nil makes them rigid.
	Supports []float64
}

// Modes uses twenty cubic Hermite elements a span, with consistent mass.
func (b Beam) Modes(sensorsM []float64, damage ...Damage) []Mode {
	const elements, rigid = 20, 1e10
	longest, nodes := slices.Max(b.SpansM), []float64{0}
	for _, span := range b.SpansM {
		for range elements {
			nodes = append(nodes, nodes[len(nodes)-1]+span/elements)
		}
	}
	ei := math.Pow(2*b.FirstHz*longest*longest/math.Pi, 2)
	k, m := dsp.NewMatrix(2*len(nodes), 2*len(nodes)), dsp.NewMatrix(2*len(nodes), 2*len(nodes))
	bending := [4][4]float64{{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}}
	inertia := [4][4]float64{{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}}
	for e := range len(nodes) - 1 {
		h, stiffness := nodes[e+1]-nodes[e], ei*left(nodes[e], nodes[e+1], damage)
		if b.Stiffness != nil {
			stiffness *= b.Stiffness(nodes[e] + h/2)
		}
		for i := range 4 {
			for j := range 4 {
				arms := math.Pow(h, float64(i%2+j%2))
				k.Row(2*e + i)[2*e+j] += stiffness / (h * h * h) * bending[i][j] * arms
				m.Row(2*e + i)[2*e+j] += h / 420 * inertia[i][j] * arms
			}
		}
	}
	for s := range len(b.SpansM) + 1 {
		i, heave := 2*s*elements, rigid
		if b.Supports != nil {
			heave = b.Supports[s]
		}
		k.Row(i)[i] += heave * ei / math.Pow(longest, 3)
		k.Row(i + 1)[i+1] += b.Restraint * ei / longest
	}
	readings := dsp.NewMatrix(len(sensorsM), k.Rows)
	for s, at := range sensorsM {
		e := min(max(1, sort.SearchFloat64s(nodes, at)), len(nodes)-1) - 1
		h := nodes[e+1] - nodes[e]
		t := (at - nodes[e]) / h
		copy(readings.Row(s)[2*e:], []float64{(1 - t) * (1 - t) * (1 + 2*t), (1 - t) * (1 - t) * t * h, t * t * (3 - 2*t), -t * t * (1 - t) * h})
	}
	return Solve(k, m, readings)
}

// Solve finds K·u = ω²·M·u, as the eigenvectors of L⁻¹·K·L⁻ᵀ with M = L·Lᵀ. It spoils k and m.
// Each row of readings gives a sensor's motion from the coordinates.
func Solve(k, m, readings dsp.Matrix) (modes []Mode) {
	if !m.Cholesky() {
		return nil
	}
	for range 2 {
		for i := range k.Rows {
			m.SolveLower(k.Row(i))
		}
		k = k.Transposed()
	}
	values, vectors, _ := dsp.Eigen(k)
	for j, value := range slices.Backward(values) {
		m.SolveLowerT(vectors.Row(j))
		mode := Mode{math.Sqrt(value) / (2 * math.Pi), make([]float64, readings.Rows)}
		readings.Apply(mode.Shape, vectors.Row(j))
		modes = append(modes, mode)
	}
	return modes
}
