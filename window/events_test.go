package window

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// shaking multiplies every channel by gain from start on, for seconds.
func shaking(start, seconds, gain float64) change {
	return func(_ int, t, x float64) float64 {
		if t >= start && t < start+seconds {
			return gain * x
		}
		return x
	}
}

func TestAnEarthquakeIsOneEventWithItsSamples(t *testing.T) {
	t.Parallel()
	rows := shaking(200, 15, 25).apply(ambient(t, 1, 300))
	rows = change(func(_ int, _, x float64) float64 { return x + 9.81 }).apply(rows)
	p := newPlayer(t, testConfig()).play(messagesOf(rows, 0)[:3*245])
	if len(p.events) != 1 {
		t.Fatalf("%d events 30 s after the shaking, want 1", len(p.events))
	}
	e := p.events[0]
	if e.Start.Sub(at(200)).Abs() > time.Second || e.End.Sub(at(215)).Abs() > time.Second || !slices.Equal(e.Channels, testConfig().Channels) {
		t.Errorf("felt from %v to %v on %v", e.Start.Sub(epoch), e.End.Sub(epoch), e.Channels)
	}
	if e.Ratio < 50 || e.Ratio > 150 || e.Peak < 50 || e.Peak > 150 {
		t.Errorf("the peak is %g on %s, %g times the RMS", e.Peak, e.PeakChannel, e.Ratio)
	}
	if !e.SamplesStart.Equal(at(170)) || e.RateHz != 100 || len(e.Samples[0]) != 6500 {
		t.Fatalf("%d samples at %g Hz from %v", len(e.Samples[0]), e.RateHz, e.SamplesStart.Sub(epoch))
	}
	for c, row := range e.Samples {
		for i, v := range row {
			if want := rows[c][17_000+i]; math.Abs(v-want) > exact {
				t.Fatalf("sample %d of channel %d is %g, want %g", i, c, v, want)
			}
		}
	}
	p.wantSound()
}

func TestWhatCountsAsAnEvent(t *testing.T) {
	t.Parallel()
	const seconds = 1800
	dense, sparse := traffic(1, seconds, 150), traffic(2, seconds, 10)
	inTraffic := func(f change) change {
		return func(c int, t, x float64) float64 { return f(c, t, x) + x*(dense(t)-1) }
	}
	for name, test := range map[string]struct {
		alter       change
		least, most int
	}{
		"calm":               {shaking(0, 0, 1), 0, 0},
		"dense traffic":      {inTraffic(shaking(0, 0, 1)), 0, 0},
		"rare vehicles":      {func(_ int, t, x float64) float64 { return x * sparse(t) }, 0, 0},
		"a quake in traffic": {inTraffic(shaking(1500, 10, 60)), 1, 1},
		"an impact": {func(_ int, t, x float64) float64 {
			if t < 300.2 {
				return x
			}
			return x + 100*math.Exp(-2*(t-300.2))*math.Sin(60*(t-300.2))
		}, 1, 1},
		"spikes on all channels": {func(c int, t, x float64) float64 { return shaking(300, 0.02, 1e6)(c, 300+math.Mod(t, 77), x) }, 0, 0},
		"a jump of every zero":   {func(_ int, t, x float64) float64 { return x + 1000*math.Floor(t/900.25) }, 0, 0},
		"a knock on one sensor":  {during(300, 310, func(x float64) float64 { return 100 * x }), 0, 0},
		"two sensors turn noisy": {func(c int, t, x float64) float64 {
			if c < 2 && t > 300 {
				return x + 100*rand.New(rand.NewPCG(uint64(c), math.Float64bits(t))).NormFloat64()
			}
			return x
		}, 0, 0},
		"a slow storm":         {func(_ int, t, x float64) float64 { return x * math.Pow(100, t/seconds) }, 0, 0},
		"a machine that stays": {shaking(300, seconds, 50), 1, 1},
		"trains, which become ordinary": {func(c int, t, x float64) float64 {
			return shaking(100, 20, 50)(c, math.Mod(t, 150), x)
		}, 1, 4},
		"an aftershock": {func(c int, t, x float64) float64 { return shaking(900, 10, 30)(c, t, shaking(300, 40, 1000)(c, t, x)) }, 2, 2},
	} {
		t.Run(name, func(t *testing.T) {
			config := testConfig()
			config.Every = time.Hour
			p := newPlayer(t, config).play(messagesOf(test.alter.apply(ambient(t, 5, seconds)), 0.003)).finish()
			if n := len(p.events); n < test.least || n > test.most {
				t.Errorf("%d events, want %d to %d", n, test.least, test.most)
			}
		})
	}
}

func TestALoneChannelCanRaiseAnEvent(t *testing.T) {
	t.Parallel()
	config := testConfig()
	config.Channels = config.Channels[:1]
	p := newPlayer(t, config).play(messagesOf(shaking(200, 5, 40).apply(ambient(t, 1, 300)[:1]), 0))
	if len(p.events) != 1 {
		t.Errorf("%d events, want 1", len(p.events))
	}
}

func TestAnEventThatCutsThePowerIsKept(t *testing.T) {
	t.Parallel()
	if p := play(t, messagesOf(shaking(190, 10, 40).apply(ambient(t, 1, 200)), 0)); len(p.events) != 1 {
		t.Errorf("%d events, want 1", len(p.events))
	}
}

func TestShakingIsToldWithinSecondsAndThenAsItGrows(t *testing.T) {
	t.Parallel()
	p, messages := newPlayer(t, testConfig()), messagesOf(shaking(200, 60, 25).apply(ambient(t, 1, 260)), 0)
	var told []Event
	for i := range messages {
		if e, shaking := p.play(messages[i : i+1]).Shaking(); shaking {
			told = append(told, e)
		}
	}
	if len(told) < 5 || len(told) > 30 || told[0].End.After(at(206)) || told[len(told)-1].End.Before(at(250)) {
		t.Fatalf("it was told %d times: %v", len(told), told[0].End.Sub(epoch))
	}
}

func TestTrafficStaysOrdinaryInANewWindow(t *testing.T) {
	t.Parallel()
	trains := change(func(c int, t, x float64) float64 { return shaking(100, 20, 50)(c, math.Mod(t, 150), x) })
	first := play(t, messagesOf(trains.apply(ambient(t, 1, 900)), 0))
	next := newPlayer(t, testConfig())
	if err := next.RestoreTraffic(first.SaveTraffic()); err != nil || next.RestoreTraffic([]byte("{")) == nil {
		t.Fatal(err)
	}
	if next.play(messagesOf(trains.apply(ambient(t, 2, 300)), 0)).finish(); len(first.events) == 0 || len(next.events) > 0 {
		t.Errorf("%d events at first, and %d afterwards", len(first.events), len(next.events))
	}
}
