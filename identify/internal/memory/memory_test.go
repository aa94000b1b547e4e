package memory

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"modald/identify/internal/spectrum"
	"modald/internal/base/persist/envelope"
	"modald/window"
)

// exact returns ten minutes with the true covariances of white noise and of one mode,
// whose peak is ten times the noise's density where its shape is 1.
func exact(rateHz, hz, damping float64, shape ...float64) *window.Snapshot {
	const length = 10 * time.Minute
	s := &window.Snapshot{RateHz: rateHz, Duration: length, Fresh: length, Covariances: []window.Covariances{{RateHz: rateHz}}}
	turn := 2 * math.Pi * hz / rateHz
	for i := range shape {
		s.Channels = append(s.Channels, window.Channel{Name: string(rune('a' + i))})
		var row [][]float64
		for j := range i + 1 {
			covariance := make([]float64, lags)
			for lag := range covariance {
				covariance[lag] = 10 * damping * turn * shape[i] * shape[j] * math.Exp(-damping*turn*float64(lag)) * math.Cos(turn*float64(lag))
			}
			if i == j {
				covariance[0]++
			}
			row = append(row, covariance)
		}
		s.Covariances[0].Pairs = append(s.Covariances[0].Pairs, row)
	}
	return s
}

func wantOneGuide(t *testing.T, m *Memory, hz, damping, secondOverFirst float64) {
	t.Helper()
	m.Factorise([]int{0, 1})
	if len(m.guides) != 1 || m.Rank != 1 {
		t.Fatalf("%d guides, rank %d", len(m.guides), m.Rank)
	}
	if g := m.guides[0]; logDistance(g.hz, hz) > 1e-3 || logDistance(g.width, damping) > 0.1 || math.Abs(g.shape[1]/g.shape[0]-secondOverFirst) > 0.07 {
		t.Errorf("got %.4f Hz, width %.4f, shape %.3f", g.hz, g.width, g.shape)
	}
}

func TestAWanderingRateDoesNotBlurAMode(t *testing.T) {
	var m Memory
	for _, rateHz := range []float64{40, 41.5, 38.6, 40.7} {
		m.Add(exact(rateHz, 9, 0.005, 1, -0.5), []int{0, 1})
	}
	wantOneGuide(t, &m, 9, 0.005, -0.5)
}

func TestADeadChannelAndALoudWindowLeaveTheShapeAlone(t *testing.T) {
	var m Memory
	for w := range 12 {
		s, used := exact(40, 9, 0.01, 1, 0.6), []int{0, 1}
		switch {
		case w == 1:
			// One channel is ten thousand times as noisy.
			s.Covariances[0].Pairs[1][1][0] = 1e8
		case w > 8:
			used = used[:1]
		}
		m.Add(s, used)
	}
	wantOneGuide(t, &m, 9, 0.01, 0.6)
}

func TestOverlappingWindowsCountOnce(t *testing.T) {
	m, independent := Memory{KeepAll: true}, 0
	for w := range 61 {
		s := exact(40, 9, 0.01, 1, 0.6)
		if w > 0 {
			s.Fresh = time.Minute
		}
		if m.Add(s, []int{0, 1}); m.independent {
			independent++
		}
	}
	if m.seconds != 70*60 || independent != 7 {
		t.Errorf("70 minutes count as %.0f s and %d independent windows", m.seconds, independent)
	}
}

func TestOverlappingRecordsCountOnce(t *testing.T) {
	rng, noise := rand.New(rand.NewPCG(1, 2)), make([]float64, 20000)
	for i := range noise {
		noise[i] = 9.81 + 0.01*rng.NormFloat64()
	}
	m := Memory{KeepAll: true}
	// Records of 100 s: one, the same again, 30 s on, 20 s back, and one apart.
	for _, from := range []int{0, 0, 1200, 400, 9000} {
		s, err := window.FromSamples([]string{"a"}, 40, [][]float64{noise[from:][:4000]})
		if err != nil {
			t.Fatal(err)
		}
		m.Add(s, []int{0})
	}
	if got := m.seconds + m.unaddedSeconds; math.Abs(got-250) > 0.1 {
		t.Errorf("250 s of new samples count as %.1f s", got)
	}
}

func TestTheMemoryFadesAndDoesNotGrow(t *testing.T) {
	var m Memory
	m.Add(exact(40, 9, 0.01, 1, 0.6), []int{0, 1})
	size, later := len(m.Save()), exact(40, 7, 0.01, 1, -1)
	for range 300 {
		m.Add(later, []int{0, 1})
	}
	if len(m.Save()) != size || m.seconds > 1.1*spanSeconds {
		t.Errorf("%d bytes became %d, for %.0f s", size, len(m.Save()), m.seconds)
	}
	wantOneGuide(t, &m, 7, 0.01, -1)
}

func TestVersionOneStillLoads(t *testing.T) {
	saved, err := os.ReadFile("testdata/version-1")
	if err != nil {
		t.Fatal(err)
	}
	m, err := Load(saved)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(m.Save(), saved) || len(m.guides) != 1 || logDistance(m.guides[0].hz, 9) > 1e-3 {
		t.Errorf("it loads as %+v", m.guides)
	}
	wantOneGuide(t, &m, 9, 0.01, 0.6)
}

func FuzzLoad(f *testing.F) {
	saved, err := os.ReadFile("testdata/version-1")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(saved[:len(saved)-4])
	rows := [][]float32{make([]float32, 1024), make([]float32, 1024)}
	for t := range 2048 {
		rows[t%2][t/2] = float32(math.Sin(float64(t * t)))
	}
	var s spectrum.Spectrum
	s.Compute(rows, 40, 0)
	f.Fuzz(func(t *testing.T, body []byte) {
		m, err := Load(envelope.Seal(body))
		if err != nil {
			return
		}
		m.Add(exact(40, 9, 0.01, 1, 0.6), []int{0, 1})
		if m.Due([]int{0, 1}) {
			m.Factorise([]int{0, 1})
		}
		for _, p := range m.Find(&s, nil) {
			if sum := p.Hz + p.SDHz + p.Damping + p.DampingSD; !(sum > 0) || math.IsInf(sum, 0) {
				t.Errorf("an impossible mode: %+v", p)
			}
		}
	})
}
