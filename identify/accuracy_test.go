package identify_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/base/dsp"
	"modald/internal/sim"
)

// scene is one simulated record with its true modes.
type scene struct {
	samples [][]float64
	rateHz  float64
	modes   []sim.Mode
	rng     *rand.Rand
}

func start(t testing.TB, config sim.Config) *sim.Simulator {
	t.Helper()
	s, err := sim.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func record(t testing.TB, config sim.Config, seconds float64) scene {
	s := start(t, config)
	return scene{s.Next(int(seconds * config.RateHz)), config.RateHz, s.Modes(), rand.New(rand.NewPCG(config.Seed, 7))}
}

// structure returns modes at the given frequencies, with random shapes.
func structure(seed uint64, sensors int, rateHz, damping float64, frequenciesHz ...float64) sim.Config {
	rng := rand.New(rand.NewPCG(seed, 11))
	config := sim.Config{RateHz: rateHz, NoiseRatio: 0.1, Seed: seed}
	for _, hz := range frequenciesHz {
		mode := sim.Mode{FrequencyHz: hz, DampingRatio: damping, Level: 0.4 + 0.6*rng.Float64()}
		for range sensors {
			mode.Shape = append(mode.Shape, math.Copysign(0.2+rng.Float64(), rng.NormFloat64()))
		}
		config.Modes = append(config.Modes, mode)
	}
	return config
}

// driven records a structure whose load follows gain, a function of the second.
func driven(t testing.TB, config sim.Config, seconds int, gain func(second int) float64) scene {
	s := start(t, config)
	out := scene{samples: make([][]float64, s.Channels()), rateHz: config.RateHz, modes: s.Modes()}
	for second := range seconds {
		s.SetLoad(gain(second))
		for c, block := range s.Next(int(config.RateHz)) {
			out.samples[c] = append(out.samples[c], block...)
		}
	}
	return out
}

// identify also checks that nothing impossible is reported.
func (s scene) identify(t testing.TB, options identify.Options) identify.Result {
	t.Helper()
	result, err := truth.Identify(s.samples, s.rateHz, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range result.Modes {
		sure := m.FrequencySDHz > 0 && m.DampingSD > 0 && !math.IsInf(m.FrequencySDHz+m.DampingSD, 0)
		if !(m.FrequencyHz > 0 && m.FrequencyHz < s.rateHz/2 && m.DampingRatio > 0 && m.DampingRatio < 1 &&
			(sure || options.Paper) && slices.Max(m.Shape) == 1 && slices.Min(m.Shape) >= -1) {
			t.Errorf("an impossible mode: %+v", m)
		}
	}
	return result
}

func (s scene) score(t testing.TB, tally *truth.Tally, options identify.Options) identify.Result {
	t.Helper()
	result := s.identify(t, options)
	tally.Add(s.modes, result.Modes, float64(len(s.samples[0]))/s.rateHz)
	return result
}

func seeds(n uint64) uint64 {
	if testing.Short() {
		return 1
	}
	return n
}

func TestTheChainIsIdentifiedNearTheLimitWithHonestErrorBars(t *testing.T) {
	var tally truth.Tally
	for seed := range seeds(10) {
		for _, sensors := range []int{10, 5, 3, 2} {
			record(t, truth.Chain(seed, sensors), 180).score(t, &tally, identify.Options{})
		}
	}
	if tally.Found() < 0.95 || tally.False > 1+tally.Records/10 {
		t.Errorf("found %.3f, with %d false modes in %d records", tally.Found(), tally.False, tally.Records)
	}
	if testing.Short() {
		return // Too few modes for the statistics.
	}
	frequency, damping := tally.Coverage()
	t.Logf("found %.1f%%, %.2f false a record, frequency error %.2f%% (%.2f times the limit), damping error %.0f%%, covered %.0f%% and %.0f%%",
		100*tally.Found(), tally.FalsePerRecord(), 100*tally.FrequencyError(), tally.ErrorOverLimit(), 100*tally.DampingError(), 100*frequency, 100*damping)
	if tally.ErrorOverLimit() > 1.35 || tally.DampingError() > 0.13 {
		t.Errorf("frequency errors are %.2f times the limit, and damping errors %.3f", tally.ErrorOverLimit(), tally.DampingError())
	}
	if shapes := tally.ShapeCoverage(); shapes < 0.93 {
		t.Errorf("the shapes' 95%% intervals cover %.3f of their entries", shapes)
	}
	if slices.ContainsFunc(tally.Matches, func(m truth.Match) bool { return !m.Reported.Confirmed && len(m.True.Shape) == 10 }) {
		t.Error("a mode that ten sensors see is not confirmed")
	}
	if min(frequency, damping) < 0.9 || max(frequency, damping) > 0.985 {
		t.Errorf("the 95%% intervals cover %.3f of the frequencies and %.3f of the damping ratios", frequency, damping)
	}
}

func TestHardRecordsNeedNoSetting(t *testing.T) {
	spoilt := func(spoil func(s *scene, c int, x []float64)) func(uint64) scene {
		return func(seed uint64) scene {
			s := record(t, truth.Chain(seed, 5), 180)
			for c, x := range s.samples {
				spoil(&s, c, x)
			}
			return s
		}
	}
	given := func(sensors int, rateHz, seconds, damping float64, hz ...float64) func(uint64) scene {
		return func(seed uint64) scene { return record(t, structure(seed, sensors, rateHz, damping, hz...), seconds) }
	}
	for name, build := range map[string]func(seed uint64) scene{
		"one sensor":                given(1, 100, 300, 0.01, 2, 4.1, 7.3, 13, 24),
		"64 sensors":                given(64, 40, 150, 0.015, 1.5, 3.2, 5, 8.5, 13),
		"a tenth of 1Hz":            given(3, 5, 3600, 0.01, 0.1, 0.23, 0.5, 1.1),
		"a kilohertz":               given(3, 4000, 10, 0.01, 90, 310, 640, 1000),
		"oversampled":               given(2, 300, 300, 0.015, 1.1, 3),
		"light damping":             given(3, 50, 600, 0.001, 3, 7, 15),
		"heavy damping":             given(4, 50, 600, 0.08, 1.5, 4, 11),
		"close pairs":               given(4, 50, 600, 0.01, 2, 2.03, 7, 7.1),
		"pairs on one sensor":       given(1, 50, 600, 0.01, 5, 5.3, 12, 12.72),
		"nine sensors on the chain": func(seed uint64) scene { return record(t, truth.Chain(seed, 9), 180) },
		"a cable":                   given(2, 40, 600, 0.002, 1.5, 3.001, 4.503, 6.008, 7.515),
		"bursts": func(seed uint64) scene {
			return driven(t, truth.Chain(seed, 6), 300, func(second int) float64 { return 1 + 5*float64(min(1, max(0, 3-second*second%23))) })
		},
		"one load for all modes": func(seed uint64) scene {
			// Modes simulated one by one from the same seed feel the same load.
			config := structure(seed, 3, 100, 0.015, 2, 3.7, 6.1, 11)
			s := record(t, sim.Config{RateHz: 100, Modes: config.Modes[:1], NoiseRatio: 0.03, Seed: seed}, 300)
			for _, mode := range config.Modes[1:] {
				alone := record(t, sim.Config{RateHz: 100, Modes: []sim.Mode{mode}, Seed: seed}, 300)
				for c, x := range alone.samples {
					dsp.Axpy(1, x, s.samples[c])
				}
				s.modes = append(s.modes, alone.modes...)
			}
			return s
		},
		"offsets and a wandering zero": spoilt(func(s *scene, c int, x []float64) {
			zero, step := 9.81*float64(c), 0.02*rms(x)
			for i := range x {
				zero += step * s.rng.NormFloat64()
				x[i] += zero
			}
		}),
		"spikes": spoilt(func(s *scene, _ int, x []float64) {
			size := 100 * rms(x)
			for range 4 {
				x[s.rng.IntN(len(x))] += size
			}
		}),
		"unequal noise": spoilt(func(s *scene, c int, x []float64) {
			size := 0.08 * float64(c) * rms(x)
			for i := range x {
				x[i] += size * s.rng.NormFloat64()
			}
		}),
		"channels a little out of step": spoilt(func(_ *scene, c int, x []float64) {
			for i := range x[1:] {
				x[i] += 0.08 * float64(c) * (x[i+1] - x[i])
			}
		}),
		"5% of the blocks lost": spoilt(func(s *scene, _ int, x []float64) {
			for range 9 {
				for i, from := 0, 100*s.rng.IntN(180); i < 100; i++ {
					x[from+i] = math.NaN()
				}
			}
		}),
		"a dead and a duplicated channel": func(seed uint64) scene {
			s := record(t, truth.Chain(seed, 5), 180)
			s.samples = append(s.samples, s.samples[1], make([]float64, len(s.samples[0])))
			for i, m := range s.modes {
				s.modes[i].Shape = append(slices.Clone(m.Shape), m.Shape[1], 0)
			}
			return s
		},
	} {
		if testing.Short() && !strings.HasPrefix(name, "a ") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			var tally truth.Tally
			for seed := range seeds(4) {
				build(seed).score(t, &tally, identify.Options{})
			}
			if missed := tally.True - len(tally.Matches); missed > tally.Records/4 || tally.False > tally.Records/4 {
				t.Errorf("%d of %d modes were missed, and %d are false", missed, tally.True, tally.False)
			}
		})
	}
}

