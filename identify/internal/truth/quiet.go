package truth

import (
	"math"
	"math/rand/v2"
	"slices"

	"modald/identify"
	"modald/identify/internal/memory"
	"modald/internal/base/dsp"
	"modald/internal/sim"
	"modald/window"
)

// A quiet site is sampled at QuietRateHz and identified in windows of QuietSeconds.
const (
	QuietRateHz  = 40
	QuietSeconds = 600
)

// Quiet describes a structure whose six modes, from 1.5 to 13 Hz, lie under its sensors' noise.
// The weather moves all of them by ±0.5% over a day.
type Quiet struct {
	Sensors int
	// Level sets each mode's peak to Level·√(20/(ζ·f·T)) times the noise's density, which makes
	// all about equally hard to see. At 1.3 that is 0.6 to 2 times, and one window finds few.
	Level float64
	// Damping is the middle of the modes' damping ratios. Zero means 1%.
	Damping float64
	// Strong is the factor on the power of every second mode, and Paired puts those 2.5% above their neighbours.
	Strong float64
	Paired bool
	// PairMAC, if it is not zero, is the MAC between the two shapes of a pair.
	PairMAC float64
	// Lines adds six machines' lines between the modes, from far too faint for one window to plain, whose speed wanders.
	Lines bool
	// Rumble adds coloured noise that the sensors share, and whose level and colour change from window to window.
	Rumble bool
	// Shocks makes one window in 20 a hundred times as loud.
	Shocks bool
	// Outages leaves one sensor out of every other two hours.
	Outages bool
}

// QuietSite plays a Quiet structure.
type QuietSite struct {
	Quiet
	*sim.Simulator
	// Scale is the factor on every frequency, apart from the weather.
	Scale   float64
	random  *rand.Rand
	sources [][]float64
	stopped []bool
	windows int
}

// Start draws the structure.
func (q Quiet) Start(seed uint64) (*QuietSite, error) {
	const modes, lowHz, highHz = 6, 1.5, 13.0
	s := &QuietSite{Quiet: q, Scale: 1, random: rand.New(rand.NewPCG(seed, 7)), stopped: make([]bool, modes)}
	config := sim.Config{RateHz: QuietRateHz, Seed: seed}
	for m := range modes {
		hz, damping := lowHz*math.Pow(highHz/lowHz, float64(m)/(modes-1))*s.around(0.05), 0.01*s.around(0.35)
		if q.Damping > 0 {
			damping *= q.Damping / 0.01
		}
		if q.Paired && m%2 == 1 {
			hz = 1.025 * config.Modes[m-1].FrequencyHz
		}
		peak := q.Level * s.around(0.2) * math.Sqrt(20/(QuietSeconds*damping*hz))
		if q.Strong > 0 && m%2 == 1 {
			peak *= q.Strong
		}
		// Noise of variance 1 has the density 2/rate, and a resonance's area is π·ζ·f times its peak.
		level := math.Sqrt(peak * 2 / QuietRateHz * math.Pi * damping * hz)
		shape := s.direction()
		if q.PairMAC > 0 && m%2 == 1 {
			other := config.Modes[m-1].Shape
			dsp.Axpy(-dsp.Dot(shape, other), other, shape)
			dsp.Scale(math.Sqrt((1-q.PairMAC)/dsp.Dot(shape, shape)), shape)
			dsp.Axpy(math.Sqrt(q.PairMAC), other, shape)
		}
		config.Modes = append(config.Modes, sim.Mode{FrequencyHz: hz, DampingRatio: damping, Level: level, Shape: shape})
		s.sources = append(s.sources, s.direction())
	}
	var err error
	s.Simulator, err = sim.New(config)
	return s, err
}

func (s *QuietSite) around(share float64) float64 { return 1 + share*(2*s.random.Float64()-1) }

func (s *QuietSite) direction() []float64 {
	v := make([]float64, s.Sensors)
	for c := range v {
		v[c] = s.random.NormFloat64()
	}
	dsp.Scale(1/math.Sqrt(dsp.Dot(v, v)), v)
	return v
}

// Stop ends the load on one mode, counted from 0.
func (s *QuietSite) Stop(mode int) { s.stopped[mode] = true }

