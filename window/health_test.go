package window

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"modald/internal/sim"
)

// ambient returns seconds of three channels of a simulated frame at 100 Hz, each of about unit RMS.
func ambient(t testing.TB, seed uint64, seconds int) [][]float64 {
	t.Helper()
	structure, err := sim.New(sim.Chain(seed, 2, 5, 9))
	if err != nil {
		t.Fatal(err)
	}
	rows := structure.Next(100 * seconds)
	for _, row := range rows {
		var squares float64
		for _, v := range row {
			squares += v * v
		}
		for i := range row {
			row[i] /= math.Sqrt(squares / float64(len(row)))
		}
	}
	return rows
}

// change alters the sample x of a channel at time t.
type change func(channel int, t, x float64) float64

func (f change) apply(rows [][]float64) [][]float64 {
	for c, row := range rows {
		for i, x := range row {
			row[i] = f(c, float64(i)/100, x)
		}
	}
	return rows
}

// during applies f to channel 1 between two times.
func during(from, to float64, f func(x float64) float64) change {
	return func(c int, t, x float64) float64 {
		if c == 1 && t >= from && t < to {
			return f(x)
		}
		return x
	}
}

// messagesOf sends rows in blocks of one second. Channel 1 samples phase seconds after the others.
func messagesOf(rows [][]float64, phase float64) []message {
	var sensors []sensor
	for c, row := range rows {
		s := sensor{name: testConfig().Channels[c], phase: phase * float64(c%2)}
		s.signal = func(t float64) float64 { return row[int(math.Round((t-s.phase)*100))] }
		sensors = append(sensors, s)
	}
	return stream(0, float64(len(rows[0]))/100, sensors...)
}

func quantise(x, step float64) float64 { return step * math.Round(x/step) }

// traffic is a load that swells to six times the background as vehicles pass.
func traffic(seed uint64, seconds, vehicles int) func(t float64) float64 {
	rng, passings := seeded(seed), make([]float64, vehicles)
	for i := range passings {
		passings[i] = float64(seconds) * rng.Float64()
	}
	return func(t float64) float64 {
		load := 1.0
		for _, p := range passings {
			if math.Abs(t-p) < 8 {
				load += 5 * math.Exp(-(t-p)*(t-p)/4)
			}
		}
		return load
	}
}

func faultyChanges() map[string]struct {
	fault Fault
	alter func(x float64) float64
} {
	rng := seeded(5)
	return map[string]struct {
		fault Fault
		alter func(x float64) float64
	}{
		"zero":            {FaultFlat, func(float64) float64 { return 0 }},
		"stuck":           {FaultFlat, func(float64) float64 { return 19.62 }},
		"clipped at 1.5σ": {FaultClipped, func(x float64) float64 { return min(max(x, -1.5), 1.5) }},
		"clipped above":   {FaultClipped, func(x float64) float64 { return quantise(min(x, 0.5), 0.1) }},
		"hissing":         {FaultNoisy, func(x float64) float64 { return x + 20*rng.NormFloat64() }},
		"not a number":    {FaultMissing, func(float64) float64 { return math.NaN() }},
	}
}

func TestAFaultInARecordIsNamed(t *testing.T) {
	t.Parallel()
	for name, test := range faultyChanges() {
		s, err := FromSamples(testConfig().Channels, 100, during(0, 100, test.alter).apply(ambient(t, 1, 100)))
		if err != nil {
			t.Fatal(err)
		}
		if got := []Fault{s.Channels[0].Fault, s.Channels[1].Fault, s.Channels[2].Fault}; !slices.Equal(got, []Fault{"", test.fault, ""}) {
			t.Errorf("%s: the faults are %q", name, got)
		}
	}
}

