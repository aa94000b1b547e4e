package window

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
)

const year2100 = 4_102_444_800 - 1_766_286_000

func TestDuplicatesAndDisorderChangeNothing(t *testing.T) {
	t.Parallel()
	for _, block := range []int{100, 1} {
		rng := seeded(3)
		tidy := stream(0, 200, alike(sensor{block: block})...)
		var again []message
		messages := edit(tidy, func(m *message) bool {
			switch r := rng.Float64(); {
			case r < 0.05:
				again = append(again, message{m.channel, m.stamp, m.sent + 30*rng.Float64()*float64(block)/100, 0, m.values})
			case r < 0.1 && m.sent < 150:
				m.sent += 30
			case r < 0.4:
				m.sent += 3 * rng.Float64()
			}
			return true
		})
		p := play(t, inOrder(append(messages, again...)))
		p.wantSame(play(t, tidy))
		p.wantDrops(map[Cause]uint64{CauseDuplicate: uint64(len(again))})
	}
}

func TestALongRunOfOldDuplicatesIsNoClockStep(t *testing.T) {
	t.Parallel()
	again := edit(clean(0, 300), func(m *message) bool { m.sent = 400.5; return true })
	p := play(t, inOrder(append(clean(0, 500), again...)))
	p.wantSame(play(t, clean(0, 500)))
	p.wantDrops(map[Cause]uint64{CauseDuplicate: 900})
}

func TestABlockThatComesTooLateIsCounted(t *testing.T) {
	t.Parallel()
	p := play(t, edit(clean(0, 300), func(m *message) bool {
		if m.channel == "a" && m.stamp == 100 {
			m.sent += 60
		}
		return true
	}))
	p.wantEnds(span(60, 300))
	p.wantDrops(map[Cause]uint64{CauseLate: 1})
	p.wantMotion(100, exact)
}

func TestLostBlocksStayGaps(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		block         int
		jitter, phase float64
		tolerance     float64
	}{{100, 0, 0, exact}, {1, 0, 0, exact}, {100, 0.1, 0, exact}, {20, 0.04, 0, exact}, {10, 0.06, 0, exact}, {1, 0.007, 0, exact}, {50, 0, 0.005, 2 * interpolated}} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			rng := seeded(4)
			sensors := alike(sensor{block: test.block})
			sensors[1].phase = test.phase
			var lost float64
			p := play(t, edit(stream(0, 310, sensors...), func(m *message) bool {
				keep := rng.Float64() > 0.05 || m.stamp < 1
				if !keep && m.channel == "b" && m.stamp >= 240 && m.stamp < 300 {
					lost += float64(test.block) / 6000
				}
				m.stamp += test.jitter * (rng.Float64() - 0.5)
				return keep
			}))
			p.wantEnds(span(60, 300))
			p.wantSound()
			p.wantDrops(nil)
			p.wantMotion(100, test.tolerance)
			if got := p.last().Channels[1].MissingRatio; math.Abs(got-lost) > 0.007 {
				t.Errorf("%.4f missing, want %.4f", got, lost)
			}
		})
	}
}

func TestOverlappingBlocksAreTrimmed(t *testing.T) {
	t.Parallel()
	p := play(t, slices.Concat(clean(0, 100), clean(99.5, 200)))
	p.wantSame(play(t, clean(0, 200)))
	p.wantDrops(map[Cause]uint64{CauseOverlap: 3})
}

func TestOutages(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		until    float64
		ends     []float64
		restarts uint64
	}{
		{210, span(220, 400), 0},
		{250, span(280, 440), 0},
		{86_400, span(86_460, 86_580), 1},
	} {
		p := newPlayer(t, testConfig())
		p.play(slices.Concat(clean(0, 200), clean(test.until, test.until+195))).finish()
		p.wantEnds(span(60, 200), test.ends)
		p.wantSound()
		p.wantDrops(nil)
		if want := []Gap{{at(200), at(test.until)}}; !slices.Equal(p.gaps, want) || p.Stats().Restarts != test.restarts {
			t.Errorf("gaps %v and %d restarts, want %v and %d", p.gaps, p.Stats().Restarts, want, test.restarts)
		}
	}
}

