package quantity

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/inspect/geometry"
	"modald/internal/sim"
	"modald/window"
)

const rateHz = 50

func sensor(name string, direction geometry.Direction, zM float64) Channel {
	return Channel{Sensor: geometry.Sensor{Channel: name, AtM: [3]float64{0, 0, zM}, Direction: direction}, UnitMS2: 1, Walked: true}
}

func (f Figures) of(name alerts.QuantityName, subject string) alerts.Quantity {
	for _, q := range f.Quantities {
		if q.Name == name && q.Subject == subject {
			return q
		}
	}
	return alerts.Quantity{Value: math.NaN()}
}

func (f Figures) says(words string) bool { return strings.Contains(strings.Join(f.Notes, "\n"), words) }

func wantNear(t *testing.T, q alerts.Quantity, want, within float64) {
	t.Helper()
	if !(math.Abs(q.Value-want) <= within) {
		t.Errorf("got %+v, want %.4g within %.2g", q, want, within)
	}
}

// wave returns seconds of f, with a little noise.
func wave(seconds float64, f func(s float64) float64) []float64 {
	x, random := make([]float64, int(seconds*rateHz)), rand.New(rand.NewPCG(1, math.Float64bits(f(0.37))))
	for t := range x {
		x[t] = f(float64(t)/rateHz) + 1e-3*random.NormFloat64()
	}
	return x
}

func snapshotOf(t testing.TB, s Setup, rows ...[]float64) *window.Snapshot {
	var names []string
	for _, c := range s.Channels {
		names = append(names, c.Channel)
	}
	w, err := window.FromSamples(names, rateHz, rows)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// frame is a building of 3 m storeys with sensors on some floors. It returns their samples in an earthquake, and the true drifts.
func frame(seed uint64, peakG, noise float64, floors ...int) (s Setup, samples [][]float64, drifts []float64) {
	storeys := 9
	s.StoreysM = slices.Repeat([]float64{3}, storeys)
	samples = sim.Earthquake(sim.Building(seed, rateHz, storeys, floors), peakG*gravityMS2)
	random := rand.New(rand.NewPCG(seed, 2))
	for c, floor := range floors {
		s.Channels = append(s.Channels, sensor(string(rune('a'+c)), "x", 3*float64(floor)))
		samples[c] = append(make([]float64, 10*rateHz), samples[c]...)
		for t := range samples[c] {
			samples[c][t] += 0.1*float64(c) + noise*random.NormFloat64()
		}
	}
	whole := sim.Building(seed, rateHz, storeys, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9})
	whole.Quantity = sim.Displacement
	metres := sim.Earthquake(whole, peakG*gravityMS2)
	for i := range storeys {
		for t := range metres[i] {
			metres[i][t] -= metres[i+1][t]
		}
		drifts = append(drifts, 100*peakOf(metres[i])/3)
	}
	return s, samples, drifts
}

func TestEveryStoreyHasADriftWhoseBoundHolds(t *testing.T) {
	for _, c := range []struct {
		floors []int
		share  float64
	}{{[]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, 0.05}, {[]int{0, 3, 6, 9}, 0.12}, {[]int{0, 9}, 0.5}, {[]int{0, 2, 5}, 0.12}} {
		for seed := range uint64(3) {
			s, samples, drifts := frame(seed, 0.08, 1e-3, c.floors...)
			f := s.OfShaking(samples, rateHz)
			wantNear(t, f.of(alerts.StoreyDrift, "1x"), drifts[0], c.share*drifts[0])
			for i, truth := range drifts {
				if q := f.of(alerts.StoreyDrift, storeyName(i, 0)); !(q.Value+2*q.SD >= truth) {
					t.Errorf("floors %v, seed %d: %+v does not cover %.3g", c.floors, seed, q, truth)
				}
			}
		}
	}
}

