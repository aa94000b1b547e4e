package drift

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestTheInverseIsOne(t *testing.T) {
	m := newMatrix(4)
	m.addCorrelated([]float64{1, 0.1, 3, 2}, 0.9)
	for i, column := range m.clone().invert() {
		for j, got := range m.times(column) {
			if i == j {
				got--
			}
			if math.Abs(got) > 1e-12 {
				t.Errorf("entry %d, %d of the product is off by %g", i, j, got)
			}
		}
	}
}

func TestEachModeIsWeighedByTheOthers(t *testing.T) {
	// The weather moves all modes by 1%, and each moves by 0.1% of its own.
	covariance := newMatrix(4)
	covariance.addCorrelated([]float64{1, 1, 1, 1}, 0.99)
	for name, c := range map[string]struct {
		contrast, change []float64
		alarming         bool
	}{
		"a warm day":             {[]float64{-1, -1, -1, -1}, []float64{-1, -1, -1, -1}, false},
		"one low on a cold day":  {[]float64{1, 0, 1, 1}, []float64{0, -1, 0, 0}, true},
		"two low":                {[]float64{-2, 0, -1, 0}, []float64{-2, 0, -1, 0}, true},
		"all far beyond weather": {[]float64{-7, -7, -7, -7}, []float64{-7, -7, -7, -7}, true},
		"a hard frost":           {[]float64{9, 9, 9, 9}, []float64{0, 0, 0, 0}, false},
		"two high":               {[]float64{0, 3, 3, 0}, []float64{0, 3, 3, 0}, true},
		"two high in frost":      {[]float64{0, 3, 3, 0}, []float64{0, 0, 0, 0}, false},
		"one high in frost":      {[]float64{0, 0, 5, 0}, []float64{0, 0, 5, 0}, true},
		"one high":               {[]float64{0.5, 0.5, 5.5, 0.5}, []float64{0, 0, 5, 0}, true},
	} {
		m := model{Modes: make([]mode, 4), Freezing: strings.Contains(name, "frost")}
		found, score := m.weigh(test{Scale: dayScale}, &contrast{Modes: []int{0, 1, 2, 3}, Percent: c.contrast}, covariance.clone().invert())
		if score >= 1 != c.alarming || !slices.EqualFunc(found.change, c.change, func(a, b float64) bool { return math.Abs(a-b) < 0.05 }) {
			t.Errorf("%s: got %+v with a score of %.2f, want the changes %v", name, found, score, c.change)
		}
	}
}
