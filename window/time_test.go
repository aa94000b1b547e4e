package window

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
)

// exact allows for float32 alone; interpolated also for the filter's error beside a gap.
const exact, interpolated = 1e-6, 0.02

func TestWindowsEndOnMultiplesOfEveryOnceWhole(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ from, to, first, last float64 }{
		{0, 200, 60, 200}, {0.01, 199.99, 80, 180}, {7, 205, 80, 200}, {-1_766_286_000, -1_766_285_900, -1_766_285_940, -1_766_285_900},
	} {
		// No Tick is needed, even when the stream ends on a boundary.
		p := newPlayer(t, testConfig())
		p.speed = math.Inf(1)
		messages := edit(clean(0, test.to-test.from), func(m *message) bool { m.stamp += test.from; return true })
		p.play(messages).wantEnds(span(test.first, test.last))
		p.finish().wantEnds(span(test.first, test.last))
		p.wantDrops(nil)
		p.wantSound()
		for _, s := range p.snapshots {
			if c := s.Channels[2]; s.RateHz != 100 || len(c.Samples) != 6000 || c.MissingRatio != 0 || math.Abs(c.RMS-1) > 0.01 {
				t.Fatalf("%d samples at %v Hz, %g missing, RMS %g", len(c.Samples), s.RateHz, c.MissingRatio, c.RMS)
			}
		}
	}
}

func TestEveryNeedNotSuitTheLength(t *testing.T) {
	t.Parallel()
	for every, want := range map[time.Duration][]float64{7 * time.Second: {60, 67, 74, 81, 88, 95}, 100 * time.Second: {100}} {
		config := testConfig()
		config.Every = every
		newPlayer(t, config).play(clean(0, 100)).wantEnds(want)
	}
}

func TestAStreamedWindowEqualsTheRecordOfIt(t *testing.T) {
	t.Parallel()
	const gravity = 9.81
	signal := func(t float64) float64 { return gravity + 1e-5*motion(t) }
	got := play(t, stream(0, 300, alike(sensor{signal: signal})...)).last()
	row := sensor{block: 6000, signal: signal}.record(240, 300)[0].values
	want, err := FromSamples([]string{"a"}, 100, [][]float64{row})
	if err != nil {
		t.Fatal(err)
	}
	if len(got.Covariances) != len(want.Covariances) {
		t.Fatalf("%d levels, want %d", len(got.Covariances), len(want.Covariances))
	}
	for level, c := range want.Covariances {
		for k, r := range c.Pairs[0][0] {
			if g := got.Covariances[level].Pairs[2][1][k]; math.Abs(g-r) > exact*1e-10 {
				t.Fatalf("level %d, lag %d: %g, want %g", level, k, g, r)
			}
		}
	}
}

// untidy has unlike sensors, jitter and lost blocks.
func untidy(from, to float64) []message {
	rng := seeded(1)
	messages := stream(from, to, sensor{name: "a"}, sensor{name: "b", block: 37, phase: 0.004}, sensor{name: "c", rateHz: 101, block: 250})
	return edit(messages, func(m *message) bool {
		m.stamp += 0.001 * rng.NormFloat64()
		return rng.Float64() > 0.03 || m.sent > to-5
	})
}

func TestSpeedAndInterleavingChangeNothing(t *testing.T) {
	t.Parallel()
	live := play(t, untidy(0, 410))
	live.wantEnds(span(60, 400))
	for _, turn := range []float64{1, 17, 90, 410} {
		messages := edit(untidy(0, 410), func(m *message) bool {
			m.sent = turn * (math.Ceil(m.sent/turn) + float64('c'-m.channel[0])/3)
			return true
		})
		fast := newPlayer(t, testConfig())
		fast.speed = 1000
		fast.play(messages).finish().wantSame(live)
	}
}