func TestTheBoundAllowsOneStoreyBetweenSensorsToTakeAllTheYielding(t *testing.T) {
	// The first storey sways by 3% and the two above it by 0.3%: 0.108 m in all.
	const omega = 2 * math.Pi
	s := Setup{StoreysM: []float64{3, 3, 3}, Channels: []Channel{sensor("ground", "x", 0), sensor("roof", "x", 9)}}
	sway := func(share float64) []float64 {
		return wave(60, func(s float64) float64 {
			return share * omega * omega * math.Sin(omega*s) * math.Exp(-(s-30)*(s-30)/50)
		})
	}
	q := s.OfShaking([][]float64{sway(0.02), sway(0.128)}, rateHz).of(alerts.StoreyDrift, "1x")
	if wantNear(t, q, 1.2, 0.05); q.Value+2*q.SD < 3 {
		t.Errorf("%+v does not cover 3%%", q)
	}
}

func TestTheBoundCoversASlipToOneSide(t *testing.T) {
	// The storey sways by 0.3% of its 3 m. It slips by 2% more, as 0.03·(1 + tanh(8t)), and stays there.
	s := Setup{StoreysM: []float64{3}, Channels: []Channel{sensor("ground", "x", 0), sensor("roof", "x", 3)}}
	shake := func(s float64) float64 { return math.Sin(9*s) * math.Exp(-(s-30)*(s-30)/50) }
	slip := func(s float64) float64 {
		return (1+0.009*81)*shake(s) - 3.84*math.Tanh(8*(s-30))/math.Pow(math.Cosh(8*(s-30)), 2)
	}
	if q := s.OfShaking([][]float64{wave(60, shake), wave(60, slip)}, rateHz).of(alerts.StoreyDrift, "1x"); !(q.Value+2*q.SD > 2.3) {
		t.Error(q)
	}
}

func TestACheapSensorsNoiseIsNoDrift(t *testing.T) {
	// 400 µg/√Hz, in a tremor that moves no storey by 0.05%.
	s, samples, _ := frame(1, 0.01, 0.02, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9)
	for _, q := range s.OfShaking(samples, rateHz).Quantities {
		if q.Name == alerts.StoreyDrift && q.Value+2*q.SD > 0.25 {
			t.Error(q)
		}
	}
}

func TestAHarmedChannelIsLeftOutOrWidensTheBound(t *testing.T) {
	harmed := func(c int, harm func(t int, v float64) float64) (Figures, float64) {
		s, samples, drifts := frame(1, 0.3, 1e-3, 0, 3, 6, 9)
		for t, v := range samples[c] {
			samples[c][t] = harm(t, v)
		}
		return s.OfShaking(samples, rateHz), drifts[0]
	}
	if f, _ := harmed(0, func(int, float64) float64 { return 0.3 }); !f.says("it needs the ground") || !math.IsNaN(f.of(alerts.StoreyDrift, "1x").Value) {
		t.Error("a flat sensor on the ground:", f)
	}
	for words, harm := range map[string]func(int, float64) float64{
		"misses": func(t int, v float64) float64 {
			return v * math.Sqrt(float64(15*rateHz-t)/math.Abs(float64(15*rateHz-t)))
		},
		"did not record": func(t int, _ float64) float64 { return 1e-3 * math.Sin(float64(t*t)) },
		"is clipped":     func(_ int, v float64) float64 { return min(v, 2.5) },
		"":               func(t int, v float64) float64 { return v * float64(t%100) / float64(t%100) },
	} {
		f, truth := harmed(2, harm)
		if q := f.of(alerts.StoreyDrift, "1x"); !f.says(words) || !(q.Value+2*q.SD >= truth && q.Value < 1.3*truth) {
			t.Errorf("%q: %+v for %.3g; %q", words, q, truth, f.Notes)
		}
	}
}

func TestDisplacementOfASteadySwayThatTheRecordCutsOff(t *testing.T) {
	for _, hz := range []float64{0.3, 2} {
		x := wave(97.3, func(s float64) float64 { return 9.8 + 0.01*math.Pow(2*math.Pi*hz, 2)*math.Cos(2*math.Pi*hz*s) })
		f := Setup{Channels: []Channel{sensor("a", "z", 0)}}.OfShaking([][]float64{x}, rateHz)
		wantNear(t, f.of(alerts.PeakDisplacement, "a"), 0.01, 0.002)
	}
}