// Samples returns the next window's samples and the modes that move in it.
func (s *QuietSite) Samples() (rows [][]float64, modes []sim.Mode) {
	const windowsADay = 24 * 3600 / QuietSeconds
	s.windows++
	s.SetStiffness(math.Pow(s.Scale*(1+0.005*math.Sin(2*math.Pi*float64(s.windows)/windowsADay)), 2))
	for m, stopped := range s.stopped {
		if stopped {
			s.SetModeLoad(m, 0)
		}
	}
	rows = s.Next(QuietRateHz * QuietSeconds)
	if s.Lines {
		s.addLines(rows)
	}
	if s.Rumble {
		s.addRumble(rows)
	}
	for _, row := range rows {
		for t := range row {
			row[t] += s.random.NormFloat64()
		}
		if s.Shocks && s.windows%20 == 1 {
			dsp.Scale(100, row)
		}
	}
	modes = slices.DeleteFunc(s.Modes(), func(m sim.Mode) bool { return m.Level == 0 })
	if dead := s.windows / 24 % s.Sensors; s.Outages && s.windows/12%2 == 1 {
		clear(rows[dead])
		for _, mode := range modes {
			mode.Shape[dead] = 0
		}
	}
	return rows, modes
}

func (s *QuietSite) addLines(rows [][]float64) {
	for i, mode := range s.Modes() {
		// Line i holds the power of 3·2^i bins of noise. It wanders by 0.3% from window to window, and 0.02% within one.
		hz, amplitude := 1.2*mode.FrequencyHz*s.around(0.003), 2*math.Sqrt(float64(int(3)<<i)/float64(len(rows[0])))
		chirp := (s.around(0.0002) - 1) / float64(2*len(rows[0]))
		for t := range rows[0] {
			v := amplitude * math.Sin(2*math.Pi*hz/QuietRateHz*float64(t)*(1+chirp*float64(t)))
			for c, weight := range s.sources[i] {
				rows[c][t] += weight * v
			}
		}
	}
}

// addRumble adds a steep low-pass noise and a broad hump, each about ten times the sensors' noise at its highest.
func (s *QuietSite) addRumble(rows [][]float64) {
	for i, filter := range [...]struct{ hz, radius float64 }{{0.5, 0.8}, {7 * s.around(0.3), 0.75}} {
		turn := 2 * math.Pi * filter.hz / QuietRateHz
		gain := 3 * s.around(0.9) * (1 - filter.radius) * math.Hypot(1-filter.radius*math.Cos(2*turn), filter.radius*math.Sin(2*turn))
		var last, before float64
		for t := range rows[0] {
			last, before = 2*filter.radius*math.Cos(turn)*last-filter.radius*filter.radius*before+gain*s.random.NormFloat64(), last
			for c, weight := range s.sources[i] {
				rows[c][t] += weight * last
			}
		}
	}
}

// Play has each Identifier identify the next windows, each as a recording of its own, and scores it in its tally.
func (s *QuietSite) Play(windows int, methods ...*Method) error {
	for range windows {
		rows, modes := s.Samples()
		snapshot, err := window.FromSamples(Names(s.Sensors), QuietRateHz, rows)
		if err != nil {
			return err
		}
		for _, m := range methods {
			result, err := m.run(snapshot)
			if err != nil {
				return err
			}
			m.Add(modes, result.Modes, QuietSeconds)
		}
	}
	return nil
}

// Method is one way to identify a site's windows, and its score so far.
type Method struct {
	Tally
	*identify.Identifier
	// Forgets leaves each window to itself. SkipsSweeps leaves the long memory with eigenvectors in the place of BCPF.
	Forgets, SkipsSweeps bool
}

func (m *Method) run(snapshot *window.Snapshot) (identify.Result, error) {
	if m.Identifier == nil || m.Forgets {
		m.Identifier = identify.New(identify.Options{})
	}
	if m.SkipsSweeps {
		defer func(sweeps int) { memory.MostSweeps = sweeps }(memory.MostSweeps)
		memory.MostSweeps = 0
	}
	return m.Run(snapshot)
}