func TestADeadChannelIsWaitedForOnce(t *testing.T) {
	t.Parallel()
	for _, dies := range []float64{0, 100} {
		messages := edit(clean(0, 600), func(m *message) bool { return m.channel != "a" || m.stamp < dies || m.stamp >= 400 })
		p := newPlayer(t, testConfig())
		p.play(messages[:slices.IndexFunc(messages, func(m message) bool { return m.sent > 300 })]).wantEnds(span(60, 300))
		if a, b := p.last().Channels[0], p.last().Channels[1]; a.Fault != FaultMissing || a.MissingRatio != 1 || a.RMS != 0 || b.Fault != "" {
			t.Errorf("the dead channel is %q with %g missing, and a live one is %q", a.Fault, a.MissingRatio, b.Fault)
		}
		p.play(slices.DeleteFunc(messages, func(m message) bool { return m.sent <= 300 })).wantEnds(span(60, 600))
		p.snapshots = p.snapshots[len(p.snapshots)-7:]
		p.wantSound()
		p.wantMotion(100, exact)
	}
}

func TestALaggingChannelIsKept(t *testing.T) {
	t.Parallel()
	for _, lag := range []float64{3, 35, 70} {
		p := play(t, edit(clean(0, 600), func(m *message) bool {
			if m.channel == "b" {
				m.sent += lag
			}
			return true
		}))
		p.wantEnds(span(60, 600))
		p.snapshots = p.snapshots[10:]
		p.wantSound()
		p.wantMotion(100, exact)
	}
}

func TestUnlikeSensorsShareOneGrid(t *testing.T) {
	t.Parallel()
	for name, b := range map[string]sensor{
		"single samples": {block: 1},
		"odd blocks":     {block: 37},
		"long blocks":    {block: 4500},
		"half a sample":  {phase: 0.005},
		"a tenth":        {phase: 0.001, block: 64},
		"20 ppm fast":    {rateHz: 100.002},
		"3% slow":        {rateHz: 97},
		"stated 256 Hz":  {rateHz: 256, block: 128, stated: true},
	} {
		t.Run(name, func(t *testing.T) {
			b.name = "b"
			p := play(t, stream(0, 300, sensor{name: "a"}, b, sensor{name: "c"}))
			p.wantEnds(span(60, 300))
			p.wantSound()
			p.wantDrops(nil)
			p.wantMotion(100, interpolated)
			// Away from the start of the stream, the spectrum is not coloured.
			p.snapshots = p.snapshots[1:]
			p.wantMotion(100, 2e-4)
		})
	}
}

func TestAFasterChannelIsNotAliased(t *testing.T) {
	t.Parallel()
	hum := func(t float64) float64 { return motion(t) + math.Sin(2*math.Pi*77*t) }
	p := play(t, stream(0, 100, sensor{name: "a"}, sensor{name: "b", rateHz: 200, stated: true, signal: hum}, sensor{name: "c"}))
	p.snapshots = p.snapshots[1:]
	p.wantMotion(100, 2e-4)
}

func TestJitterMovesNoSample(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		block  int
		jitter float64
	}{{100, 0.002}, {100, 0.05}, {25, 0.02}, {10, 0.03}, {1, 0.001}, {1, 0.004}, {1, 0.03}} {
		for seed := range uint64(3) {
			t.Run(fmt.Sprint(test, seed), func(t *testing.T) {
				rng := seeded(seed)
				p := play(t, edit(stream(0, 200, alike(sensor{block: test.block})...), func(m *message) bool {
					m.stamp += test.jitter * rng.NormFloat64()
					return true
				}))
				p.wantEnds(span(60, 200))
				p.wantDrops(nil)
				p.wantMotion(100, exact)
			})
		}
	}
}

func TestRoundedTimestampsMoveNoSample(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		rateHz, unit float64
		block        int
	}{{256, 1e-3, 1}, {800, 1e-3, 1}, {100, 1, 128}, {100, 1, 25}, {100, 0.1, 1}, {125, 1, 128}, {104, 1, 100}, {1024, 1e-3, 1}} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			config := testConfig()
			config.RateHz, config.Channels = test.rateHz, config.Channels[:2]
			messages := stream(0, 110, alike(sensor{rateHz: test.rateHz, block: test.block})[:2]...)
			p := newPlayer(t, config).play(edit(messages, func(m *message) bool {
				m.stamp = test.unit * math.Round(m.stamp/test.unit)
				return true
			})).finish()
			p.wantEnds(span(60, 100))
			p.wantDrops(nil)
			p.wantMotion(test.rateHz, exact)
		})
	}
}

