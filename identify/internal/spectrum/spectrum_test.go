package spectrum

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"modald/internal/base/dsp"
)

const testRateHz = 50

func noise(channels, samples int) (rows [][]float32) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range channels {
		row := make([]float32, samples)
		for t := range row {
			row[t] = float32(rng.NormFloat64())
		}
		rows = append(rows, row)
	}
	return rows
}

func (s *Spectrum) power(fromHz, toHz float64) float64 {
	lo, hi := int(fromHz/s.BinHz), int(toHz/s.BinHz)
	bins := s.Bins(lo, hi)
	data := bins.Data[:bins.Rows*bins.Stride]
	return dsp.Dot(data, data) / float64(hi-lo)
}

func TestSteadyNoiseIsLeftAsItIs(t *testing.T) {
	var s Spectrum
	rows := noise(3, 30000)
	s.Compute(rows, testRateHz, 0)
	before := slices.Clone(s.full.Data)
	if s.WeighBursts(rows, testRateHz) || !slices.Equal(before, s.full.Data) {
		t.Error("the spectrum has changed")
	}
}

func TestAnEvenCutScalesTheSpectrum(t *testing.T) {
	var s Spectrum
	rows := noise(5, 4000)
	s.Compute(rows, testRateHz, 0)
	before, g := s.full.Clone(), &s.bursts.spectrogram
	g.size(rows, 2*s.Count, testRateHz)
	g.attenuate(s.full, slices.Repeat([]float32{2}, g.slices*g.frames))
	// The first and the last half slice have no neighbour to overlap.
	for row := 2 * g.hop(); row < 2*(s.Count-g.hop()); row++ {
		for c, v := range s.full.Row(row) {
			if want := before.At(row, c) / math.E; math.Abs(v-want) > 1e-9 {
				t.Fatalf("row %d, channel %d: got %g, want %g", row, c, v, want)
			}
		}
	}
}

func TestAToneIsCutOnlyIfItLastsForOneCrossing(t *testing.T) {
	const toneHz = 6
	for seconds, cut := range map[int]bool{30: true, 300: false} {
		var s Spectrum
		rows := noise(2, 30000)
		for i := range seconds * testRateHz {
			swell := math.Sin(math.Pi * float64(i) / float64(seconds*testRateHz))
			rows[0][5000+i] += float32(5 * swell * math.Sin(2*math.Pi*toneHz*float64(i)/testRateHz))
		}
		s.Compute(rows, testRateHz, 0)
		s.WeighBursts(rows, testRateHz)
		if ratio := s.power(toneHz-0.05, toneHz+0.05) / s.power(10, 20); ratio < 2 != cut {
			t.Errorf("a tone of %d s is left at %.1f times the noise", seconds, ratio)
		}
	}
}

func TestShortGapsInARingingSignalAreFilledClosely(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	whole := make([]float64, 6000)
	for i := 2; i < len(whole); i++ {
		whole[i] = 1.9*whole[i-1] - 0.995*whole[i-2] + rng.NormFloat64()
	}
	x := slices.Clone(whole)
	for i := 200; i < len(x)-200; i++ {
		if i%50 < 8 {
			x[i] = math.NaN()
		}
	}
	fillGaps(x)
	dsp.Axpy(-1, whole, x)
	if share := dsp.Dot(x, x) / dsp.Dot(whole, whole); !(share < 0.005) {
		t.Errorf("the error holds %.4f of the power, where zeros would make it 0.15", share)
	}
}

func TestTheRoughLogIsClose(t *testing.T) {
	for x := 0.01; x < 1e12; x *= 1.07 {
		if got := float64(roughLog(x)); math.Abs(got-math.Log(x)) > 0.006 {
			t.Fatalf("ln %g is given as %g", x, got)
		}
	}
}
