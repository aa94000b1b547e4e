package grid

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// scene is a logger that samples a few tones.
type scene struct {
	rateHz float64
	// late is how many steps after its due time sample i is taken.
	late func(i int) float64
	// stamp is what is written for a sample taken at t.
	stamp func(t float64) float64
	lost  func(i int) bool
}

const sceneRows = 6000

func (s scene) signal(t float64) float64 {
	phase := 2 * math.Pi * s.rateHz * t
	return 9.81 + math.Sin(0.0213*phase) + math.Sin(0.0771*phase+1) + 0.5*math.Sin(0.1913*phase+2)
}

func (s scene) lay(t *testing.T) (even *Even, kept []int) {
	var times, samples []float64
	for i := range sceneRows {
		if s.lost != nil && i > 0 && i < sceneRows-1 && s.lost(i) {
			continue
		}
		at := float64(i) / s.rateHz
		if s.late != nil {
			at += s.late(i) / s.rateHz
		}
		samples, kept = append(samples, s.signal(at)), append(kept, i)
		if s.stamp != nil {
			at = s.stamp(at)
		}
		times = append(times, at)
	}
	even, err := Lay(times, [][]float64{samples})
	if err != nil {
		t.Fatal(err)
	}
	return even, kept
}

func printed(format string) func(float64) float64 {
	return func(t float64) float64 {
		t, _ = strconv.ParseFloat(fmt.Sprintf(format, t), 64)
		return t
	}
}

// slowBursts are the stamps of a program that reads 25 samples at a time, and takes 2 ms over each.
func slowBursts(t float64) float64 { return 0.8*math.Floor(t*4+1e-9)/4 + 0.2*t }

func TestEvenSamplesStayUntouchedWhateverTheirStamps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	scattered := func(int) bool { return random.Float64() < 0.05 }
	blocks := func(i int) bool { return i/100%7 == 4 }
	scenes := map[string]scene{
		"one row lost":           {rateHz: 100, stamp: printed("%.2f"), lost: func(i int) bool { return i == 3000 }},
		"every 20th lost":        {rateHz: 100, stamp: printed("%.2f"), lost: func(i int) bool { return i%20 == 7 }},
		"rows lost":              {rateHz: 100, stamp: printed("%.2f"), lost: scattered},
		"rows lost, rounded":     {rateHz: 128, stamp: printed("%.3f"), lost: scattered},
		"blocks lost, rounded":   {rateHz: 256, stamp: printed("%.3f"), lost: blocks},
		"five digits":            {rateHz: 40.96, stamp: printed("%.5g")},
		"four digits":            {rateHz: 256, stamp: printed("%.4g")},
		"float32":                {rateHz: 200, stamp: func(t float64) float64 { return float64(float32(20000 + t)) }},
		"whole seconds":          {rateHz: 100, stamp: func(t float64) float64 { return math.Floor(t + 0.375) }},
		"whole seconds, gaps":    {rateHz: 100, stamp: func(t float64) float64 { return math.Floor(t + 1e-9) }, lost: blocks},
		"whole seconds, 425 Hz":  {rateHz: 425.08, stamp: math.Floor},
		"late stamps":            {rateHz: 100, stamp: func(t float64) float64 { return t + 0.008*random.Float64() }},
		"late stamps, gaps":      {rateHz: 100, stamp: func(t float64) float64 { return t + 0.002*random.Float64() }, lost: blocks},
		"float32, coarse":        {rateHz: 200, stamp: func(t float64) float64 { return float64(float32(40000 + t)) }},
		"three digits":           {rateHz: 20, stamp: printed("%.2e")},
		"every 4th lost":         {rateHz: 100, stamp: printed("%.2f"), lost: func(i int) bool { return i%4 == 2 }},
		"late blocks":            {rateHz: 100, stamp: func(t float64) float64 { return t + 0.02*math.Sin(math.Pow(math.Floor(t*4+1e-9), 2)) }},
		"slow bursts":            {rateHz: 100, stamp: slowBursts},
		"slow bursts, some lost": {rateHz: 100, stamp: slowBursts, lost: func(i int) bool { return i/25%80 == 40 }},
		"slow bursts, many lost": {rateHz: 100, stamp: slowBursts, lost: func(i int) bool { return i/25%6 == 3 }},
		"bursts": {rateHz: 100, stamp: func(t float64) float64 {
			burst := math.Floor(t*4 + 1e-9)
			return burst/4 + 0.02*math.Sin(burst*burst) + t*1e-3 - burst/4e3
		}},
	}
	for _, rateHz := range []float64{30, 60, 66.6, 75, 97, 102.4, 128, 150, 256, 425.08} {
		scenes[fmt.Sprint(rateHz, " Hz in hundredths")] = scene{rateHz: rateHz, stamp: printed("%.2f")}
		scenes[fmt.Sprint(rateHz, " Hz in thousandths")] = scene{rateHz: rateHz, stamp: printed("%.3f")}
	}
	for _, name := range slices.Sorted(maps.Keys(scenes)) {
		s := scenes[name]
		t.Run(name, func(t *testing.T) {
			even, kept := s.lay(t)
			want := slices.Repeat([]float64{math.NaN()}, sceneRows)
			for _, i := range kept {
				want[i] = s.signal(float64(i) / s.rateHz)
			}
			if math.Abs(even.Step*s.rateHz-1) > 2e-4 || slices.Compare(even.Samples[0], want) != 0 {
				t.Errorf("%d samples at %v Hz; notices %q", len(even.Samples[0]), 1/even.Step, even.Notices)
			}
		})
	}
}

