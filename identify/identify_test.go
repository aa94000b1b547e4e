package identify_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/sim"
	"modald/window"
)

// stream slides a window over a simulated structure, as the daemon does.
type stream struct {
	*sim.Simulator
	window *window.Window
	second int64
}

func newStream(t testing.TB, config sim.Config, length, every time.Duration) *stream {
	s := start(t, config)
	w, err := window.New(window.Config{Channels: truth.Names(s.Channels()), RateHz: config.RateHz, Length: length, Every: every})
	if err != nil {
		t.Fatal(err)
	}
	return &stream{s, w, 1.8e9}
}

func (s *stream) next() *window.Snapshot {
	names := truth.Names(s.Channels())
	for {
		if snapshot := s.window.Snapshot(); snapshot != nil {
			return snapshot
		}
		for c, block := range s.Next(int(s.RateHz())) {
			s.window.Add(names[c], time.Unix(s.second, 0), 0, block)
		}
		s.second++
	}
}

func run(t testing.TB, id *identify.Identifier, snapshot *window.Snapshot) identify.Result {
	t.Helper()
	result, err := id.Run(snapshot)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func modeNear(modes []identify.Mode, hz float64) (identify.Mode, bool) {
	i := slices.IndexFunc(modes, func(m identify.Mode) bool { return math.Abs(m.FrequencyHz/hz-1) < 0.02 })
	if i < 0 {
		return identify.Mode{}, false
	}
	return modes[i], true
}

func TestWarmRunsAgreeWithColdOnesWhileAModeFadesAndReturns(t *testing.T) {
	const fading = 2
	every, steps := 30*time.Second, 30
	if testing.Short() {
		every, steps = 2*time.Minute, 4
	}
	s, id := newStream(t, sim.Footbridge(3), 5*time.Minute, every), identify.New(identify.Options{})
	modes, compared, apart := s.Modes(), 0, 0
	for phase, load := range []float64{1, 0, 1} {
		s.SetModeLoad(fading, load)
		var warm identify.Result
		for step := range steps {
			snapshot := s.next()
			warm = run(t, id, snapshot)
			if phase == 0 && warm.Warm != (step > 0) {
				t.Errorf("phase %d, step %d: warm is %v", phase, step, warm.Warm)
			}
			cold := run(t, identify.New(identify.Options{}), snapshot)
			for _, mode := range modes {
				w, inWarm := modeNear(warm.Modes, mode.FrequencyHz)
				c, inCold := modeNear(cold.Modes, mode.FrequencyHz)
				compared++
				if inWarm != inCold || math.Abs(w.FrequencyHz-c.FrequencyHz) > c.FrequencySDHz || math.Abs(w.DampingRatio-c.DampingRatio) > c.DampingSD {
					t.Logf("phase %d, step %d: warm %.4g Hz, %.2g; cold %.4g Hz, %.2g", phase, step, w.FrequencyHz, w.DampingRatio, c.FrequencyHz, c.DampingRatio)
					apart++
				}
			}
		}
		if _, seen := modeNear(warm.Modes, modes[fading].FrequencyHz); seen != (load > 0) || len(warm.Modes) != len(modes)-1+int(load) {
			t.Errorf("phase %d ends with %+v", phase, warm.Modes)
		}
	}
	// A mode at the edge of being seen may go either way, and a band's ends, which a
	// warm run keeps, change how a peak's far tails are shared with the background. From seed to seed, up to 8% are apart.
	if apart > 1+compared/10 {
		t.Errorf("warm and cold are over a standard deviation apart in %d of %d cases", apart, compared)
	}
}

func TestAnEarthquakeLeavesNoTraceOnceItIsOutOfTheWindow(t *testing.T) {
	for seed := range seeds(3) {
		s, id := newStream(t, sim.Footbridge(seed), 5*time.Minute, time.Minute), identify.New(identify.Options{})
		var result identify.Result
		var snapshot *window.Snapshot
		for step := range 10 {
			if s.SetLoad(1); step == 2 {
				s.SetLoad(100)
				s.SetStiffness(0.85)
			}
			snapshot = s.next()
			s.SetStiffness(1)
			result = run(t, id, snapshot)
		}
		wantSameModes(t, result.Modes, run(t, identify.New(identify.Options{}), snapshot).Modes, 1.96)
	}
}

func snapshotOf(t testing.TB, s scene) *window.Snapshot {
	snapshot, err := window.FromSamples(truth.Names(len(s.samples)), s.rateHz, s.samples)
	if err != nil {
		t.Fatal(err)
	}
	return snapshot
}

func TestAMisleadingWarmStartDoesNoHarm(t *testing.T) {
	colds := 0
	for seed := range seeds(6) {
		id := identify.New(identify.Options{})
		run(t, id, snapshotOf(t, record(t, structure(seed, 4, 100, 0.03, 0.8, 18, 30, 42), 180)))
		chain := snapshotOf(t, record(t, truth.Chain(seed, 4), 180))
		result := run(t, id, chain)
		wantSameModes(t, result.Modes, run(t, identify.New(identify.Options{}), chain).Modes, 1)
		if !result.Warm {
			colds++
		}
	}
	if colds == 0 && !testing.Short() {
		t.Error("no run fell back to a cold start")
	}
}

func TestTheSameWindowsGiveTheSameResults(t *testing.T) {
	results := func() (all []identify.Result) {
		s, id := newStream(t, sim.Footbridge(1), 3*time.Minute, time.Minute), identify.New(identify.Options{})
		for range 3 {
			all = append(all, run(t, id, s.next()))
		}
		return all
	}
	first := results()
	// Another structure in between leaves its traces in the shared scratch.
	record(t, truth.Chain(1, 7), 100).identify(t, identify.Options{})
	if second := results(); !reflect.DeepEqual(first, second) {
		t.Errorf("the results differ:\n%+v\n%+v", first[2].Modes, second[2].Modes)
	}
}

func TestABandBoundsWhatIsReported(t *testing.T) {
	s := record(t, truth.Chain(2, 5), 180)
	whole := s.identify(t, identify.Options{}).Modes
	wantSameModes(t, s.identify(t, identify.Options{MinHz: 4, MaxHz: 9}).Modes, whole[2:5], 1)
	if _, err := truth.Identify(s.samples, s.rateHz, identify.Options{MinHz: 60}); err == nil || !strings.Contains(err.Error(), "widen the band") {
		t.Errorf("a band above half the rate gives %v", err)
	}
}

func TestAShortRecordIsWarnedOf(t *testing.T) {
	for seconds, want := range map[float64]bool{60: true, 600: false} {
		warnings := record(t, structure(1, 3, 20, 0.01, 1, 4), seconds).identify(t, identify.Options{}).Warnings
		if got := strings.Contains(strings.Join(warnings, ""), "too short"); got != want {
			t.Errorf("%v s: the warnings are %q", seconds, warnings)
		}
	}
}

func TestOddSignalsGiveAnErrorOrPossibleValues(t *testing.T) {
	signals := []func(rng *rand.Rand, i int) float64{
		func(*rand.Rand, int) float64 { return 3 },
		func(*rand.Rand, int) float64 { return math.NaN() },
		func(_ *rand.Rand, i int) float64 { return float64(i) },
		func(_ *rand.Rand, i int) float64 { return float64(i % 2) },
		func(_ *rand.Rand, i int) float64 { return float64(i / 50 % 2) },
		func(_ *rand.Rand, i int) float64 { return float64(1 / (1 + i)) },
		func(_ *rand.Rand, i int) float64 { return math.Sin(float64(i)) },
		func(_ *rand.Rand, i int) float64 { return math.Sin(1e-4 * float64(i*i)) },
		func(_ *rand.Rand, i int) float64 { return math.Exp(-float64(i)/300) * math.Cos(float64(i)/4) },
		func(rng *rand.Rand, _ int) float64 { return 1e-35 * rng.NormFloat64() },
		func(rng *rand.Rand, _ int) float64 { return 1e35 * rng.NormFloat64() },
		func(rng *rand.Rand, _ int) float64 { return 1 / rng.NormFloat64() },
		func(rng *rand.Rand, _ int) float64 { return math.Log(rng.NormFloat64() + 0.5) },
	}
	answered := 0
	for seed := range 8 * seeds(25) {
		rng := rand.New(rand.NewPCG(seed, 9))
		s, length := scene{rateHz: 100}, 8<<rng.IntN(10)+rng.IntN(40)
		for range 1 + rng.IntN(3) {
			x, signal := make([]float64, length), signals[rng.IntN(len(signals))]
			for i := range x {
				x[i] = signal(rng, i)
			}
			s.samples = append(s.samples, x)
		}
		options := identify.Options{Paper: seed%8 == 7}
		if _, err := truth.Identify(s.samples, s.rateHz, options); err == nil {
			s.identify(t, options)
			answered++
		}
	}
	if answered == 0 {
		t.Error("every signal was refused")
	}
}

// benchmarkWindows returns successive windows of 10 channels and 180 s, 10 s apart.
func benchmarkWindows(b *testing.B) (snapshots []*window.Snapshot) {
	s := newStream(b, sim.Chain(1), 3*time.Minute, 10*time.Second)
	for range 40 {
		snapshots = append(snapshots, s.next())
	}
	return snapshots
}

func BenchmarkCold(b *testing.B) { benchmarkCold(b, benchmarkWindows(b)) }
func BenchmarkWarm(b *testing.B) { benchmarkWarm(b, benchmarkWindows(b)) }
