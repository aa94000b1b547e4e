package sensing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestWrappedCountsAreMended(t *testing.T) {
	for name, c := range map[string]struct{ level, size, width, scale, shift float64 }{
		"16 bits": {8, 20, 1 << 16, 1, 0}, "12 bits, loud": {0, 300, 1 << 12, 1, 0}, "24 bits": {-500, 2000, 1 << 24, 1, 0},
		"32 bits": {0, 5, 1 << 32, 1, 0}, "in g": {0, 30, 1 << 16, 1.0 / 16384, 0}, "read as signed": {0, 50, 1 << 16, 1, 1 << 15},
	} {
		counts := mapped(shaking(1, 6000), func(_ int, v float64) float64 { return math.Round(c.level + c.size*v) })
		for _, block := range []int{len(counts), 100, 1} {
			x := mapped(counts, func(_ int, v float64) float64 { return c.scale * (math.Mod(v+c.width, c.width) - c.shift) })
			var u Unwrapper
			for part := range slices.Chunk(x, block) {
				u.Mend(part)
			}
			// Scaled counts take a while to show their range.
			if low, high := Range(mapped(x, func(i int, v float64) float64 { return v/c.scale - counts[i] })[3000:]); high-low > 1e-6 {
				t.Errorf("%s in blocks of %d: off by %g to %g counts", name, block, low, high)
			}
		}
	}
}

func TestSoundSamplesShowNoHarm(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 7))
		for name, value := range map[string]func(i int, v float64) float64{
			"plain":   func(_ int, v float64) float64 { return v },
			"counts":  func(_ int, v float64) float64 { return math.Round(2048 + 400*v) },
			"white":   func(int, float64) float64 { return math.Round(512 + 150*random.NormFloat64()) },
			"gravity": func(_ int, v float64) float64 { return math.Round(1000 + 3*v) },
			"clipped": func(_ int, v float64) float64 { return math.Round(min(max(512+2000*v, 0), 1023)) },
			"a knock": func(i int, v float64) float64 {
				return min(v*(1+1e3*float64(i/1000%2)*math.Exp(-float64(i%1000)/100)), 200)
			},
			"a slow sway": func(i int, _ float64) float64 { return math.Sin(float64(i) / 300) },
		} {
			x := mapped(shaking(seed, 3000), value)
			var whole, streamed Unwrapper
			for i := range x {
				if streamed.Mend(x[i : i+1]); streamed.Width > 0 {
					t.Fatalf("%s, seed %d: a wrap at sample %d", name, seed, i)
				}
			}
			if whole.Mend(x); whole.Width > 0 || len(Jumps(x, 0)) > 0 || IsCoarse(x) {
				t.Errorf("%s, seed %d: wrap %g, jumps %v, coarse %t", name, seed, whole.Width, Jumps(x, 0), IsCoarse(x))
			}
			for from := range Fills(x) {
				t.Errorf("%s, seed %d: sample %d was taken for a fill", name, seed, from)
			}
		}
	}
}

func TestAStreamIsMendedWithoutAStep(t *testing.T) {
	// It stays below zero at first, then crosses, and is at last replaced by a converter whose zero is mid-range.
	x := mapped(shaking(1, 3000), func(i int, v float64) float64 {
		return math.Mod(math.Round(20*v)+float64(65336+min(200, max(0, i-1000)/2)-i/2000*32768), 65536)
	})
	sent := slices.Clone(x)
	var u Unwrapper
	for part := range slices.Chunk(x, 50) {
		u.Mend(part)
	}
	if low, high := Range(x[:2000]); high-low > 400 || u.Width != 0 || !slices.Equal(x[2100:], sent[2100:]) {
		t.Errorf("the first part spans %g to %g, and the width at the end is %g", low, high, u.Width)
	}
}