func TestAStreamThatLosesMostBlocksIsPooled(t *testing.T) {
	t.Parallel()
	p := play(t, edit(clean(0, 200), func(m *message) bool { return int(m.stamp)%10 < 3 }))
	p.wantEnds([]float64{93, 193})
	if got := p.Stats().Sparse; got != 7 || len(p.last().Recordings) != 10 {
		t.Errorf("%d sparse windows and %d recordings, want 7 and 10", got, len(p.last().Recordings))
	}
}

func stepped(messages []message, step float64, channels ...string) []message {
	return edit(messages, func(m *message) bool {
		if m.stamp >= 200 && slices.Contains(channels, m.channel) {
			m.stamp += step
		}
		return true
	})
}

func TestAllClocksStep(t *testing.T) {
	t.Parallel()
	for step, ends := range map[float64][]float64{
		3600: span(3860, 4100), -3600: nil, -200: span(220, 300), year2100: span(year2100+260, year2100+500),
		0.123: span(220, 500), -0.123: span(220, 480), 20: span(240, 520), -30.5: span(220, 460),
	} {
		t.Run(fmt.Sprint(step), func(t *testing.T) {
			p := play(t, stepped(clean(0, 500), step, "a", "b", "c"))
			p.wantEnds(span(60, 200), ends)
			p.wantSound()
			for _, s := range p.snapshots {
				if math.Abs(s.RateHz-100) > 1e-6 || !slices.EqualFunc(s.Channels[0].Samples, s.Channels[2].Samples, sameSample) {
					t.Fatalf("at %v the rate is %v Hz, or the channels are out of step", s.End.Sub(epoch), s.RateHz)
				}
			}
		})
	}
}

func TestOneClockSteps(t *testing.T) {
	t.Parallel()
	for _, channel := range []int{0, 2} {
		for step, fault := range map[float64]Fault{3600: FaultClock, -3600: FaultClock, 300: FaultClock, 2.5: "", -2.5: "", 30: "", -30: ""} {
			t.Run(fmt.Sprint(channel, step), func(t *testing.T) {
				p := newPlayer(t, testConfig())
				p.play(stepped(clean(0, 700), step, testConfig().Channels[channel]))
				p.snapshots = p.snapshots[:min(30, len(p.snapshots))]
				p.wantEnds(span(60, 640))
				if got := p.last().Channels[channel].Fault; got != fault {
					t.Errorf("the channel is %q, want %q", got, fault)
				}
				for _, s := range p.snapshots {
					s.Channels = slices.Delete(s.Channels, channel, channel+1)
				}
				p.wantSound()
				p.wantMotion(100, exact)
			})
		}
	}
}

func TestTheMajorityOutvotesAWrongClockThatCameFirst(t *testing.T) {
	t.Parallel()
	p := play(t, edit(clean(0, 200), func(m *message) bool {
		if m.channel == "a" {
			m.stamp -= 1e9
		}
		return true
	}))
	p.wantEnds(span(60, 200))
}

func TestABacklogFromMostSensorsIsNoClockStep(t *testing.T) {
	t.Parallel()
	p := play(t, edit(clean(0, 1200), func(m *message) bool {
		if m.channel != "a" && m.sent > 100 && m.sent < 1000 {
			m.sent = 999 + m.sent/1000
		}
		return true
	}))
	p.wantEnds(span(60, 1200))
	p.snapshots = p.snapshots[len(p.snapshots)-8:]
	p.wantSound()
	p.wantMotion(100, exact)
}