func TestAShortSlowSwayIsNotLostInALongRecord(t *testing.T) {
	const omega = 2 * math.Pi * 0.2
	x := wave(3600, func(s float64) float64 {
		return 0.002 * omega * omega * math.Cos(omega*s) * math.Exp(-(s-3000)*(s-3000)/200)
	})
	f := Setup{Channels: []Channel{sensor("a", "x", 0)}}.OfShaking([][]float64{x}, rateHz)
	if wantNear(t, f.of(alerts.PeakDisplacement, "a"), 0.002, 0.0004); !f.says("the loudest part") {
		t.Error(f.Notes)
	}
}

// stay returns a cable's vibration with the modes that seen allows, and the deck's besides.
func stay(t testing.TB, seed uint64, cable Cable, bending, sag float64, seen func(n int) bool) []float64 {
	const speedMS = 240
	first := speedMS / (2 * cable.LengthM)
	scene := sim.Config{RateHz: rateHz, NoiseRatio: 0.05, Seed: seed}
	add := func(hz, damping, level float64) {
		if hz < 0.45*rateHz {
			scene.Modes = append(scene.Modes, sim.Mode{FrequencyHz: hz, DampingRatio: damping, Level: level, Shape: []float64{1}})
		}
	}
	random := rand.New(rand.NewPCG(seed, 3))
	for range 4 {
		add(first*(0.4+4*random.Float64()), 0.01, 0.5)
	}
	for n := 1; n <= 16; n++ {
		if hz := float64(n) * first * math.Sqrt(1+bending*float64(n*n)); seen(n) {
			add(hz*(1+sag), 0.003, 0.2+random.Float64())
		}
		sag = 0
	}
	s, err := sim.New(scene)
	if err != nil {
		t.Fatal(err)
	}
	return s.Next(300 * rateHz)[0]
}

func TestTensionIsRightOrLeftOut(t *testing.T) {
	all := func(int) bool { return true }
	for name, c := range map[string]struct {
		lengthM, bending, sag float64
		seen                  func(int) bool
		leastFound            int
	}{
		"long and sagging":            {180, 1e-5, 0.12, all, 10},
		"short and stiff":             {35, 0.01, 0, all, 9},
		"lowest four unseen":          {90, 1e-4, 0, func(n int) bool { return n > 4 }, 10},
		"a sensor at mid-span":        {90, 1e-4, 0, func(n int) bool { return n%2 == 1 }, 10},
		"only four, as with a damper": {90, 1e-4, 0, func(n int) bool { return n <= 4 }, 5},
		"a sensor at one third":       {90, 1e-4, 0, func(n int) bool { return n%3 != 0 }, 9},
		"two modes":                   {14, 0.01, 0, all, 0},
		"the deck alone":              {60, 0, 0, func(int) bool { return false }, 0},
	} {
		cable, found := Cable{c.lengthM, 50}, 0
		for seed := range uint64(10) {
			newtons, _, err := cable.tension(stay(t, seed, cable, c.bending, c.sag, c.seen), rateHz)
			if share := newtons / (50 * 240 * 240); err == nil && math.Abs(share-1) > 0.02 {
				t.Errorf("%s, seed %d: %.2f times the tension", name, seed, share)
			} else if err == nil {
				found++
			}
		}
		if found < c.leastFound {
			t.Errorf("%s: found in %d of 10", name, found)
		}
	}
}

func TestAWrongLengthIsNamed(t *testing.T) {
	x := stay(t, 1, Cable{40, 50}, 1e-4, 0, func(int) bool { return true })
	if _, _, err := (Cable{100, 50}).tension(x, rateHz); err == nil || !strings.Contains(err.Error(), "length_m") {
		t.Error(err)
	}
}