func TestAStrayTimestampMovesNoSample(t *testing.T) {
	t.Parallel()
	p := play(t, edit(clean(0, 300), func(m *message) bool {
		if m.channel == "b" {
			m.stamp += map[float64]float64{30: 0.3, 104: -0.2, 199: 0.4}[m.stamp]
		}
		return true
	}))
	p.wantDrops(nil)
	p.wantSame(play(t, clean(0, 300)))
}

func TestTheTrueRateIsMeasuredFromTheFirstWindowOn(t *testing.T) {
	t.Parallel()
	for _, rateHz := range []float64{95, 99.9, 100.03, 104.117, 105} {
		for _, test := range []struct{ jitter, loss, tolerance float64 }{{0, 0, 1e-7}, {0.002, 0.05, 5e-5}} {
			t.Run(fmt.Sprint(rateHz, test), func(t *testing.T) {
				rng := seeded(2)
				p := play(t, edit(stream(0, 210, alike(sensor{rateHz: rateHz})...), func(m *message) bool {
					m.stamp += test.jitter * rng.NormFloat64()
					return rng.Float64() >= test.loss
				}))
				p.wantEnds(span(60, 200))
				p.wantSound()
				p.wantMotion(rateHz, exact)
				for _, s := range p.snapshots {
					if math.Abs(s.RateHz/rateHz-1) > test.tolerance {
						t.Errorf("measured %v Hz at %v", s.RateHz, s.End.Sub(epoch))
					}
				}
			})
		}
	}
}

func TestARateThatDisagreesIsAFault(t *testing.T) {
	t.Parallel()
	for _, rateHz := range []float64{50, 90, 110, 200} {
		for _, from := range []float64{0, 100} {
			t.Run(fmt.Sprint(rateHz, from), func(t *testing.T) {
				wrong := []sensor{{name: "a", rateHz: rateHz}, {name: "b"}, {name: "c"}}
				p := play(t, slices.Concat(clean(0, from), stream(from, 300, wrong...), clean(300, 500)))
				p.wantEnds(span(60, 500))
				for _, s := range p.snapshots {
					end, a := s.End.Sub(epoch).Seconds(), s.Channels[0].Fault
					if end > from && end <= 300 && a != FaultRate || end > 360 && a != "" || s.Channels[1].Fault != "" || s.RateHz != 100 {
						t.Fatalf("at %v s the channels are %q and %q, at %v Hz", end, a, s.Channels[1].Fault, s.RateHz)
					}
				}
			})
		}
	}
}

// Blocks that are all followed by a gap of whole blocks were not lost in turn.
func TestAFractionOfTheRateIsAFaultAndNoLoss(t *testing.T) {
	t.Parallel()
	for _, rateHz := range []float64{50, 48, 100.0 / 3, 10} {
		for _, test := range []struct{ from, jitter, loss float64 }{{0, 0, 0}, {0, 0.005, 0.05}, {100, 0.005, 0.05}} {
			t.Run(fmt.Sprint(rateHz, test), func(t *testing.T) {
				rng := seeded(3)
				messages := slices.Concat(stream(0, test.from, alike(sensor{block: 10})...), stream(test.from, 190, alike(sensor{rateHz: rateHz, block: 10})...))
				p := play(t, edit(messages, func(m *message) bool {
					m.stamp += test.jitter * rng.NormFloat64()
					return rng.Float64() >= test.loss
				}))
				p.wantEnds(span(60, 180))
				for _, s := range p.snapshots {
					for _, c := range s.Channels {
						// Amid losses, a channel's clock is studied once in 40 s.
						if s.End.After(at(test.from+40)) && c.Fault != FaultRate {
							t.Fatalf("at %v, channel %s is %q", s.End.Sub(epoch), c.Name, c.Fault)
						}
					}
				}
				if got := p.Stats().RatesHz[0]; math.Abs(got/rateHz-1) > 1e-3 {
					t.Errorf("measured %v Hz", got)
				}
			})
		}
	}
}

func TestARateThatChangesIsFollowed(t *testing.T) {
	t.Parallel()
	p := play(t, slices.Concat(clean(0, 100), stream(100, 310, alike(sensor{rateHz: 102})...)))
	p.wantEnds(span(60, 300))
	p.snapshots = p.snapshots[7:]
	p.wantSound()
	p.wantMotion(100, 2e-4)
}