func TestAFaultInAStreamComesAndGoes(t *testing.T) {
	t.Parallel()
	rng, tests := seeded(6), faultyChanges()
	add := func(name string, fault Fault, alter func(float64) float64) {
		test := tests[name]
		test.fault, test.alter = fault, alter
		tests[name] = test
	}
	add("somewhat hissing", FaultNoisy, func(x float64) float64 { return x + 8*rng.NormFloat64() })
	add("only the converter's noise", FaultFlat, func(float64) float64 { return 0.001 * rng.NormFloat64() })
	for name, test := range tests {
		for _, phase := range []float64{0, 0.004} {
			p := play(t, messagesOf(during(200, 400, test.alter).apply(ambient(t, 2, 500)), phase))
			for _, s := range p.snapshots {
				end, got := s.End.Sub(epoch).Seconds(), s.Channels[1].Fault
				if end > 260 && end <= 400 && got != test.fault || (end <= 200 || end > 480) && got != "" || s.Channels[0].Fault+s.Channels[2].Fault != "" {
					t.Errorf("%s, phase %g: at %g s the faults are %q, %q and %q", name, phase, end, s.Channels[0].Fault, got, s.Channels[2].Fault)
					break
				}
			}
			if len(p.events) > 0 {
				t.Errorf("%s: one broken sensor made an event", name)
			}
		}
	}
}

func TestAFaultIsSeenBeforeItFillsTheWindow(t *testing.T) {
	t.Parallel()
	for name, test := range faultyChanges() {
		p := play(t, messagesOf(during(175, 200, test.alter).apply(ambient(t, 3, 200)), 0))
		if got := p.last().Channels[1].Fault; got != test.fault {
			t.Errorf("%s for 25 s of 60: the channel is %q", name, got)
		}
	}
}

func TestALoneChannelCanBeNoisy(t *testing.T) {
	t.Parallel()
	config, rng := testConfig(), seeded(8)
	config.Channels = config.Channels[:1]
	rows := change(func(_ int, t, x float64) float64 { return x + 100*math.Floor(t/150)*rng.NormFloat64() }).apply(ambient(t, 1, 240)[:1])
	if got := newPlayer(t, config).play(messagesOf(rows, 0)).last().Channels[0].Fault; got != FaultNoisy {
		t.Errorf("the channel is %q", got)
	}
}

func TestANewGainIsAFaultUntilItHasLasted(t *testing.T) {
	t.Parallel()
	config := testConfig()
	config.Length, config.Every = 10*time.Second, 10*time.Second
	rows := during(100, 2000, func(x float64) float64 { return 45 * x }).apply(ambient(t, 1, 2000))
	p := newPlayer(t, config).play(messagesOf(rows, 0))
	if early, late := p.snapshots[12].Channels[1].Fault, p.last().Channels[1].Fault; early != FaultNoisy || late != "" {
		t.Errorf("the channel is %q at first and %q in the end", early, late)
	}
}

func TestSoundChannelsHaveNoFault(t *testing.T) {
	t.Parallel()
	var rng *rand.Rand
	load := traffic(7, 400, 33)
	for name, alter := range map[string]change{
		"unlike units":       func(c int, _, x float64) float64 { return x * math.Pow(1e12, float64(c-1)) },
		"a step of one RMS":  func(_ int, _, x float64) float64 { return quantise(x+9.81, 1) },
		"a step of four RMS": func(c int, _, x float64) float64 { return quantise(x+float64(c), 4) },
		"traffic":            func(_ int, t, x float64) float64 { return x * load(t) },
		"a storm": func(_ int, t, x float64) float64 {
			return x*(1+50*math.Exp(-(t-200)*(t-200)/3600)) + 0.1*rng.NormFloat64()
		},
		"taps that fade under the converter's step": func(c int, t, x float64) float64 {
			return quantise(x*math.Exp(-math.Mod(t+20, 50)/4), 0.002*math.Pow(5, float64(c)))
		},
		"spikes": func(c int, t, x float64) float64 {
			if c == 1 && t > 100 && rng.IntN(1000) == 0 {
				return 1e4
			}
			return x
		},
		"a pure tone": func(c int, t, _ float64) float64 {
			return quantise(math.Sin(2*math.Pi*t*float64(1+4*c))+0.01*rng.NormFloat64(), 0.01)
		},
		"a wandering zero":  func(c int, t, x float64) float64 { return x + 100*math.Sin(t*float64(c)/50) },
		"nothing but noise": func(c int, _, _ float64) float64 { return rng.NormFloat64() * math.Pow(100, float64(c)) },
	} {
		t.Run(name, func(t *testing.T) {
			rng = seeded(7) // the cases run in any order
			rows := alter.apply(ambient(t, 4, 400))
			p := play(t, messagesOf(rows, 0))
			whole, err := FromSamples(testConfig().Channels, 100, rows)
			if err != nil {
				t.Fatal(err)
			}
			p.snapshots = append(p.snapshots, whole)
			p.wantSound()
		})
	}
}