func TestAFloodOfBlocksForOneInstantIsBounded(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, testConfig()).play(clean(0, 100))
	values := make([]float64, 100)
	const flood = 60_000
	for i := range flood {
		values[0] = float64(i)
		p.Add("a", at(101), 0, values)
	}
	var dropped uint64
	for _, n := range p.Stats().Dropped {
		dropped += n
	}
	if dropped < flood/2 {
		t.Errorf("only %d of %d blocks were dropped", dropped, flood)
	}
	p.play(clean(100, 300)).wantEnds(span(60, 300))
}

func TestAMessageFromAnotherCenturyDoesNoHarm(t *testing.T) {
	t.Parallel()
	want := play(t, clean(0, 200))
	for _, stamp := range []float64{year2100, -1_766_286_000, 9e9} {
		for _, sent := range []float64{0, 30.5, 150.5} {
			for _, channels := range [][]string{{"b"}, {"a", "b", "c"}} {
				messages := clean(0, 200)
				for _, channel := range channels {
					messages = append(messages, message{channel, stamp, sent, 0, make([]float64, 100)})
				}
				p := play(t, inOrder(messages))
				p.wantSame(want)
				p.wantDrops(map[Cause]uint64{CauseTime: uint64(len(channels))})
			}
		}
	}
}

func TestUnusableBlocksAreCounted(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, testConfig())
	p.Add("z", epoch, 0, []float64{1})
	p.Add("a", epoch, 0, nil)
	for _, rateHz := range []float64{-1, 1e-9, 1e9, math.NaN(), math.Inf(1)} {
		p.Add("a", epoch, rateHz, []float64{1})
	}
	p.Add("a", time.Time{}, 0, []float64{1})
	p.wantDrops(map[Cause]uint64{CauseInvalid: 7, CauseTime: 1})
	p.play(clean(0, 100)).wantSame(play(t, clean(0, 100)))
}

func TestImplausibleValuesAreMissing(t *testing.T) {
	t.Parallel()
	messages := clean(0, 60)
	copy(messages[0].values, []float64{1e12, math.NaN(), math.Inf(-1), 1e300})
	s := play(t, messages).last()
	if a := s.Channels[0]; math.Abs(a.MissingRatio-3.0/6000) > 1e-12 || misfit(a.Samples[4:], 0.04, 100) > exact || math.IsNaN(s.Covariances[1].Pairs[1][0][7]) {
		t.Errorf("%g missing, and the rest is off by %g", a.MissingRatio, misfit(a.Samples[4:], 0.04, 100))
	}
}

func TestTheOffsetFollowsAZeroThatMoves(t *testing.T) {
	t.Parallel()
	remounted := func(t float64) float64 { return 1e-7*motion(t) + 9.81*math.Min(1, math.Floor(t/50)) }
	s := play(t, stream(0, 260, alike(sensor{signal: remounted})...)).last()
	for i := range s.Channels[0].Samples {
		s.Channels[0].Samples[i] *= 1e7
	}
	if m := misfit(s.Channels[0].Samples, 200, 100); m > 1e-4 {
		t.Errorf("the samples are off by %g of their RMS", m)
	}
}

func TestWindowsNotTakenAreSkippedAndCounted(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, testConfig())
	values := make([]float64, 1000)
	for start := 0.0; start < 20_000; start += 10 {
		for _, channel := range testConfig().Channels {
			p.Add(channel, at(start), 0, values)
		}
	}
	p.Skip()
	p.collect()
	skipped := p.Stats().Skipped
	if total := len(span(60, 20_000)); skipped < 500 || int(skipped)+len(p.snapshots) != total || !p.last().End.Equal(at(20_000)) {
		t.Errorf("%d windows skipped and %d taken, of %d", skipped, len(p.snapshots), total)
	}
	p.wantDrops(nil)
	if p.Skip(); p.Snapshot() != nil || p.Stats().Skipped != skipped {
		t.Error("a window that was not due was taken or skipped")
	}
}
