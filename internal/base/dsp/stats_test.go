package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQuantilesInterpolateAndKeepTheOrder(t *testing.T) {
	values := []float64{4, 1, 3, 2}
	for p, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 2.5, 1: 4} {
		if got := Quantile(values, p); got != want {
			t.Errorf("quantile %g is %g, want %g", p, got, want)
		}
	}
	if !slices.Equal(values, []float64{4, 1, 3, 2}) || Median(values[:3]) != 3 || !math.IsNaN(Median(nil)) {
		t.Errorf("the median of %v is %g, and of nothing %g", values[:3], Median(values[:3]), Median(nil))
	}
}

func TestFitLineFarFromTheOrigin(t *testing.T) {
	if intercept, slope := FitLine([]float64{1e9, 1e9 + 1, 1e9 + 2}, []float64{1, 3, 5}); slope != 2 || intercept != 1-2e9 {
		t.Errorf("the line is %g + %g·x", intercept, slope)
	}
}

func TestSelectAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		values := make([]float64, 1+rng.IntN(40))
		for i := range values {
			values[i] = float64(rng.IntN(12)) // Many are equal.
		}
		sorted, k := slices.Sorted(slices.Values(values)), rng.IntN(len(values))
		if got := Select(values, k); got != sorted[k] {
			t.Fatalf("position %d of %v is given as %g", k, sorted, got)
		}
	}
}

func TestMACIgnoresScaleAndSign(t *testing.T) {
	shape := []float64{1, 0}
	if a, b, c := MAC(shape, []float64{-3, 0}), MAC(shape, []float64{2, 2}), MAC(shape, []float64{0, 0}); a != 1 || b != 0.5 || c != 0 {
		t.Errorf("parallel shapes give %g, shapes at 45° %g and an empty one %g", a, b, c)
	}
}
