package window

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestFromSamplesWorksInAnyUnitWithAnyOffset(t *testing.T) {
	want, err := FromSamples(testConfig().Channels, 100, ambient(t, 1, 100))
	if err != nil {
		t.Fatal(err)
	}
	if n := len(want.Covariances); n != 3 || want.Covariances[2].RateHz != 6.25 {
		t.Fatalf("%d levels, the last at %g Hz", n, want.Covariances[n-1].RateHz)
	}
	for _, unit := range []float64{1e-12, 1, 1e12} {
		rows := change(func(_ int, _, x float64) float64 { return unit * (x + 1e7) }).apply(ambient(t, 1, 100))
		got, err := FromSamples(testConfig().Channels, 100, rows)
		if err != nil {
			t.Fatal(err)
		}
		for level, c := range want.Covariances {
			for k, r := range c.Pairs[2][0] {
				if g := got.Covariances[level].Pairs[2][0][k] / unit / unit; math.Abs(g-r) > exact {
					t.Fatalf("unit %g, level %d, lag %d: %g, want %g", unit, level, k, g, r)
				}
			}
		}
	}
}

func TestFromSamplesTakesAShortRecordWithEmptyCells(t *testing.T) {
	row := sensor{block: 200}.record(0, 2)[0].values
	row[0], row[7], row[199] = math.NaN(), math.Inf(1), math.NaN()
	s, err := FromSamples([]string{"a"}, 100, [][]float64{row})
	if err != nil {
		t.Fatal(err)
	}
	c, lags := s.Channels[0], s.Covariances[0].Pairs[0][0]
	if len(lags) != 100 || math.Abs(c.MissingRatio-0.015) > 1e-12 || math.Abs(lags[0]-c.RMS*c.RMS) > 1e-12 || c.Fault != "" {
		t.Errorf("%d lags, %g missing, R(0) = %g, RMS %g, fault %q", len(lags), c.MissingRatio, lags[0], c.RMS, c.Fault)
	}
}

func TestFromSamplesSaysWhatIsWrong(t *testing.T) {
	row := make([]float64, 100)
	for want, test := range map[string]struct {
		names  []string
		rateHz float64
		rows   [][]float64
	}{
		"no channel":      {nil, 100, nil},
		"limit is 64":     {make([]string, 65), 100, nil},
		"sample rate":     {[]string{"a"}, math.NaN(), [][]float64{row}},
		"one name for":    {[]string{"a"}, 100, [][]float64{row, row}},
		"pad the shorter": {[]string{"a", "b"}, 100, [][]float64{row, row[1:]}},
		"only 10 samples": {[]string{"a"}, 100, [][]float64{row[:10]}},
	} {
		if _, err := FromSamples(test.names, test.rateHz, test.rows); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNewSaysWhatIsWrong(t *testing.T) {
	for want, alter := range map[string]func(*Config){
		"listed twice":   func(c *Config) { c.Channels[2] = "a" },
		"longer window":  func(c *Config) { c.Length = -time.Minute },
		"shorter window": func(c *Config) { c.Length = 100 * time.Hour },
		"too long":       func(c *Config) { c.Length, c.RateHz = 1000*time.Hour, 1 },
		"every 0s":       func(c *Config) { c.Every = 0 },
	} {
		config := testConfig()
		alter(&config)
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
