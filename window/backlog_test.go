package window

import (
	"fmt"
	"math"
	"testing"
	"time"
)

// outage holds back what is due between two times. Each node then returns
// apart seconds after the one before, and sends its buffer as order says.
func outage(messages []message, from, to, apart float64, order func(m message, back float64) float64) []message {
	return edit(messages, func(m *message) bool {
		if back := to + apart*float64('c'-m.channel[0]); m.sent > from && m.sent <= back {
			m.sent = order(*m, back)
		}
		return true
	})
}

func TestBuffersInAnyOrderGiveTheWindowsOfALiveRun(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it plays hours")
	}
	config := siteConfig()
	config.Length, config.Every = 2*time.Minute, 2*time.Minute
	for _, away := range []float64{60, 6000} {
		tidy := stream(0, away+1200, noise(1, 100)...)
		live := newPlayer(t, config).play(tidy).finish()
		rng := seeded(1)
		for name, order := range map[string]func(m message, back float64) float64{
			"at once":        func(_ message, back float64) float64 { return back },
			"beside live":    func(m message, back float64) float64 { return back + (m.sent-300)/100 },
			"after live":     func(m message, back float64) float64 { return back + 20 + (m.sent-300)/100 },
			"newest first":   func(m message, back float64) float64 { return back + (back-m.sent)/50 },
			"in no order":    func(_ message, back float64) float64 { return back + 20*rng.Float64() },
			"in three parts": func(m message, back float64) float64 { return back + 2*math.Floor(3*(back-m.sent)/away) },
		} {
			for _, apart := range []float64{0, 2, 45} {
				t.Run(fmt.Sprint(away, name, apart), func(t *testing.T) {
					p := newPlayer(t, config).play(outage(tidy, 300, 300+away, apart, order)).finish()
					p.wantDrops(nil)
					p.wantSame(live)
				})
			}
		}
	}
}

// In a replay, or behind a relay that stores messages, the wall clock sees no outage.
func TestBuffersComeNewestFirstWithNoSilenceBefore(t *testing.T) {
	t.Parallel()
	const from, away = 900, 1200
	tidy := stream(0, 3000, noise(1, 100)...)
	messages := outage(tidy, from, from+away, 4, func(m message, back float64) float64 { return back + (back-m.sent)/1000 })
	p := newPlayer(t, siteConfig()).play(edit(messages, func(m *message) bool {
		if m.sent > from {
			m.sent -= away
		}
		return true
	})).finish()
	p.wantDrops(nil)
	p.wantSame(newPlayer(t, siteConfig()).play(tidy).finish())
}

func TestTheWaitForABufferIsBounded(t *testing.T) {
	t.Parallel()
	messages := outage(stream(0, 9000, noise(1, 100)...), 900, 7000, 150, func(_ message, back float64) float64 { return back })
	for name, test := range map[string]struct {
		bytes int64
		wait  time.Duration
	}{"in time": {1 << 30, time.Minute}, "in memory": {1 << 20, time.Hour}} {
		p := newPlayer(t, siteConfig())
		p.LimitBacklog(test.bytes, test.wait)
		var most int64
		for i := range messages {
			most = max(most, p.play(messages[i:i+1]).BacklogBytes())
		}
		p.wantEnds(series(600, 60, 141))
		if a := p.Stats().Channels[0]; a.Late == 0 || most == 0 || most > test.bytes+test.bytes/4 || p.Stats().Dropped[CauseOverflow] > 0 {
			t.Errorf("%s: %d bytes were held, and %d blocks late: %v", name, most, a.Late, p.Stats().Dropped)
		}
	}
}

func TestOneBacklogMovesNoOtherChannel(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, siteConfig()).play(edit(stream(0, 9000, noise(1, 100)...), func(m *message) bool {
		if m.channel == "b" && m.sent > 900 && m.sent < 8100 {
			m.sent = 8100 + m.sent/600
		}
		return true
	}))
	p.wantEnds(series(600, 60, 141))
	if b := p.Stats().Channels[1]; b.Late < 1400 || b.Behind != 0 || p.last().Channels[1].Fault != "" || p.Stats().Restarts != 0 {
		t.Errorf("%+v", p.Stats())
	}
}

func TestOldSamplesAreNotData(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		next   func(i float64) []message
		behind time.Duration
	}{
		"one message for ever": {func(float64) []message { return clean(199, 200) }, 0},
		"a stale clock":        {func(i float64) []message { return clean(i-5000, i-4999) }, 5100 * time.Second},
		"a clock that stands": {func(i float64) []message {
			return edit(clean(i+500, i+501), func(m *message) bool { m.stamp = 199; return true })
		}, 0},
	} {
		p := newPlayer(t, testConfig()).play(clean(0, 200))
		before := p.Accepted()
		for _, i := range series(0, 1, 100) {
			p.play(test.next(i)).tick()
		}
		p.wantEnds(span(60, 200))
		if got := p.Stats().Channels[0].Behind; before != 600 || p.Accepted() != before || got != test.behind {
			t.Errorf("%s: %d blocks accepted, then %d; %v behind", name, before, p.Accepted(), got)
		}
	}
}

func TestAStreamRecoversFromAClockInTheFuture(t *testing.T) {
	t.Parallel()
	for _, from := range []float64{0, 200} {
		p := newPlayer(t, testConfig())
		p.play(edit(clean(0, 700), func(m *message) bool {
			if m.stamp >= from && m.stamp < 400 {
				m.stamp += year2100
			}
			return true
		})).reopen().play(edit(clean(700, 900), func(m *message) bool { m.stamp -= 250; return true }))
		p.wantEnds(span(60, from), span(year2100+from+60, year2100+400), span(460, 700))
	}
}

func TestATimeUsedByAWrongClockIsNotUsedAgain(t *testing.T) {
	t.Parallel()
	const ahead = 200_000
	p := newPlayer(t, testConfig())
	p.play(edit(clean(0, 200), func(m *message) bool { m.stamp += ahead; return true })).play(clean(200, 400))
	p.ticks = ahead - 100
	p.play(edit(clean(400, 800), func(m *message) bool { m.stamp, m.sent = m.stamp+ahead-500, m.sent+ahead-500; return true }))
	p.wantEnds(span(ahead+60, ahead+200), span(260, 400), span(ahead-40, ahead+40), span(ahead+220, ahead+300))
}

func TestNoWindowEndsBeforeTheStart(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, testConfig())
	p.StartAfter(at(200))
	p.play(clean(0, 300)).wantEnds(span(260, 300))
	p.wantDrops(map[Cause]uint64{CauseLate: 600})
}

func TestOneNodeWithAWrongClockLeadsNoRecording(t *testing.T) {
	t.Parallel()
	for _, wrong := range []float64{3600, 86_400, -86_400} {
		p := newPlayer(t, siteConfig()).play(edit(recordings(noise(1, 200), 300, series(0, 3600, 5)...), func(m *message) bool {
			if m.channel == "b" && m.stamp >= 3600 {
				m.stamp += wrong
			}
			return true
		})).until(16_000)
		p.wantEnds(series(300, 3600, 5))
		if c := p.last().Channels; c[0].Fault != "" || c[1].Fault != FaultClock {
			t.Errorf("%g s off, the channels are %q and %q", wrong, c[0].Fault, c[1].Fault)
		}
	}
}
