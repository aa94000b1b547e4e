package memory_test

import (
	"slices"
	"testing"

	"modald/identify/internal/memory"
	"modald/identify/internal/spectrum"
	"modald/identify/internal/truth"
	"modald/window"
)

// prepared is a window as the memory gets it.
type prepared struct {
	snapshot *window.Snapshot
	used     []int
	spectrum spectrum.Spectrum
}

func prepare(t testing.TB, rows [][]float64, rateHz float64) *prepared {
	snapshot, err := window.FromSamples(truth.Names(len(rows)), rateHz, rows)
	if err != nil {
		t.Fatal(err)
	}
	p := &prepared{snapshot: snapshot}
	var samples [][]float32
	for c, channel := range snapshot.Channels {
		p.used, samples = append(p.used, c), append(samples, channel.Samples)
	}
	p.spectrum.Compute(samples, rateHz, 0)
	return p
}

func (p *prepared) find(m *memory.Memory) []memory.Peak {
	if m.Add(p.snapshot, p.used); m.Due(p.used) {
		m.Factorise(p.used)
	}
	return m.Find(&p.spectrum, nil)
}

func TestWhatIsNoModeGivesNoGuidedMode(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes hours of samples")
	}
	for name, c := range map[string]struct {
		site truth.Quiet
		// echoes adds a burst and its echo, which put a new comb of peaks into each window.
		echoes bool
	}{
		"lines and rumble": {site: truth.Quiet{Sensors: 2, Level: 1e-9, Lines: true, Rumble: true}},
		"bursts":           {site: truth.Quiet{Sensors: 1, Level: 1e-9}, echoes: true},
	} {
		site, err := c.site.Start(1)
		if err != nil {
			t.Fatal(err)
		}
		var m memory.Memory
		for w := range 14 {
			rows, _ := site.Samples()
			for i := 5000; c.echoes && i < 5100; i++ {
				rows[0][i] *= 15
				rows[0][i+100+37*w%90] += rows[0][i]
			}
			p := prepare(t, rows, truth.QuietRateHz)
			if modes := p.find(&m); len(modes) > 0 {
				t.Errorf("%s, window %d: %+v", name, w, modes)
			}
		}
		if m.Rank == 0 {
			t.Errorf("%s: the memory holds no peak, so nothing was tested", name)
		}
	}
}

// BenchmarkMemory times each step for 8 channels, 200 Hz, 10 minutes and six guided modes.
func BenchmarkMemory(b *testing.B) {
	const rateHz = 5 * truth.QuietRateHz
	site, err := truth.Quiet{Sensors: 8, Level: 0.8}.Start(1)
	if err != nil {
		b.Fatal(err)
	}
	var m memory.Memory
	var p *prepared
	for range 12 {
		rows := make([][]float64, site.Sensors)
		for range rateHz / truth.QuietRateHz {
			part, _ := site.Samples()
			for c := range rows {
				rows[c] = slices.Concat(rows[c], part[c])
			}
		}
		p = prepare(b, rows, rateHz)
		p.find(&m)
	}
	for _, step := range []struct {
		name string
		run  func()
	}{
		{"Find", func() { m.Find(&p.spectrum, nil) }},
		{"Factorise", func() { m.Factorise(p.used) }},
		{"Save", func() { m.Save() }},
		{"Add", func() { m.Add(p.snapshot, p.used) }},
		{"First", func() { p.find(new(memory.Memory)) }},
	} {
		b.Run(step.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				step.run()
			}
			b.ReportMetric(float64(len(m.Save())), "B-saved")
		})
	}
}

// BenchmarkWarmStart gives BCPF's time and sweeps for three overlapping pairs, from the last shapes and from none.
func BenchmarkWarmStart(b *testing.B) {
	site, err := truth.Quiet{Sensors: 4, Level: 1.3, Damping: 0.02, Paired: true, PairMAC: 0.5}.Start(1)
	if err != nil {
		b.Fatal(err)
	}
	var m memory.Memory
	var p *prepared
	var earlier []byte
	for w := range 27 {
		rows, _ := site.Samples()
		p = prepare(b, rows, truth.QuietRateHz)
		// The last half hour is not in the guides yet.
		if m.Add(p.snapshot, p.used); w < 24 && w%3 == 2 {
			m.Factorise(p.used)
		}
		earlier = m.Save()
	}
	for _, start := range []string{"warm", "cold"} {
		b.Run(start, func(b *testing.B) {
			for b.Loop() {
				if m, err = memory.Load(earlier); err != nil {
					b.Fatal(err)
				}
				if start == "cold" {
					m.ForgetGuides()
				}
				m.Factorise(p.used)
			}
			b.ReportMetric(float64(m.Sweeps), "sweeps")
		})
	}
}