func TestABufferSentOverAndOverIsAFault(t *testing.T) {
	t.Parallel()
	for _, seconds := range []float64{0.1, 0.73, 7, 60, 333.33} {
		for _, stuck := range [][]int{{1}, {0, 1, 2}} {
			rows := ambient(t, 1, 900)
			for _, c := range stuck {
				for i := 40_000; i < 70_000; i++ {
					rows[c][i] = rows[c][i-int(100*seconds)]
				}
			}
			p := play(t, messagesOf(rows, 0.004))
			for _, s := range p.snapshots {
				for c, channel := range s.Channels {
					end, repeats := s.End.Sub(epoch).Seconds(), slices.Contains(stuck, c)
					if repeats && end >= 420 && end <= 700 && channel.Fault != FaultRepeating || (!repeats || end <= 400 || end > 760) && channel.Fault != "" {
						t.Fatalf("%g s on %v: at %g s channel %d is %q", seconds, stuck, end, c, channel.Fault)
					}
				}
			}
		}
	}
}

func TestARecordingSentAgainIsAFault(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, siteConfig())
	for _, start := range series(0, 3600, 3) {
		p.play(atOnce(stream(start, start+300, noise(1, 200)...)))
	}
	for i, s := range p.finish().snapshots {
		if got := s.Channels[0].Fault; (got == FaultRepeating) != (i > 0) {
			t.Errorf("recording %d is %q", i, got)
		}
	}
}

func TestThePeakIsVibrationAndNoWildSample(t *testing.T) {
	t.Parallel()
	for _, wild := range []float64{0, 30, -1e20} {
		for _, phase := range []float64{0, 0.005} {
			rows := change(func(_ int, t, x float64) float64 {
				return 9.81 + 0.01*x + 2*math.Sin(2*math.Pi*2*t)*math.Exp(-(t-30)*(t-30)/20)
			}).apply(ambient(t, 1, 70))
			rows[0][1000], rows[1][1000] = rows[0][1000]+wild, rows[1][1000]+wild
			for _, c := range play(t, messagesOf(rows, phase)).snapshots[0].Channels {
				if math.Abs(c.Peak-2) > 0.05 {
					t.Errorf("with a sample of %g, the peak of %s is %g", wild, c.Name, c.Peak)
				}
			}
		}
	}
}

func TestAxesThatChangePlacesAreAFault(t *testing.T) {
	t.Parallel()
	rows := ambient(t, 5, 300)
	for i := range rows[0] {
		rows[2][i] += 300
		if i >= 12_345 {
			rows[0][i], rows[1][i], rows[2][i] = rows[2][i], rows[0][i], rows[1][i]
		}
	}
	for _, s := range play(t, messagesOf(rows, 0)).snapshots {
		end := s.End.Sub(epoch).Seconds()
		if got, want := s.Channels[0].Fault == FaultSwapped && s.Channels[2].Fault == FaultSwapped, end > 123 && end < 183; got != want {
			t.Errorf("at %g s the faults are %q and %q", end, s.Channels[0].Fault, s.Channels[2].Fault)
		}
	}
}

func TestFillValuesAreMissing(t *testing.T) {
	t.Parallel()
	for _, fill := range []float64{0, -9999, -32768, 1e20} {
		for _, block := range []int{1, 100} {
			signal := func(t float64) float64 {
				if n := math.Round(100 * t); n >= 1000 && n < 1450 || math.Mod(n, 500) == 250 && n > 1450 {
					return fill
				}
				return 100 + motion(t)
			}
			a := play(t, stream(0, 60, alike(sensor{block: block, signal: signal})...)).last().Channels[0]
			if math.Abs(a.MissingRatio-459.0/6000) > 1e-9 || math.Abs(a.RMS-1) > 0.02 || a.Fault != "" {
				t.Errorf("%g in blocks of %d: %.0f missing, RMS %g, %q", fill, block, 6000*a.MissingRatio, a.RMS, a.Fault)
			}
		}
	}
}
