package lagcov

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// tolerance is the largest error allowed, as a share of σ_i σ_j.
const tolerance = 1e-9

var nan = float32(math.NaN())

// noise returns correlated channels with an offset, and runs of missing samples
// that begin with the probability gapRate.
func noise(rng *rand.Rand, channels, n int, scale, gapRate float64) [][]float32 {
	rows := make([][]float32, channels)
	for c := range rows {
		rows[c] = make([]float32, n)
	}
	var common float64
	for t := range n {
		common = 0.9*common + rng.NormFloat64()
		for c, row := range rows {
			row[t] = float32(scale * (common + rng.NormFloat64() + float64(2*c+1)))
		}
	}
	for _, row := range rows {
		for t := range row {
			if rng.Float64() < gapRate {
				for u := range row[t:min(n, t+1+rng.IntN(300))] {
					row[t+u] = nan
				}
			}
		}
	}
	return rows
}

func centred(x []float32) []float64 {
	var sum, count float64
	for _, v := range x {
		if v == v {
			sum, count = sum+float64(v), count+1
		}
	}
	y := make([]float64, len(x))
	for t, v := range x {
		y[t] = float64(v) - sum/count
	}
	return y
}

func direct(a, b []float64, lag int) float64 {
	var sum, count float64
	for t := range len(a) - lag {
		for _, product := range [2]float64{a[t] * b[t+lag], b[t] * a[t+lag]} {
			if product == product {
				sum, count = sum+product, count+1
			}
		}
	}
	return sum / max(count, 1)
}

func levelSamples(c *Cascade, level, channel int) []float32 {
	return c.levels[level].rows[channel]
}

func checkAgainstDirect(t *testing.T, c *Cascade) {
	t.Helper()
	for level, pairs := range c.Covariances() {
		for i := range pairs {
			a := centred(levelSamples(c, level, i))
			for j, lags := range pairs[i] {
				b := centred(levelSamples(c, level, j))
				scale := math.Sqrt(direct(a, a, 0) * direct(b, b, 0))
				if want := min(Lags, len(a)/2); len(lags) != want {
					t.Fatalf("level %d has %d lags, want %d", level, len(lags), want)
				}
				for k, got := range lags {
					if want := direct(a, b, k); !(math.Abs(got-want) <= tolerance*scale) {
						t.Fatalf("level %d: R[%d][%d](%d) = %g, want %g", level, i, j, k, got, want)
					}
				}
			}
		}
	}
}

func slide(c *Cascade, rows [][]float32, length int) {
	c.Append(rows)
	c.DropBefore(c.End() - int64(length))
}

func TestEqualsDirectComputationForAnySlides(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		channels, length := 1+rng.IntN(3), 20+rng.IntN(1<<(6+seed%7))
		scale, gapRate := math.Pow(10, 24*rng.Float64()-12), float64(seed%3)*0.001
		c := New(channels, length, rng.IntN(100))
		c.Reset(rng.Int64N(1 << 40))
		for range 4 {
			for range 1 + rng.IntN(10) {
				slide(c, noise(rng, channels, 10+rng.IntN(length), scale, gapRate), length-rng.IntN(10))
			}
			checkAgainstDirect(t, c)
		}
	}
}

func TestEqualsDirectComputationAfter100000Slides(t *testing.T) {
	const length, step = 3000, 37
	rng := rand.New(rand.NewPCG(2, 2))
	source := noise(rng, 2, 1009*step, 1, 0.0002)
	c := New(2, length, step)
	for i := range 100_000 {
		at := i % 1009 * step
		slide(c, [][]float32{source[0][at : at+step], source[1][at : at+step]}, length)
	}
	if c.levels[0].wornOut() {
		t.Error("ordinary sliding wore the sums out, so this would only test a rebuild")
	}
	checkAgainstDirect(t, c)
}

func TestForgetsABurstThatHasLeft(t *testing.T) {
	const length, step = 3000, 100
	for _, level := range []float64{1e2, 1e4, 1e6, 1e12} {
		rng := rand.New(rand.NewPCG(3, 3))
		c := New(2, length, step)
		slide(c, noise(rng, 2, length, 1, 0.0005), length)
		slide(c, noise(rng, 2, 2*step, level, 0), length)
		for i := range length/step + 6 {
			slide(c, noise(rng, 2, step, 1, 0.0005), length)
			if i >= length/step-4 {
				checkAgainstDirect(t, c)
			}
		}
	}
}

func TestLowerLevelsDependOnTheWindowAlone(t *testing.T) {
	const length = 9000
	rng := rand.New(rand.NewPCG(4, 4))
	slid, fresh := New(1, length, 0), New(1, length, 0)
	for range 50 {
		slide(slid, noise(rng, 1, 1+rng.IntN(700), 1, 0.001), length)
	}
	fresh.Reset(slid.Start())
	fresh.Append(slid.Rows())
	got, want := slid.Covariances(), fresh.Covariances()
	if len(got) != 3 || len(want) != 3 {
		t.Fatalf("%d and %d levels, want 3", len(got), len(want))
	}
	for level := range want {
		for k, r := range want[level][0][0] {
			if math.Abs(got[level][0][0][k]-r) > 1e-6*want[level][0][0][0] {
				t.Fatalf("level %d, lag %d: %g after sliding, %g afresh", level, k, got[level][0][0][k], r)
			}
		}
	}
}

