package identify_test

import (
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/base/dsp"
	"modald/internal/sim"
)

var loadRecords = flag.Uint64("records", 3, "the number of records of each load in TestRealLoads")

// deck is a bridge of four modes, none of them at a multiple of a walker's pace.
func deck(seed uint64) sim.Config { return structure(seed, 3, 50, 0.01, 2.9, 4.7, 9.3, 15) }

// trains cross for 16 s in every 170. They load the deck 25-fold, and scale its stiffness.
func trains(t testing.TB, seed uint64, stiffness float64) scene {
	s := start(t, deck(seed))
	out := scene{samples: make([][]float64, s.Channels()), rateHz: s.RateHz(), modes: s.Modes()}
	for second := range 600 {
		load, ratio := 1.0, 1.0
		if (second+100)%170 < 16 {
			load, ratio = 25, stiffness
		}
		s.SetLoad(load)
		s.SetStiffness(ratio)
		for c, block := range s.Next(int(s.RateHz())) {
			out.samples[c] = append(out.samples[c], block...)
		}
	}
	return out
}

// walk adds the steady response to people who each cross in 28 s, at a pace of their own with three harmonics.
func (s scene) walk(people int) scene {
	const crossingSeconds = 28
	length := int(crossingSeconds * s.rateHz)
	for range people {
		paceHz, from := 1.9+0.14*s.rng.NormFloat64(), s.rng.IntN(len(s.samples[0])-length)
		for order, force := range []float64{3, 0.6, 0.4} {
			hz, phase := paceHz*float64(order+1), 2*math.Pi*s.rng.Float64()
			for c, x := range s.samples {
				var response complex128
				for _, m := range s.modes {
					r := hz / m.FrequencyHz
					response += complex(force*m.Shape[c]*r*r, 0) / complex(1-r*r, 2*m.DampingRatio*r)
				}
				size, lag := cmplx.Polar(response)
				for i := range length {
					x[from+i] += size * math.Sin(math.Pi*float64(i)/float64(length)) * math.Cos(2*math.Pi*hz*float64(i)/s.rateHz+phase+lag)
				}
			}
		}
	}
	return s
}

// rumble adds the broad noise of tyres, from about 12 Hz up, which swells 30-fold as each of 20 vehicles passes.
func (s scene) rumble() scene {
	gain := make([]float64, len(s.samples[0]))
	for range 20 {
		middle := s.rng.IntN(len(gain))
		for i := max(0, middle-200); i < min(len(gain), middle+200); i++ {
			gain[i] += 30 * math.Exp(-math.Pow(float64(i-middle)/60, 2))
		}
	}
	for _, x := range s.samples {
		noise := make([]float64, len(x))
		for i := range noise {
			noise[i] = (1 + gain[i]) * s.rng.NormFloat64()
		}
		// Each difference tilts the noise further towards the top of the spectrum.
		for range 6 {
			for i := len(noise) - 1; i > 0; i-- {
				noise[i] = 0.7 * (noise[i] - noise[i-1])
			}
		}
		for i, v := range noise {
			x[i] += v
		}
	}
	return s
}

// tyres adds three sources of noise between 12 and 30 Hz, with steep edges and 30 times the size of all else.
func (s scene) tyres() scene {
	count := len(s.samples[0])
	fft, size := dsp.NewFFT(dsp.FastLength(count)), 30*rms(s.samples[0])
	for range 3 {
		re, im := make([]float64, fft.Len()), make([]float64, fft.Len())
		for k := 1; k < fft.Len()/2; k++ {
			hz := float64(k) * s.rateHz / float64(fft.Len())
			gain := 1 / math.Sqrt((1+math.Pow(12/hz, 12))*(1+math.Pow(hz/30, 24)))
			re[k], im[k] = gain*s.rng.NormFloat64(), gain*s.rng.NormFloat64()
		}
		fft.Forward(re, im)
		for _, x := range s.samples {
			dsp.Axpy(size*s.rng.NormFloat64()/rms(re), re[:count], x)
		}
	}
	return s
}

var fansHz = []float64{6.1, 11.7, 19.3}

// fans adds two whose strength wanders by a third, and one that starts halfway.
func (s scene) fans() scene {
	for fan, hz := range fansHz {
		phase := 2 * math.Pi * s.rng.Float64()
		for _, x := range s.samples {
			size := 0.1 + 0.2*s.rng.Float64()
			for i := range x {
				second := float64(i) / s.rateHz
				strength := 1 + 0.25*math.Sin(second/17+phase) + 0.2*math.Sin(second/41)
				if fan == 0 {
					strength = float64(2 * i / len(x))
				}
				x[i] += size * strength * math.Sin(2*math.Pi*hz*second+phase)
			}
		}
	}
	return s
}

// pause blanks some samples after each block of 50.
func (s scene) pause(samples int) scene {
	for _, x := range s.samples {
		for i := range x {
			if i%(50+samples) >= 50 {
				x[i] = math.NaN()
			}
		}
	}
	return s
}

// crowdedFromHz is where the local modes begin, which are not scored.
const crowdedFromHz = 45

