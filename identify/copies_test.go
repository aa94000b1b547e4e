package identify_test

import (
	"math"
	"strings"
	"testing"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/base/dsp"
)

func TestCopiesOfModesAreLeftOutAndTheirCauseIsNamed(t *testing.T) {
	for cause, harm := range map[string]func(x []float64, i int) float64{
		"lost or skipped": func(x []float64, i int) float64 { return x[i+i/128*2] },
		"resampled":       func(x []float64, i int) float64 { return x[int(1.04*float64(i))] },
		"interpolated":    func(x []float64, i int) float64 { return (x[i/2*2] + x[(i+1)/2*2]) / 2 },
		"too coarse":      func(x []float64, i int) float64 { return math.Round(x[i]/4 + 0.25) },
		"wrap":            func(x []float64, i int) float64 { return math.Mod(x[i]+100.5, 100) },
	} {
		s := record(t, structure(3, 3, 100, 0.015, 3.1, 7.4), 320)
		for c, x := range s.samples {
			dsp.Scale(1/rms(x), x)
			s.samples[c] = make([]float64, 30000)
			for i := range s.samples[c] {
				s.samples[c][i] = harm(x, i)
			}
		}
		if result := s.identify(t, identify.Options{}); len(result.Modes) != 2 || !strings.Contains(strings.Join(result.Warnings, ""), cause) {
			t.Errorf("%s: the warnings are %q and the modes %v", cause, result.Warnings, result.Modes)
		}
	}
}

func TestAModeAtTwiceAnothersFrequencyIsNoCopy(t *testing.T) {
	config := structure(1, 1, 50, 0.01, 3, 6, 9)
	config.Modes[0].Level, config.Modes[1].Level, config.Modes[2].Level = 1, 0.5, 0.4
	if result := record(t, config, 600).identify(t, identify.Options{}); len(result.Modes) != 3 || len(result.Warnings) > 0 {
		t.Errorf("%+v, with the warnings %q", result.Modes, result.Warnings)
	}
}

func TestASteepFilterMovesNoFrequency(t *testing.T) {
	var tally truth.Tally
	for seed := range seeds(4) {
		config := structure(seed, 3, 100, 0.015, 3.1, 7.4)
		config.NoiseRatio = 0.3
		s := record(t, config, 655.36)
		// The gain of a Butterworth band-pass from 1 to 10 Hz, of order 4, run forwards and backwards.
		for c, x := range s.samples {
			fft := dsp.NewFFT(1 << 16)
			re, im := make([]float64, fft.Len()), make([]float64, fft.Len())
			copy(re, x)
			fft.Forward(re, im)
			for k := range re {
				hz := 100 * float64(min(k, len(re)-k)) / float64(len(re))
				gain := 1 / (1 + math.Pow((hz*hz-10)/(9*hz), 8))
				re[k], im[k] = gain*re[k], gain*im[k]
			}
			fft.Forward(im, re)
			s.samples[c] = re[:60000]
		}
		s.score(t, &tally, identify.Options{})
	}
	if covered, _ := tally.Coverage(); tally.Found() < 1 || tally.False > 0 || tally.ErrorOverLimit() > 2 || covered < 0.7 {
		t.Errorf("found %.2f with %d false; frequency errors are %.1f times the limit, and %.2f covered", tally.Found(), tally.False, tally.ErrorOverLimit(), covered)
	}
}