func TestRecordingsAreTakenTogetherAndNeverPaired(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	recordings, joined := [][][]float32{}, make([][]float32, 2)
	for _, length := range []int{70, 900, 300} {
		rows := noise(rng, 2, length, 1, 0.001)
		recordings = append(recordings, rows)
		for c, row := range rows {
			joined[c] = slices.Concat(joined[c], row, slices.Repeat([]float32{nan}, Lags))
		}
	}
	got := Of(recordings...)[0][1][0]
	for k := range Lags {
		if want := direct(centred(joined[1]), centred(joined[0]), k); !(math.Abs(got[k]-want) <= tolerance) {
			t.Fatalf("lag %d is %g, want %g", k, got[k], want)
		}
	}
}

func TestDecimationKeepsThePassBandAndStopsAliases(t *testing.T) {
	for _, test := range []struct{ cyclesPerNewSample, low, high float64 }{
		{0.05, 0.997, 1.003}, {0.4, 0.997, 1.003}, {0.6, 0, 3e-7}, {1.1, 0, 3e-7}, {1.9, 0, 3e-7},
	} {
		tone := make([]float32, 40_000)
		for i := range tone {
			tone[i] = float32(math.Sqrt2 * math.Sin(2*math.Pi*test.cyclesPerNewSample*float64(i)/Factor))
		}
		c := New(1, len(tone), 0)
		c.Append([][]float32{tone})
		if power := c.Covariances()[1][0][0][0]; power < test.low || power > test.high {
			t.Errorf("a tone at %g of the new rate keeps %g of its power", test.cyclesPerNewSample, power)
		}
	}
}

func TestDecimationDoesNotTakeAGapForZeros(t *testing.T) {
	row := make([]float32, 4000)
	for i := range row {
		if row[i] = 100; i%500 < 100 || i%37 == 0 {
			row[i] = nan
		}
	}
	c := New(1, len(row), 0)
	c.Append([][]float32{row})
	lower, missing := levelSamples(c, 1, 0), 0.0
	for _, v := range lower {
		if v != v {
			missing++
		} else if math.Abs(float64(v)-100) > 1e-4 {
			t.Fatalf("a constant 100 became %g", v)
		}
	}
	if share := missing / float64(len(lower)); math.Abs(share-0.2) > 0.02 {
		t.Errorf("gaps of 20%% became %.0f%%", 100*share)
	}
}

func TestTheKernelEqualsItsGoTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	var a, b series
	var got spectrum
	for _, s := range []*spectrum{&a.u, &a.v, &b.u, &b.v, &got} {
		for k := range bins {
			s.re[k], s.im[k] = rng.NormFloat64(), rng.NormFloat64()
		}
	}
	want := got
	addCross(&got, &a, &b, -0.7)
	addCrossGo(&want, &a, &b, -0.7)
	for k := range bins {
		if math.Hypot(got.re[k]-want.re[k], got.im[k]-want.im[k]) > 1e-13 {
			t.Fatalf("bin %d is %g%+gi, want %g%+gi", k, got.re[k], got.im[k], want.re[k], want.im[k])
		}
	}
}

// The benchmarks use 30 minutes of 8 channels at 200 Hz.
const benchChannels, benchRate, benchLength = 8, 200, 30 * 60 * 200

func slidingCascade(length int) (*Cascade, [][]float32) {
	rng := rand.New(rand.NewPCG(5, 5))
	c := New(benchChannels, length, benchRate)
	c.Append(noise(rng, benchChannels, length, 1, 0))
	return c, noise(rng, benchChannels, benchRate, 1, 0)
}

func TestSlidingAllocatesNothing(t *testing.T) {
	const length = 20_000
	c, second := slidingCascade(length)
	if n := testing.AllocsPerRun(1, func() {
		for range 200 {
			slide(c, second, length)
		}
	}); n != 0 {
		t.Errorf("%g allocations in 200 slides", n)
	}
}

func BenchmarkSlideOneSecond(b *testing.B) {
	c, second := slidingCascade(benchLength)
	b.ReportAllocs()
	for b.Loop() {
		slide(c, second, benchLength)
	}
}

func BenchmarkReadCovariances(b *testing.B) {
	c, second := slidingCascade(benchLength)
	slide(c, second, benchLength)
	for b.Loop() {
		c.Covariances()
	}
}

func BenchmarkAfresh(b *testing.B) {
	c, _ := slidingCascade(benchLength)
	rows := noise(rand.New(rand.NewPCG(6, 6)), benchChannels, benchLength, 1, 0)
	for b.Loop() {
		c.Reset(0)
		c.Append(rows)
	}
}
