package window

import (
	"fmt"
	"math"
	"testing"
	"time"
)

// paused returns blocks with the right rate and times, and pause(t) seconds between them.
func paused(sensors []sensor, seconds float64, pause func(t float64) float64) (messages []message) {
	for t := 0.0; t < seconds; t += float64(sensors[0].block)/siteHz + pause(t) {
		for _, s := range sensors {
			s.phase = t
			messages = append(messages, s.record(0, t+float64(s.block)/siteHz)...)
		}
	}
	return messages
}

// departure returns the RMS difference of a channel from the beam, for the best constant delay.
func (b beam) departure(s *Snapshot, channel int) float64 {
	best := math.Inf(1)
	x := s.Channels[channel].Samples
	// The rows stop a little short of the end while a channel is interpolated, and
	// a grid that was laid before a pause was found may lie between the samples.
	for short := -4.0; short < 40; short += 1.0 / 32 {
		first := math.Round(s.End.Sub(epoch).Seconds()*siteHz) - float64(len(x)) - short
		var sum, squares, count float64
		for i := 0; i < len(x); i += 29 {
			if d := float64(x[i]) - b.at(channel, (first+float64(i))/siteHz); d == d {
				sum, squares, count = sum+d, squares+d*d, count+1
			}
		}
		best = min(best, math.Sqrt(squares/count-sum*sum/count/count))
	}
	return best
}

func TestAPauseIsAGapAndNoSlowClock(t *testing.T) {
	t.Parallel()
	b, lengths, chances := newBeam(t, 1, 1500), seeded(1), seeded(1)
	config := siteConfig()
	config.Length, config.Every = 5*time.Minute, 5*time.Minute
	for name, test := range map[string]struct {
		block   int
		pause   func(t float64) float64
		missing float64
	}{
		"40 ms each second": {20, func(float64) float64 { return 0.04 }, 0.04 / 1.04},
		"growing":           {200, func(t float64) float64 { return 0.1 + 0.2*math.Floor(t/750) }, 0.3 / 10.3},
		"beginning late":    {50, func(t float64) float64 { return 0.07 * min(1, math.Floor(t/400)) }, 0.07 / 2.57},
		"at random":         {40, func(float64) float64 { return 0.02 + 0.16*lengths.Float64() }, 0.1 / 2.1},
		"a quarter":         {60, func(float64) float64 { return 1.01 }, 1.01 / 4.01},
		"every fifth block": {20, func(float64) float64 { return 0.13 * float64(chances.IntN(5)/4) }, 0.026 / 1.026},
	} {
		t.Run(name, func(t *testing.T) {
			p := newPlayer(t, config).play(paused(b.sensors(test.block), 1490, test.pause))
			p.wantEnds(series(300, 300, 4))
			p.wantSound()
			s := p.last()
			if math.Abs(s.RateHz-siteHz) > 1e-3 || math.Abs(s.Channels[1].MissingRatio-test.missing) > 0.01 || !p.Stats().Channels[1].Pauses {
				t.Errorf("%g Hz with %.3f missing, want %.3f", s.RateHz, s.Channels[1].MissingRatio, test.missing)
			}
			if d := b.departure(s, 1); d > 0.09 {
				t.Errorf("the samples are off by %.3f, and their noise is 0.05", d)
			}
		})
	}
}

func TestASlowClockIsNoPause(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it plays hours")
	}
	b := newBeam(t, 2, 3000)
	for _, block := range []int{20, 200} {
		for name, sensors := range map[string][]sensor{"a structure": b.sensors(block), "only noise": noise(1, block)} {
			for c := range sensors {
				sensors[c].rateHz = 19.3
			}
			rng := seeded(1)
			p := newPlayer(t, siteConfig()).play(edit(stream(0, 3000, sensors...), func(*message) bool { return rng.IntN(20) > 0 }))
			for _, s := range p.snapshots {
				if math.Abs(s.RateHz-19.3) > 1e-3 || p.Stats().Channels[0].Pauses {
					t.Fatalf("%s in blocks of %d: %g Hz at %v", name, block, s.RateHz, s.End.Sub(epoch))
				}
			}
		}
	}
}