func TestAFreeDecayGivesItsModesAndNoOther(t *testing.T) {
	var tally truth.Tally
	for seed := range seeds(20) {
		config := structure(seed, 3, 100, 0.004, 2.2, 5.1, 9)
		config.NoiseRatio = 0.01
		driven(t, config, 60, func(int) float64 { return 0 }).score(t, &tally, identify.Options{})
	}
	if len(tally.Matches) < tally.True || tally.False > 0 {
		t.Errorf("%d of %d modes were found, and %d are false", len(tally.Matches), tally.True, tally.False)
	}
}

func rms(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(x)))
}

func TestNoiseAloneGivesNoModes(t *testing.T) {
	reported := 0
	for seed := range seeds(20) {
		rng := rand.New(rand.NewPCG(seed, 5))
		s, memory := scene{rateHz: 100}, rng.Float64()
		for range 1 + seed%6 {
			x := make([]float64, 12000)
			for i := range x[1:] {
				x[i+1] = memory*x[i] + rng.NormFloat64()
			}
			s.samples = append(s.samples, x)
		}
		result := s.identify(t, identify.Options{})
		reported += len(result.Modes) + len(result.Harmonics)
	}
	if reported > int(seeds(20))/20 {
		t.Errorf("%d modes and harmonics were reported", reported)
	}
}

