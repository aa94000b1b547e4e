package bcpf

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"modald/internal/base/dsp"
)

func randomRows(rng *rand.Rand, rows, cols int) dsp.Matrix {
	m := dsp.NewMatrix(rows, cols)
	for r := range rows {
		for i := range cols {
			m.Set(r, i, rng.NormFloat64())
		}
		dsp.Scale(1/math.Sqrt(dsp.Dot(m.Row(r), m.Row(r))), m.Row(r))
	}
	return m
}

// planted returns a tensor of damped cosines along the given shapes, with even noise.
func planted(rng *rand.Rand, shapes dsp.Matrix, noise float64) dsp.Matrix {
	const lags = 120
	size := shapes.Cols
	tensor := dsp.NewMatrix(lags, size*size)
	for k := range lags {
		for at := range size * size {
			v := noise * rng.NormFloat64()
			for r := range shapes.Rows {
				v += shapes.At(r, at/size) * shapes.At(r, at%size) * math.Exp(-0.01*float64(k)) * math.Cos(0.3*float64((r+1)*k))
			}
			tensor.Set(k, at, v)
		}
	}
	return tensor
}

func TestTheBoundNeverFallsBetweenPrunings(t *testing.T) {
	const rounding = 1e-9
	prunings := 0
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 1))
		size := 2 + rng.IntN(7)
		tensor := planted(rng, randomRows(rng, 1+rng.IntN(5), size), 0.02)
		fit := FromSingularVectors(tensor.Clone(), size, 10)
		if seed%2 == 1 {
			fit = FromShapes(tensor, rowsOf(randomRows(rng, 10, size)), 0.02*0.02)
		}
		last := math.Inf(-1)
		for sweep := range 100 {
			bound := fit.Sweep()
			if !(bound >= last-rounding*math.Abs(bound)) {
				t.Fatalf("seed %d, sweep %d: the bound fell from %v to %v", seed, sweep, last, bound)
			}
			if last = bound; fit.prune() {
				last = math.Inf(-1)
				prunings++
			}
		}
	}
	if prunings == 0 {
		t.Error("nothing was pruned, so the bound after a pruning went untested")
	}
}

func TestAPlantedRankAndItsShapesAreRecovered(t *testing.T) {
	for _, c := range []struct{ size, rank int }{{8, 1}, {8, 3}, {10, 6}, {5, 6}} {
		rng := rand.New(rand.NewPCG(uint64(c.size), uint64(c.rank)))
		shapes := randomRows(rng, c.rank, c.size)
		fit := FromShapes(planted(rng, shapes, 0.02), rowsOf(randomRows(rng, 12, c.size)), 0.02*0.02)
		fit.Run(1e-4, 3000)
		// In one fit of four, a component is left that holds a trace of the noise.
		strong := 0
		for q := range fit.Rank() {
			if _, weights := fit.Component(q); dsp.Dot(weights, weights) > 100*0.02*0.02 {
				strong++
			}
		}
		if strong != c.rank || fit.Rank() > c.rank+1 {
			t.Errorf("%+v: the rank is %d after %d sweeps", c, fit.Rank(), fit.Sweeps())
			continue
		}
		for r := range c.rank {
			var cosines []float64
			for q := range fit.Rank() {
				shape, _ := fit.Component(q)
				cosines = append(cosines, math.Abs(dsp.Dot(shape, shapes.Row(r))))
			}
			if best := slices.Max(cosines); best < 0.999 {
				t.Errorf("%+v: the nearest component to shape %d has the cosine %.4f", c, r, best)
			}
		}
	}
}

func rowsOf(m dsp.Matrix) (rows [][]float64) {
	for r := range m.Rows {
		rows = append(rows, m.Row(r))
	}
	return rows
}
