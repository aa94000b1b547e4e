package identify_test

import (
	"math"
	"testing"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/base/dsp"
)

func TestAChannelsDropoutSplitsNoMode(t *testing.T) {
	for name, test := range map[string]struct {
		// Of so many sensors, the first few each drop out so often, for so long.
		sensors, few, often, seconds int
		leastMAC                     float64
	}{
		"one, for a minute":       {4, 1, 1, 60, 0.995},
		"one, for four minutes":   {4, 1, 1, 240, 0.995},
		"each, now and then":      {4, 4, 6, 10, 0.995},
		"lost blocks":             {3, 3, 100, 1, 0.98},
		"often, and briefly":      {4, 4, 20, 3, 0.995},
		"never all there at once": {12, 12, 12, 10, 0.95},
	} {
		t.Run(name, func(t *testing.T) {
			var tally truth.Tally
			for seed := range seeds(3) {
				s := record(t, structure(seed, test.sensors, 50, 0.01, 1.3, 4.2, 11, 17), 600)
				length := test.seconds * int(s.rateHz)
				for i := range test.few * test.often {
					x := s.samples[i%test.few]
					from := s.rng.IntN(len(x) - length)
					for k := range length {
						x[from+k] = math.NaN()
					}
				}
				s.score(t, &tally, identify.Options{})
			}
			if len(tally.Matches) < tally.True || tally.False > 0 {
				t.Errorf("%d of %d modes were found, and %d are false", len(tally.Matches), tally.True, tally.False)
			}
			for _, match := range tally.Matches {
				if mac := dsp.MAC(match.True.Shape, match.Reported.Shape); mac < test.leastMAC {
					t.Errorf("a shape has a MAC of %.3f", mac)
				}
			}
		})
	}
}