func TestAWanderingRotorGivesHarmonicsAndNoModes(t *testing.T) {
	const rotorHz, wander = 4.7, 0.001
	for seed := range seeds(4) {
		s := record(t, structure(seed, 3, 100, 0.01, 2, 6.5, 11.5, 19), 240)
		for _, x := range s.samples {
			size := 0.3 * rms(x)
			for order := 1.0; order <= 3; order++ {
				phase, amplitude := 0.0, size*(0.5+s.rng.Float64())
				for i := range x {
					phase += 2 * math.Pi * order * rotorHz / s.rateHz * (1 + wander*math.Sin(float64(i)/2000))
					x[i] += amplitude * math.Sin(phase)
				}
			}
		}
		var tally truth.Tally
		result := s.score(t, &tally, identify.Options{})
		if tally.Found() < 1 || tally.False > 0 || len(result.Harmonics) != 3 {
			t.Fatalf("seed %d: modes %+v, harmonics %v", seed, result.Modes, result.Harmonics)
		}
		for i, h := range result.Harmonics {
			if math.Abs(h.FrequencyHz/rotorHz/float64(i+1)-1) > 2*wander {
				t.Errorf("seed %d: harmonic %d is at %v Hz", seed, i+1, h.FrequencyHz)
			}
		}
	}
}

func TestQuantityAndUnitLeaveTheFrequenciesAlone(t *testing.T) {
	config := truth.Chain(1, 4)
	config.NoiseRatio = 0.002
	want := record(t, config, 180).identify(t, identify.Options{}).Modes
	for quantity, unit := range map[sim.Quantity]float64{sim.Acceleration: 1e-9, sim.Velocity: 1e3, sim.Displacement: 1e12} {
		config.Quantity = quantity
		s := record(t, config, 180)
		for c, x := range s.samples {
			for i := range x {
				x[i] *= unit * math.Pow(10, float64(c))
			}
		}
		wantSameModes(t, s.identify(t, identify.Options{}).Modes, want, 1)
	}
}

// wantSameModes fails unless the frequencies and damping ratios agree within so many standard deviations.
func wantSameModes(t *testing.T, got, want []identify.Mode, deviations float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("got %d modes, want %d:\n%+v\n%+v", len(got), len(want), got, want)
	}
	for i, w := range want {
		if g := got[i]; math.Abs(g.FrequencyHz-w.FrequencyHz) > deviations*w.FrequencySDHz || math.Abs(g.DampingRatio-w.DampingRatio) > deviations*w.DampingSD {
			t.Errorf("got %+v, want %+v", g, w)
		}
	}
}