func TestUnevenSamplesAreResampled(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	jitter := func(steps float64) func(int) float64 {
		return func(int) float64 { return steps * (2*random.Float64() - 1) }
	}
	walked := 0.0
	for _, c := range []struct {
		name string
		scene
	}{
		{"slight jitter", scene{late: jitter(0.1)}},
		{"heavy jitter", scene{late: jitter(0.45)}},
		{"jitter and lost rows", scene{late: jitter(0.1), lost: func(int) bool { return random.Float64() < 0.03 }}},
		{"jitter and lost blocks", scene{late: jitter(0.3), lost: func(i int) bool { return i/100%7 == 3 }}},
		{"a loop with no clock", scene{late: func(i int) float64 { walked += jitter(0.4)(i); return walked }}},
		{"a wandering clock", scene{late: func(i int) float64 { return 30 * math.Sin(float64(i)/900) }}},
		{"a change of rate", scene{late: func(i int) float64 { return 0.2 * float64(max(0, i-3000)) }}},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.rateHz = 100
			even, kept := c.lay(t)
			var sum, n float64
			for i, v := range even.Samples[0] {
				if miss := v - c.signal(even.Start+float64(i)*even.Step); !math.IsNaN(v) {
					sum, n = sum+miss*miss, n+1
				}
			}
			// The signal's RMS is about 1. A lost row that is filled in errs by about a fifth of that.
			filled := max(0, n-float64(len(kept))) / n
			if rms := math.Sqrt(sum / n); rms > 0.015+0.2*math.Sqrt(filled) || math.Abs(n/float64(len(kept))-1) > 0.04 || !strings.Contains(even.Notices[0], "resampled") {
				t.Errorf("error %.3g RMS in %v samples from %d; notices %q", rms, n, len(kept), even.Notices)
			}
		})
	}
}

func TestResamplingKeepsTheSpectrumFlat(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	at := make([]float64, 2000)
	for i := range at {
		at[i] = 1.003*float64(i) + 0.6*(random.Float64()-0.5)
	}
	for cycles := 0.01; cycles <= 0.401; cycles += 0.03 {
		tone := make([]float64, len(at))
		for i, p := range at {
			tone[i] = math.Sin(2 * math.Pi * cycles * p)
		}
		var with, alone float64
		for i, v := range interpolate(at, [][]float64{tone}, len(at))[0] {
			want := math.Sin(2 * math.Pi * cycles * float64(i))
			with, alone = with+v*want, alone+want*want
		}
		if gain := with / alone; !(math.Abs(gain-1) < 0.02) {
			t.Errorf("the gain at %.2f of the rate is %.4f", cycles, gain)
		}
	}
}

