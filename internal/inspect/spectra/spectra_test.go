package spectra

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Two channels share white noise of variance 1 and each has its own of 0.01. The third is left out, and half of the second's tail is missing.
func TestLevelsOfWhiteNoise(t *testing.T) {
	const rateHz, n = 50, 20000
	random, samples := rand.New(rand.NewPCG(1, 2)), make([][]float32, 3)
	for i := range n {
		shared := random.NormFloat64()
		for c := range 2 {
			samples[c] = append(samples[c], float32(9.81+shared+0.1*random.NormFloat64()))
		}
		if samples[2] = append(samples[2], float32(100*random.NormFloat64())); i > n/2 {
			samples[2][i] = float32(math.NaN())
		}
	}
	s := Of(samples, []bool{true, true, false}, rateHz)
	for name, c := range map[string]struct {
		curve    []float32
		variance float64
	}{"a channel": {s.Channels[0], 1.01}, "one with a gap": {s.Channels[2], 1e4}, "first singular value": {s.Singular[0], 2.01}, "second": {s.Singular[1], 0.01}} {
		var mean float64
		for _, v := range c.curve {
			mean += float64(v) / float64(len(c.curve))
		}
		if got := mean * rateHz / 2; math.Abs(got/c.variance-1) > 0.08 {
			t.Errorf("%s has a variance of %g, want %g", name, got, c.variance)
		}
	}
}

func TestAToneLiesAtItsFrequency(t *testing.T) {
	tone := make([]float32, 30000)
	for i := range tone {
		tone[i] = float32(math.Sin(2 * math.Pi * 17.3 * float64(i) / 50))
	}
	s := Of([][]float32{tone}, []bool{true}, 50)
	if peak := s.FrequencyHz[slices.Index(s.Channels[0], slices.Max(s.Channels[0]))]; math.Abs(peak/17.3-1) > bandShare {
		t.Errorf("the peak is at %g Hz", peak)
	}
}

func TestAnySamplesGiveJSON(t *testing.T) {
	for _, v := range []float64{0, math.NaN(), math.MaxFloat32} {
		for _, n := range []int{0, 5, 100} {
			channel := slices.Repeat([]float32{float32(v), float32(-v), 0}, n)
			if _, err := json.Marshal(Of([][]float32{channel, channel}, []bool{true, true}, 1)); err != nil {
				t.Errorf("%d samples of %g: %v", 3*n, v, err)
			}
		}
	}
}