func TestSlipIsMeasuredAndCorrected(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it plays hours")
	}
	const seconds = 4 * 3600
	b := newBeam(t, 3, seconds+10)
	for _, ppm := range [][]float64{{0, 100, -100}, {0, 0, 8}} {
		t.Run(fmt.Sprint(ppm), func(t *testing.T) {
			config := siteConfig()
			config.Every = 10 * time.Minute
			messages := stream(0, seconds, b.sensors(200, ppm...)...)
			p := newPlayer(t, config).play(messages[:len(messages)/2]).reopen().play(messages[len(messages)/2:])
			p.wantSound()
			p.wantDrops(nil)
			for c := range ppm {
				if got := p.Stats().Channels[c].SlipPPM; math.Abs(got-ppm[c]) > 2 {
					t.Errorf("channel %d slips by %.1f ppm, want %g", c, got, ppm[c])
				}
				for _, s := range p.snapshots[5:] {
					if d := b.departure(s, c); d > 0.08 || s.Channels[c].OutOfStep {
						t.Errorf("at %v channel %d is off by %.3f, out of step: %t", s.End.Sub(epoch), c, d, s.Channels[c].OutOfStep)
					}
				}
			}
		})
	}
}

func TestAClockThatIsSetRightLeavesNoGap(t *testing.T) {
	t.Parallel()
	const set, ppm = 4000, 100
	b := newBeam(t, 4, 5000)
	sensors := b.sensors(200, 0, ppm, -ppm)
	messages := edit(stream(0, 4900, sensors...), func(m *message) bool {
		if m.stamp >= set {
			m.stamp -= set * 1e-6 * map[string]float64{"b": ppm, "c": -ppm}[m.channel]
		}
		return true
	})
	p := newPlayer(t, siteConfig()).play(messages)
	p.snapshots = p.snapshots[len(p.snapshots)-16:]
	p.wantWhole()
	if d := max(b.departure(p.last(), 1), b.departure(p.last(), 2)); d > 0.08 {
		t.Errorf("off by %.3f", d)
	}
}

func TestSlipIsCorrectedInRecordsAndRecordings(t *testing.T) {
	t.Parallel()
	b := newBeam(t, 5, 600)
	sensors := b.sensors(12_000, 0, 100, -60)
	var rows [][]float64
	for _, s := range sensors {
		rows = append(rows, s.record(0, 590)[0].values)
	}
	record, err := FromSamples(siteConfig().Channels, siteHz, rows)
	if err != nil {
		t.Fatal(err)
	}
	record.End = at(590)
	p := newPlayer(t, siteConfig()).play(atOnce(stream(0, 590, b.sensors(200, 0, 100, -60)...))).finish()
	for name, s := range map[string]*Snapshot{"record": record, "recording": p.last()} {
		if d := max(b.departure(s, 1), b.departure(s, 2)); d > 0.1 || s.Channels[1].OutOfStep {
			t.Errorf("the %s is off by %.3f, out of step: %t", name, d, s.Channels[1].OutOfStep)
		}
	}
	if got := p.Stats().Channels[1].SlipPPM; math.Abs(got-100) > 10 {
		t.Errorf("a slip of %.1f ppm", got)
	}
}

// Traffic that turns about makes one place lead the other, and then lag it.
func TestAPhaseThatWandersIsNoSlip(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it plays hours")
	}
	b := newBeam(t, 6, 7200)
	sensors := b.sensors(200)
	rng, plain := seeded(1), sensors[1].signal
	lead := 0.0
	sensors[1].signal = func(t float64) float64 {
		lead += -lead/(300*siteHz) + 0.008*math.Sqrt(2.0/(300*siteHz))*rng.NormFloat64()
		return plain(t + lead)
	}
	p := newPlayer(t, siteConfig())
	messages := stream(0, 7200, sensors...)
	for i := 0; i < len(messages); i += 30 {
		if ppm := p.play(messages[i : i+30]).Stats().Channels[1].SlipPPM; ppm != 0 {
			t.Fatalf("a slip of %.1f ppm after %d s", ppm, i/3*10)
		}
	}
}

func TestSamplesThatAreSkippedUnderEvenTimestampsAreAFault(t *testing.T) {
	t.Parallel()
	b := newBeam(t, 7, 1900)
	config := siteConfig()
	config.Length, config.Every, config.RateHz = 5*time.Minute, 5*time.Minute, siteHz*38.0/40
	p := newPlayer(t, config).play(edit(stream(0, 1800, b.sensors(40)...), func(m *message) bool {
		if m.values = m.values[:38]; m.stamp >= 900 {
			m.values = sensor{rateHz: config.RateHz, phase: m.stamp, signal: func(t float64) float64 { return b.at(0, t) }}.record(0, m.stamp+2)[0].values
		}
		return true
	}))
	if during, after := p.snapshots[1].Channels[1].Fault, p.last().Channels[1].Fault; during != FaultSkipping || after != "" {
		t.Errorf("the channel is %q, and %q once it is mended", during, after)
	}
}
