package sim

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func oneMode(quantity Quantity, seed uint64) Config {
	return Config{RateHz: 50, Quantity: quantity, Seed: seed,
		Modes: []Mode{{FrequencyHz: 4, DampingRatio: 0.02, Level: 3, Shape: []float64{1}}}}
}

func mustNew(t testing.TB, config Config) *Simulator {
	t.Helper()
	s, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func near(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= relative) {
		t.Errorf("%s = %.8g, want %.8g within %g", what, got, want, relative)
	}
}

func TestFreeDecayHasTheExactPole(t *testing.T) {
	for _, quantity := range []Quantity{Acceleration, Velocity, Displacement} {
		s := mustNew(t, oneMode(quantity, 1))
		s.SetStiffness(0.81)
		s.SetLoad(0)
		// Four samples fix x[n] = a1 x[n−1] + a2 x[n−2], whose roots are the poles.
		x := s.Next(4)[0]
		det := x[1]*x[1] - x[0]*x[2]
		a1, a2 := (x[2]*x[1]-x[3]*x[0])/det, (x[1]*x[3]-x[2]*x[2])/det
		pole := cmplx.Log((complex(a1, 0)+cmplx.Sqrt(complex(a1*a1+4*a2, 0)))/2) * 50
		near(t, "frequency", cmplx.Abs(pole)/(2*math.Pi), 3.6, 1e-9)
		near(t, "damping", -real(pole)/cmplx.Abs(pole), 0.02, 1e-9)
		near(t, "true frequency", s.Modes()[0].FrequencyHz, 3.6, 1e-12)
	}
}

func TestLevelHoldsFromTheFirstSample(t *testing.T) {
	const omega = 2 * math.Pi * 4
	// An accelerometer also feels the load itself, whose variance is 4ζ rate/ω times the resonance's.
	felt := 3 * math.Sqrt(1+4*0.02*50/omega)
	for quantity, want := range map[Quantity]float64{Acceleration: felt, Velocity: 3 / omega, Displacement: 3 / omega / omega} {
		first := make([]float64, 4000)
		for seed := range first {
			first[seed] = mustNew(t, oneMode(quantity, uint64(seed))).Next(1)[0][0]
		}
		near(t, "RMS of first samples", stat.StdDev(first, nil), want, 0.06)
		near(t, "RMS over time", stat.StdDev(mustNew(t, oneMode(quantity, 1)).Next(400_000)[0], nil), want, 0.06)
	}
}

func TestNoiseIsAFractionOfTheSignalAndOutlastsTheLoad(t *testing.T) {
	config := Footbridge(1)
	config.NoiseRatio = 0.1
	s := mustNew(t, config)
	loaded := stat.StdDev(s.Next(200_000)[1], nil)
	s.SetLoad(0)
	s.Next(20_000)
	near(t, "noise ratio", stat.StdDev(s.Next(20_000)[1], nil)/loaded, 0.1, 0.06)
}

func TestStreamDoesNotDependOnBlockSizes(t *testing.T) {
	whole := mustNew(t, Chain(7, 2, 9)).Next(100)[1]
	s := mustNew(t, Chain(7, 2, 9))
	if parts := append(s.Next(37)[1], s.Next(63)[1]...); !slices.Equal(whole, parts) {
		t.Error("two blocks differ from one")
	}
	if slices.Equal(whole, mustNew(t, Chain(8, 2, 9)).Next(100)[1]) {
		t.Error("another seed gives the same stream")
	}
}

func TestChainModesSolveTheEquationsOfMotion(t *testing.T) {
	modes := Chain(1).Modes
	near(t, "first frequency", modes[0].FrequencyHz, 1, 1e-4)
	for j, mode := range modes {
		omega := 2 * math.Pi * mode.FrequencyHz
		// The base stands still, and no spring pulls beyond the last mass.
		x := slices.Concat([]float64{0}, mode.Shape, mode.Shape[ChainMasses-1:])
		for i := 1; i <= ChainMasses; i++ {
			if residual := 1767.29*(2*x[i]-x[i-1]-x[i+1]) - omega*omega*x[i]; math.Abs(residual) > 1e-9 {
				t.Errorf("mode %d is out of balance by %g at mass %d", j+1, residual, i)
			}
		}
	}
}

func TestImpossibleConfigsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"sample rate is":       func(c *Config) { c.RateHz = math.NaN() },
		"half the sample rate": func(c *Config) { c.RateHz = 20 },
		"at least one mode":    func(c *Config) { c.Modes = nil },
		"noise ratio":          func(c *Config) { c.NoiseRatio = -1 },
		"damping ratio":        func(c *Config) { c.Modes[1].DampingRatio = 0 },
		"shape for 1 sensors":  func(c *Config) { c.Modes[1].Shape = []float64{1} },
		"level":                func(c *Config) { c.Modes[1].Level = -1 },
	} {
		config := Footbridge(1)
		spoil(&config)
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func BenchmarkChainSecond(b *testing.B) {
	s := mustNew(b, Chain(1))
	for b.Loop() {
		s.Next(100)
	}
}
