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
	const elements = 20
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
	var free []int
	for node := range nodes {
		if node%elements == 0 {
			k.Row(2*node + 1)[2*node+1] += b.Restraint * ei / longest
		}
		if node%elements == 0 && b.Supports != nil {
			k.Row(2 * node)[2*node] += b.Supports[node/elements] * ei / math.Pow(longest, 3)
		}
		if node%elements != 0 || b.Supports != nil {
			free = append(free, 2*node)
		}
		free = append(free, 2*node+1)
	}
	return Solve(k, m, free, sensorsM, func(u []float64, at float64) float64 {
		e := min(max(1, sort.SearchFloat64s(nodes, at)), len(nodes)-1) - 1
		h := nodes[e+1] - nodes[e]
		t := (at - nodes[e]) / h
		return (1-t)*(1-t)*((1+2*t)*u[2*e]+t*h*u[2*e+1]) + t*t*((3-2*t)*u[2*e+2]-(1-t)*h*u[2*e+3])
	})
}

// Solve finds K·u = ω²·M·u over the free coordinates, as the eigenvectors of L⁻¹·K·L⁻ᵀ with M = L·Lᵀ.
func Solve(k, m dsp.Matrix, free []int, sensorsM []float64, read func(u []float64, atM float64) float64) (modes []Mode) {
	n := len(free)
	a, root := dsp.NewMatrix(n, n), dsp.NewMatrix(n, n)
	for i, row := range free {
		for j, column := range free {
			a.Set(i, j, k.At(row, column))
			root.Set(i, j, m.At(row, column))
		}
	}
	if !root.Cholesky() {
		return nil
	}
	for range 2 {
		for i := range n {
			root.SolveLower(a.Row(i))
		}
		a = a.Transposed()
	}
	values, vectors, _ := dsp.Eigen(a)
	for j, value := range slices.Backward(values) {
		root.SolveLowerT(vectors.Row(j))
		u := make([]float64, k.Rows)
		for i, v := range vectors.Row(j) {
			u[free[i]] = v
		}
		mode := Mode{FrequencyHz: math.Sqrt(value) / (2 * math.Pi)}
		for _, at := range sensorsM {
			mode.Shape = append(mode.Shape, read(u, at))
		}
		modes = append(modes, mode)
	}
	return modes
}