func TestTiltNeedsGravityAndMovesOnlyTheAxisThatRolled(t *testing.T) {
	s := Setup{Channels: []Channel{sensor("x", "x", 0), sensor("y", "-y", 0), sensor("z", "z", 0)}}
	tilt := func(gain float64) Figures {
		at := func(g float64) []float64 {
			return wave(120, func(s float64) float64 { return gain*gravityMS2*g + 0.05*math.Sin(13*s) })
		}
		return s.OfWindow(snapshotOf(t, s, at(0), at(-math.Sin(3.4*math.Pi/180)), at(math.Cos(3.4*math.Pi/180))))
	}
	f := tilt(1.08)
	wantNear(t, f.of(alerts.Tilt, "y"), 3.4, 0.005)
	wantNear(t, f.of(alerts.Tilt, "x"), 0, 0.005)
	if f := tilt(0); !math.IsNaN(f.of(alerts.Tilt, "y").Value) || !f.says("does not read 1 g") {
		t.Error("a sensor that does not feel gravity:", f)
	}
}

func TestComfortIsTheFreshPeakInTheBandThatPeopleFeel(t *testing.T) {
	s := Setup{Channels: []Channel{sensor("up", "z", 0), sensor("across", "y", 1)}}
	x := wave(300, func(s float64) float64 {
		return 9.8 + 2*math.Sin(2*math.Pi*22*s) + 0.5*math.Sin(2*math.Pi*4.9*s) + math.Exp(-(s-100)*(s-100)/200)*math.Sin(2*math.Pi*s)
	})
	w := snapshotOf(t, s, x, x)
	wantNear(t, s.OfWindow(w).of(alerts.Comfort, "up"), 1.5, 0.05)
	w.Fresh = time.Minute
	wantNear(t, s.OfWindow(w).of(alerts.Comfort, "up"), 0.5, 0.03)
	wantNear(t, s.OfWindow(w).of(alerts.Comfort, "across"), 0.15, 0.03)
}

// FuzzAnySamples checks that no samples cause a panic or a figure that is not finite.
func FuzzAnySamples(f *testing.F) {
	f.Add([]byte{}, 50.0)
	f.Add([]byte{255, 255, 255}, 0.01)
	f.Add([]byte("any samples will do, \xff\xfe also missing and huge ones"), 1e4)
	f.Fuzz(func(t *testing.T, data []byte, rate float64) {
		if !(rate >= 0.01 && rate <= 1e5) {
			return
		}
		s := Setup{StoreysM: []float64{3, 3}, FeelsGravity: true, Channels: []Channel{sensor("a", "x", 0), sensor("b", "x", 3), sensor("c", "z", 0)}}
		s.Channels[2].Cable = &Cable{20, 30}
		rows := make([][]float64, 3)
		for i := range 3 * 8 * len(data) {
			v := float64(data[i%len(data)])
			rows[i%3] = append(rows[i%3], map[float64]float64{255: math.NaN(), 254: 1e300, 253: math.Inf(1)}[v]+v)
		}
		found := s.OfShaking(rows, rate).Quantities
		if w, err := window.FromSamples([]string{"a", "b", "c"}, rate, rows); err == nil {
			found = append(found, s.OfWindow(w).Quantities...)
		}
		for _, q := range found {
			if !(math.Abs(q.Value) < math.MaxFloat64 && q.SD >= 0 && q.SD < math.MaxFloat64) {
				t.Error(q)
			}
		}
	})
}

// BenchmarkWindow takes ten minutes of one cable, which is also walked on.
func BenchmarkWindow(b *testing.B) {
	s := Setup{Channels: []Channel{sensor("a", "z", 0)}}
	s.Channels[0].Cable = &Cable{150, 50}
	x := stay(b, 1, *s.Channels[0].Cable, 1e-5, 0, func(int) bool { return true })
	w := snapshotOf(b, s, slices.Concat(x, x))
	for b.Loop() {
		s.OfWindow(w)
	}
}
