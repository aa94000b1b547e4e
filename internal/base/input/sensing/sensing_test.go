package sensing

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"modald/internal/base/dsp"
)

// shaking is a lightly damped resonance at a twentieth of the rate, with a standard deviation near 1.
func shaking(seed uint64, n int) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n+300)
	for i := 2; i < len(x); i++ {
		x[i] = 1.88*x[i-1] - 0.98*x[i-2] + 0.06*random.NormFloat64()
	}
	return x[300:]
}

func mapped(x []float64, f func(i int, v float64) float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = f(i, v)
	}
	return y
}

func TestOtherSensorsAreKnownByName(t *testing.T) {
	for names, want := range map[string]string{
		"Ax Ay Gx Gy Qw Mx":                    "Ax Ay",
		"a_x g_x m_z rx":                       "a_x",
		"AcX GyX":                              "AcX",
		"x y gx magX AngleY":                   "x y",
		"MPU6050.AccelXAxis MPU6050.GyroXAxis": "MPU6050.AccelXAxis",
		"gFx ax wx Bx":                         "gFx ax",
		"linear_acceleration.x angular_velocity.x gravityX":   "linear_acceleration.x",
		"gyrox freeHeap heap_free accuracy deck":              "deck",
		"xacc xgyro ymag x_dps incl_x":                        "xacc",
		"Beschl_X Drehrate_X giro_x 角速度X гироскоп_x girder_x": "Beschl_X girder_x",
		"Gx Gy Mx":    "Gx Gy Mx",
		"Ax Bx Cx Gx": "Ax Bx Cx Gx",
		"tiltmeter.acc.x magnet_mount_acc rotor_x": "tiltmeter.acc.x magnet_mount_acc rotor_x",
	} {
		var fields []Field
		for i, name := range strings.Fields(names) {
			fields = append(fields, Field{Name: name, Values: shaking(uint64(i), 100)})
		}
		var kept []string
		for i, f := range fields {
			if WhyNotVibration(fields)(i) == "" {
				kept = append(kept, f.Name)
			}
		}
		if got := strings.Join(kept, " "); got != want {
			t.Errorf("of %q kept %q, want %q", names, got, want)
		}
	}
}