// crowded is one sensor on a deck with a close pair, and 60 local modes above it.
func crowded(t testing.TB, seed uint64) scene {
	config, rng := structure(seed, 1, 500, 0.003, 8, 19, 30, 30.7), rand.New(rand.NewPCG(seed, 13))
	for range 60 {
		config.Modes = append(config.Modes, sim.Mode{FrequencyHz: crowdedFromHz + 5 + 180*rng.Float64(), DampingRatio: 0.002, Level: 0.3 * rng.Float64(), Shape: []float64{1}})
	}
	s := record(t, config, 60)
	s.modes = s.modes[:4]
	return s
}

// With -v and more -records, this gives the figures of docs/method.md.
func TestRealLoads(t *testing.T) {
	steady := func(seed uint64) scene { return record(t, deck(seed), 600) }
	for _, c := range []struct {
		name  string
		build func(seed uint64) scene
		// shifts tells that frequency depends on amplitude.
		shifts    bool
		harmonics []float64
	}{
		{name: "steady", build: steady},
		{name: "heavy trains", build: func(seed uint64) scene { return trains(t, seed, 0.92) }, shifts: true},
		{name: "light trains", build: func(seed uint64) scene { return trains(t, seed, 1) }},
		{name: "lorries over noisy sensors", build: func(seed uint64) scene {
			config := deck(seed)
			config.NoiseRatio = 0.5
			return driven(t, config, 600, func(second int) float64 { return 0.02 + 2*float64(1-min(1, second%70/3)) })
		}},
		{name: "rumble", build: func(seed uint64) scene { return record(t, structure(seed, 3, 50, 0.01, 2.9, 4.7), 600).rumble() }},
		{name: "loud tyres", build: func(seed uint64) scene {
			config := structure(seed, 3, 100, 0.01, 3.9, 5.1)
			config.NoiseRatio = 1.5
			return record(t, config, 600).tyres()
		}},
		{name: "5 walkers", build: func(seed uint64) scene { return steady(seed).walk(5) }},
		{name: "40 walkers", build: func(seed uint64) scene { return steady(seed).walk(40) }},
		{name: "fans", build: func(seed uint64) scene { return steady(seed).fans() }, harmonics: fansHz},
		{name: "pauses", build: func(seed uint64) scene { return steady(seed).pause(8) }},
		{name: "crowded", build: func(seed uint64) scene { return crowded(t, seed) }},
	} {
		if testing.Short() && !strings.Contains(c.name, "heavy") && c.name != "5 walkers" {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			var tally truth.Tally
			var warned, named int
			for seed := range seeds(*loadRecords) {
				s := c.build(seed)
				result := s.identify(t, identify.Options{})
				scored := slices.DeleteFunc(result.Modes, func(m identify.Mode) bool { return m.FrequencyHz > crowdedFromHz })
				tally.Add(s.modes, scored, float64(len(s.samples[0]))/s.rateHz)
				if strings.Contains(strings.Join(result.Warnings, ""), "depends on amplitude") {
					warned++
				}
				for _, hz := range c.harmonics {
					if slices.ContainsFunc(result.Harmonics, func(h identify.Harmonic) bool { return math.Abs(h.FrequencyHz-hz) < 0.02 }) {
						named++
					}
				}
			}
			frequency, damping := tally.Coverage()
			t.Logf("found %.0f%%, %.2f false a record, frequency error %.2f%%, damping error %.0f%%, covered %.0f%% and %.0f%%, %d warned of amplitude",
				100*tally.Found(), tally.FalsePerRecord(), 100*tally.FrequencyError(), 100*tally.DampingError(), 100*frequency, 100*damping, warned)
			if tally.Found() < 0.9 || tally.FalsePerRecord() > 0.7 || frequency < 0.7 {
				t.Error("modes are missed, false, or outside their error bars")
			}
			if c.shifts && warned < tally.Records || !c.shifts && warned > tally.Records/10 {
				t.Errorf("%d of %d records warn that frequency depends on amplitude", warned, tally.Records)
			}
			if 10*named < 9*len(c.harmonics)*tally.Records {
				t.Errorf("only %d of the fans' lines are listed as harmonics", named)
			}
		})
	}
}

func TestAModeOnTheBorderOfTwoBandsIsReportedOnce(t *testing.T) {
	// The first border lies at a quarter of the highest frequency, near 6.2 Hz.
	for step := range seeds(8) {
		hz := 5.9 + 0.08*float64(step)
		var tally truth.Tally
		result := record(t, structure(step, 2, 50, 0.01, 2, hz, 14), 300).score(t, &tally, identify.Options{})
		if tally.Found() < 1 || tally.False > 0 {
			t.Errorf("with a mode at %.2f Hz: %+v", hz, result.Modes)
		}
	}
}

func TestWarmRunsFollowAFall(t *testing.T) {
	s, id := newStream(t, sim.Footbridge(2), 4*time.Minute, time.Minute), identify.New(identify.Options{})
	run(t, id, s.next())
	for step := range 4 * seeds(3) {
		// The frequencies fall by 1% in every sixth window, which takes four to pass through it.
		if step%6 == 0 {
			s.SetStiffness(1 - 0.02*float64(step/6+1))
		}
		result := run(t, id, s.next())
		if step%6 < 3 {
			continue
		}
		for _, mode := range s.Modes() {
			if got, ok := modeNear(result.Modes, mode.FrequencyHz); !ok || math.Abs(got.FrequencyHz-mode.FrequencyHz) > 4*got.FrequencySDHz {
				t.Errorf("step %d: the mode at %.4f Hz is given as %+v", step, mode.FrequencyHz, got)
			}
		}
	}
}
