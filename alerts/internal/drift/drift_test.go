package drift

import (
	"math"
	"slices"
	"testing"
)

func TestTheInverseIsOne(t *testing.T) {
	m := newMatrix(4)
	m.addCorrelated([]float64{1, 0.1, 3, 2}, 0.9)
	for i, column := range m.inverse() {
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

func TestTheSearchJudgesEachModeByTheOthers(t *testing.T) {
	// The weather moves all modes by 1%, and each moves by 0.1% of its own.
	covariance := newMatrix(4)
	covariance.addCorrelated([]float64{1, 1, 1, 1}, 0.99)
	for name, c := range map[string]struct {
		contrast, drop []float64
		alarming       bool
	}{
		"a warm day":             {[]float64{-1, -1, -1, -1}, []float64{1, 1, 1, 1}, false},
		"one low on a cold day":  {[]float64{1, 0, 1, 1}, []float64{0, 1, 0, 0}, true},
		"two low":                {[]float64{-2, 0, -1, 0}, []float64{2, 0, 1, 0}, true},
		"all far beyond weather": {[]float64{-7, -7, -7, -7}, []float64{7, 7, 7, 7}, true},
		"a cold day":             {[]float64{3, 3, 3, 3}, []float64{0, 0, 0, 0}, false},
	} {
		found := search(c.contrast, covariance.inverse())
		if found.sigmas > 5 != c.alarming || !slices.EqualFunc(found.drop, c.drop, func(a, b float64) bool { return math.Abs(a-b) < 0.05 }) {
			t.Errorf("%s: got %+v, want the drops %v", name, found, c.drop)
		}
	}
}

func TestABadThermometerIsNotBelieved(t *testing.T) {
	for name, c := range map[string]struct {
		celsius float64
		// doubtedAfter is the hour by which the lags must no longer be used.
		doubtedAfter float64
	}{
		"stale": {math.NaN(), 2}, "an error code": {85, 2}, "unplugged": {-127, 2}, "a leap": {60, 2}, "stuck": {10, 3},
	} {
		var thermometer Thermometer
		for hour := 0.0; hour <= 48; hour++ {
			if !thermometer.read(hour, 10+math.Sin(hour), 1) {
				t.Fatalf("a sound reading was doubted at hour %g", hour)
			}
		}
		trusted := true
		for hour := 1.0; hour <= c.doubtedAfter; hour++ {
			trusted = thermometer.read(48+hour, c.celsius, 1)
		}
		if trusted || thermometer.Warmest > 11 || thermometer.Coldest < 9 {
			t.Errorf("%s: trusted is %v, with %+v", name, trusted, thermometer)
		}
	}
}

func TestOnlyAThermometerThatWasStuckMustSettle(t *testing.T) {
	for next, want := range map[float64]bool{10.5: true, 17: false} {
		var thermometer Thermometer
		for hour := range 6 {
			thermometer.read(float64(hour), 10, 1)
		}
		if got := thermometer.read(6, next, 1); got != want {
			t.Errorf("after six hours at 10 °C and then %g °C, trusted is %v", next, got)
		}
	}
}
