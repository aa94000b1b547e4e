package window

import (
	"math"
	"testing"
	"time"
)

func TestSparseCovariancesComeTwiceInAWindowsLength(t *testing.T) {
	w, err := New(Config{Channels: []string{"a", "b"}, RateHz: 10, Length: 10 * time.Minute, Every: time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	w.SpareCovariances(true)
	windows, with := 0, 0
	for second := 0; windows < 20; second++ {
		block := make([]float64, 10)
		for i := range block {
			block[i] = math.Sin(math.Pow(float64(10*second+i), 1.5))
		}
		w.Add("a", time.Unix(int64(1.8e9+second), 0), 0, block)
		w.Add("b", time.Unix(int64(1.8e9+second), 0), 0, block)
		if s := w.Snapshot(); s != nil {
			if windows++; len(s.Covariances) > 0 && len(s.Covariances[0].Pairs[1][0]) > 0 {
				with++
			}
		}
	}
	if with != 4 {
		t.Errorf("%d of 20 windows have covariances, and 4 should", with)
	}
}