func TestOtherFieldsAreKnownByTheirValues(t *testing.T) {
	x := shaking(1, 2000)
	for want, value := range map[string]func(i int, v float64) float64{
		"a counter":          func(i int, _ float64) float64 { return float64(i % 256) },
		"one way":            func(i int, _ float64) float64 { return float64(10*i + i*i%3) },
		"only one way":       func(i int, _ float64) float64 { return 150000 - 24.5*float64(i%300) },
		"flag":               func(_ int, v float64) float64 { return 255 * float64(dsp.Count(v > 0)) },
		"too seldom":         func(i int, _ float64) float64 { return x[i/100] },
		"a flag":             func(_ int, v float64) float64 { return 2 + float64(dsp.Count(v > 0)) },
		"more often than it": func(i int, _ float64) float64 { return x[i/4] },
	} {
		fields := []Field{{Name: "a", Values: shaking(2, 2000)}, {Name: "b", Values: shaking(3, 2000)}, {Name: "c", Values: mapped(x, value)}}
		if got := WhyNotVibration(fields)(2); !strings.Contains(got, want) || WhyNotVibration(fields)(0) != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPolledSensorGivesEachReadingOnce(t *testing.T) {
	for _, ratio := range []float64{1.25, 1.6, 2, 2.5, 100.0 / 26, 4, 10, 40} {
		for _, counts := range []float64{12, 1e4} {
			var readings, rows [][]float64
			for c := range uint64(3) {
				x := mapped(shaking(c, 1000), func(_ int, v float64) float64 { return math.Round(v * counts) })
				readings = append(readings, x)
				rows = append(rows, mapped(make([]float64, int(999*ratio)), func(i int, _ float64) float64 { return x[int(float64(i)/ratio)] }))
			}
			axes, got := PolledAxes(rows)
			if math.Abs(got/ratio-1) > 0.02 {
				t.Errorf("%g rows a reading at %g counts: found %g", ratio, counts, got)
				continue
			}
			thinner := Thinner{Ratio: got}
			if kept := Select(rows[0], thinner.Fresh(Select(rows, axes))); counts > 100 && !slices.Equal(kept, readings[0][:len(kept)]) || math.Abs(float64(len(kept)-999)) > 2 {
				t.Errorf("%g rows a reading at %g counts: kept %d of 999 readings", ratio, counts, len(kept))
			}
		}
	}
}

func TestHonestRepeatsAreNotPolling(t *testing.T) {
	for seed := range uint64(10) {
		x := shaking(seed, 3000)
		for name, value := range map[string]func(i int, v float64) float64{
			"one count":    func(_ int, v float64) float64 { return math.Round(v) },
			"three counts": func(_ int, v float64) float64 { return math.Round(3 * v) },
			"eight counts": func(_ int, v float64) float64 { return math.Round(8 * v) },
			"clipped":      func(_ int, v float64) float64 { return max(-0.7, min(v, 0.7)) },
			"slow sine":    func(i int, _ float64) float64 { return math.Round(10 * math.Sin(float64(i)/float64(20+seed))) },
			"decaying":     func(i int, v float64) float64 { return math.Round(300 * v * math.Exp(-float64(i)/300)) },
			"sticks":       func(i int, v float64) float64 { return v * float64(i/200%2) },
		} {
			if axes, ratio := PolledAxes([][]float64{mapped(x, value)}); axes != nil {
				t.Errorf("%s, seed %d: taken as polled %g times", name, seed, ratio)
			}
		}
	}
}

func TestSourceKeysComeFromTheData(t *testing.T) {
	const n = 600
	for seed := range uint64(10) {
		random, a, b := rand.New(rand.NewPCG(seed, 3)), shaking(seed, n), shaking(seed+100, n)
		each := func(value func(i int) float64) []float64 {
			return mapped(a, func(i int, _ float64) float64 { return value(i) })
		}
		even, alternate := each(func(i int) float64 { return float64(i) }), each(func(i int) float64 { return float64(i % 2) })
		mixed := each(func(i int) float64 { return [][]float64{a, b}[i%2][i/2] })
		decoys := []Key{
			{Name: "state", Text: true, Values: each(func(int) float64 { return float64(random.IntN(2)) })},
			{Name: "mode", Text: true, Values: each(func(i int) float64 { return float64(i / 40 % 2) })},
			{Name: "w", Values: each(func(i int) float64 { return math.Round(b[i]) })},
			{Name: "part", Values: each(func(i int) float64 { return float64(i % 5) })},
			{Name: "buffer", Text: true, Values: each(func(i int) float64 { return float64(i % 3) })},
		}
		for _, times := range [][]float64{even, nil} {
			if got := (Turns{Times: times, First: [][]float64{a}, Last: [][]float64{a}}).SourceKeys(decoys); got != nil {
				t.Errorf("seed %d: one source was parted by the keys %v", seed, got)
			}
			for _, text := range []bool{true, false} {
				keys := append(decoys[:3:3], Key{Name: "k", Text: text, Values: alternate})
				if got := (Turns{Times: times, First: [][]float64{mixed}, Last: [][]float64{mixed}}).SourceKeys(keys); !slices.Equal(got, []int{3}) {
					t.Errorf("seed %d: two sources were parted by the keys %v", seed, got)
				}
			}
		}
	}
}

func TestDevicesThatMoveAlikeAreToldApart(t *testing.T) {
	x := shaking(1, 300)
	ids := mapped(make([]float64, 900), func(i int, _ float64) float64 { return []float64{17, 4, 230}[i%3] })
	mixed := mapped(ids, func(i int, _ float64) float64 { return x[i/3] * (1 - 0.05*float64(i%3)) })
	if got := (Turns{First: [][]float64{mixed}, Last: [][]float64{mixed}}).SourceKeys([]Key{{Name: "k", Values: ids}}); len(got) != 1 {
		t.Errorf("found the keys %v", got)
	}
}

func TestACounterOfBurstsIsNoSource(t *testing.T) {
	random, parts := rand.New(rand.NewPCG(1, 5)), mapped(make([]float64, 200), func(i int, _ float64) float64 { return float64(i % 4) })
	noise := [][]float64{mapped(parts, func(int, float64) float64 { return random.NormFloat64() })}
	arrivals := mapped(parts, func(i int, part float64) float64 { return float64(i/4) + part/100 })
	if got := (Turns{Times: arrivals, Arrivals: true, First: noise, Last: noise}).SourceKeys([]Key{{Name: "k", Values: parts}}); got != nil {
		t.Errorf("found the keys %v", got)
	}
}

func TestRowsOfOneChannelAreToldFromChannels(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 4))
		noisy := func(_ int, v float64) float64 { return v + 0.2*random.NormFloat64() }
		x := shaking(seed, 4000)
		quake := mapped(x, func(i int, v float64) float64 { return v * math.Exp(-math.Abs(float64(i-500))/100) })
		fast := mapped(x, func(i int, v float64) float64 { return v * float64(1-i%2*2) })
		for _, width := range []int{5, 8, 16} {
			for name, one := range map[string][]float64{"noisy": mapped(x, noisy), "an earthquake": quake, "near half the rate": fast} {
				if !MeasureSteps(one, width).OneChannel() {
					t.Errorf("seed %d: %s, %d to a row, was taken for channels", seed, name, width)
				}
			}
			for name, channel := range map[string]func(c int) []float64{
				"unrelated": func(c int) []float64 { return shaking(seed+uint64(c), 1000) },
				"noise":     func(int) []float64 { return mapped(make([]float64, 1000), noisy) },
				"alike":     func(int) []float64 { return mapped(x, noisy) },
				"two axes":  func(c int) []float64 { return mapped(shaking(seed+uint64(c%2), 1000), noisy) },
				"a beam": func(c int) []float64 {
					return mapped(fast, func(i int, v float64) float64 { return noisy(i, v*math.Sin(math.Pi*float64(c+1)/float64(width+1))) })
				},
			} {
				var columns [][]float64
				for c := range width {
					columns = append(columns, channel(c))
				}
				if MeasureSteps(Flatten(columns), width).OneChannel() {
					t.Errorf("seed %d: %d channels, %s, were taken for one", seed, width, name)
				}
			}
		}
	}
}