func TestLateBlockGoesBackInItsPlace(t *testing.T) {
	var times []float64
	for _, block := range []int{0, 2, 1, 3, 3, 4} {
		for i := range 50 {
			times = append(times, float64(50*block+i))
		}
	}
	even, err := Lay(times, [][]float64{slices.Clone(times)})
	if err != nil || len(even.Samples[0]) != 250 || !slices.IsSorted(even.Samples[0]) || len(even.Notices) != 2 {
		t.Fatalf("got %+v, %v", even, err)
	}
}

func TestRowsThatAreLostAreNeverClosedUp(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 3))
		pole := cmplx.Rect(1-0.2*random.Float64(), 3*random.Float64()*random.Float64())
		noise, share, run := math.Pow(10, 1-3*random.Float64()), 0.01+0.2*random.Float64(), 1+random.IntN(4)*random.IntN(8)
		var times, samples []float64
		var state complex128
		for i, lost := 0, false; i < 3000; i++ {
			if state = state*pole + complex(random.NormFloat64(), 0); i%run == 0 {
				lost = random.Float64() < share
			}
			if !lost {
				times, samples = append(times, float64(i)), append(samples, real(state)+noise*random.NormFloat64())
			}
		}
		want := int(times[len(times)-1]-times[0]) + 1
		if even, err := Lay(times, [][]float64{samples}); err != nil || len(even.Samples[0]) != want {
			t.Errorf("seed %d: error %v, or not %d samples", seed, err, want)
		}
	}
}

func TestRowsThatJitterHidesAreWarnedOf(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, lateSteps := range []float64{0.2, 0.8, 1} {
		even, _ := scene{
			rateHz: 100,
			stamp:  func(t float64) float64 { return t + lateSteps*random.Float64()/100 },
			lost:   func(i int) bool { return i%100 == 3 },
		}.lay(t)
		hidden, warned := len(even.Samples[0]) < sceneRows, strings.Contains(strings.Join(even.Notices, " "), "unseen")
		if hidden != (lateSteps > 0.5) || warned != hidden {
			t.Errorf("stamps up to %v steps late: %d samples; notices %q", lateSteps, len(even.Samples[0]), even.Notices)
		}
	}
}

func TestRowsOfOtherSensorsAreLeftOut(t *testing.T) {
	s := scene{rateHz: 100}
	var times, samples, want []float64
	for i := range sceneRows {
		at := float64(i) / s.rateHz
		want = append(want, s.signal(at))
		for other := range 1 + i%3 {
			times, samples = append(times, at+0.0007*float64(other)), append(samples, want[i])
		}
	}
	even, err := Lay(times, [][]float64{samples})
	if err != nil || !slices.Equal(even.Samples[0], want) || math.Abs(even.Step-0.01) > 1e-9 {
		t.Errorf("error %v, or other samples than the sensor's", err)
	}
}

func TestNoisyRowsInBurstsAreEvenUnlessTheSamplesSkip(t *testing.T) {
	random, s := rand.New(rand.NewPCG(7, 8)), scene{rateHz: 100}
	for _, burst := range []int{3, 8, 30} {
		var times, noisy, resting []float64
		for i := range sceneRows {
			at := float64(i-i%burst)/100 + float64(i%burst)/1000
			times = append(times, at)
			noisy, resting = append(noisy, s.signal(float64(i)/100)+10*random.NormFloat64()), append(resting, s.signal(10*at))
		}
		even, err := Lay(slices.Clone(times), [][]float64{slices.Clone(noisy)})
		if err != nil || !slices.Equal(even.Samples[0], noisy) || math.Abs(even.Step-0.01) > 1e-5 || len(even.Notices) != 1 {
			t.Errorf("bursts of %d: a step of %g, notices %q, error %v", burst, even.Step, even.Notices, err)
		}
		lose := func(x []float64) []float64 { return slices.Delete(slices.Clone(x), 50*burst, 51*burst) }
		if even, err := Lay(lose(times), [][]float64{lose(noisy)}); err != nil || len(even.Samples[0]) != sceneRows {
			t.Errorf("bursts of %d with one lost: %d samples, error %v", burst, len(even.Samples[0]), err)
		}
		if even, err := Lay(times, [][]float64{noisy, resting}); err == nil {
			t.Errorf("bursts of %d with real pauses: a step of %g", burst, even.Step)
		}
	}
}
