package record

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestHarmedSamplesAreMendedOrNamed(t *testing.T) {
	counts := func(c, i int) float64 { return math.Round(50 * value(c, i)) }
	for notice, test := range map[string]struct {
		row func(i int) (seconds, a, b float64)
		// want is the first channel once it is mended.
		want func(i int) float64
	}{
		"unsigned": {
			func(i int) (_, _, _ float64) {
				return float64(i) / 100, math.Mod(counts(0, i)+65536, 65536), counts(1, i)
			},
			func(i int) float64 { return counts(0, i) },
		},
		"took the value -12345": {
			func(i int) (_, _, _ float64) {
				return float64(i) / 100, []float64{counts(0, i), -12345}[i/100%10/9], counts(1, i)
			},
			func(i int) float64 { return []float64{counts(0, i), math.NaN()}[i/100%10/9] },
		},
		"axes swap places": {row: func(i int) (_, _, _ float64) {
			return float64(i) / 100, counts(0, i) + 16384*float64(i/777%2), counts(1, i) + 16384*float64(1-i/777%2)
		}},
		"offset jumps": {row: func(i int) (_, _, _ float64) {
			return float64(i) / 100, counts(0, i) + 5000*float64(i/1200), counts(1, i)
		}},
		"two or three counts":            {row: func(i int) (_, _, _ float64) { return float64(i) / 100, math.Round(0.6 * value(0, i)), counts(1, i) }},
		"rate changes, by a factor of 5": {row: func(i int) (_, _, _ float64) { return float64(i+4*max(0, i-600)) / 100, counts(0, i), counts(1, i) }},
	} {
		var text strings.Builder
		text.WriteString("time [s],x,y\n")
		for i := range 2000 {
			seconds, a, b := test.row(i)
			fmt.Fprintf(&text, "%.2f,%g,%g\n", seconds, a, b)
		}
		rec := mustRead(t, text.String(), Options{})
		checkNotice(t, rec.Notices, notice)
		for i := 0; test.want != nil && i < 2000; i++ {
			if got, want := rec.Samples[0][i], test.want(i); got != want && !math.IsNaN(got+want) || math.IsNaN(got) != math.IsNaN(want) {
				t.Fatalf("%s: sample %d is %g, want %g", notice, i, got, want)
			}
		}
	}
}
