package window

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
)

func TestEachRecordingGivesAResultHoweverItArrives(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it plays hours")
	}
	for _, seconds := range []float64{300, 599.5} {
		for name, sent := range map[string]func(m message, end float64) float64{
			"live":              func(m message, _ float64) float64 { return m.sent },
			"in a replay":       func(message, float64) float64 { return 0 },
			"node after node":   func(m message, end float64) float64 { return end + 5*float64(m.channel[0]-'a') },
			"minutes apart":     func(m message, end float64) float64 { return end + 400*float64('c'-m.channel[0]) },
			"newest first":      func(m message, end float64) float64 { return end + 30*float64(m.channel[0]-'a') + (end-m.stamp)/50 },
			"all of each node":  func(m message, _ float64) float64 { return 12_000 + 60*float64(m.channel[0]-'a') },
			"each node at once": func(m message, _ float64) float64 { return float64(m.channel[0]-'a') / 10 },
		} {
			for _, block := range []int{200, 20_000} {
				t.Run(fmt.Sprint(seconds, name, block), func(t *testing.T) {
					starts := series(17, 3600, 4)
					messages := edit(recordings(noise(1, block), seconds, starts...), func(m *message) bool {
						m.sent = sent(*m, 17+3600*math.Floor(m.stamp/3600)+seconds)
						return true
					})
					p := newPlayer(t, siteConfig()).play(messages).until(12_500)
					p.wantEnds(series(17+seconds, 3600, 4))
					p.wantWhole()
					p.wantDrops(nil)
					for i, s := range p.snapshots {
						want := Recording{at(starts[i]), 0, int(seconds * siteHz)}
						if !slices.Equal(s.Recordings, []Recording{want}) || !s.Start.Equal(want.Start) || s.Fresh != at(seconds).Sub(epoch) {
							t.Errorf("got %v with %v fresh, want %v", s.Recordings, s.Fresh, want)
						}
					}
				})
			}
		}
	}
}

func TestAResultFollowsItsRecordingWithinSeconds(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, siteConfig())
	for i, start := range series(17, 3600, 3) {
		if p.play(stream(start, start+300, noise(uint64(i), siteHz)...)).until(start + 315); len(p.snapshots) != i+1 {
			t.Fatalf("%d results 15 s after recording %d", len(p.snapshots), i+1)
		}
	}
}

func TestANodeThatMissesARecordingIsWaitedForOnce(t *testing.T) {
	t.Parallel()
	messages := edit(recordings(noise(1, 200), 300, series(0, 3600, 5)...), func(m *message) bool {
		m.sent = 3600*math.Floor(m.stamp/3600) + 300
		return m.channel != "b" || m.stamp < 3600 || m.stamp > 4*3600
	})
	p := newPlayer(t, siteConfig()).play(messages[:90+60]).until(3600 + 400)
	if stats := p.Stats(); len(p.snapshots) != 1 || !stats.Channels[1].Awaited || stats.Channels[0].Awaited || p.BacklogBytes() < 2*8*300*siteHz {
		t.Errorf("%d results and %d bytes held, with %+v", len(p.snapshots), p.BacklogBytes(), stats.Channels)
	}
	p.play(messages[90+60 : 90+120]).until(2*3600 + 325).wantEnds(series(300, 3600, 3))
	p.play(messages[90+120:]).finish().wantEnds(series(300, 3600, 5))
	for i, s := range p.snapshots {
		if missing := s.Channels[1].Fault == FaultMissing; missing != (i > 0 && i < 4) {
			t.Errorf("in recording %d the channel is %q", i, s.Channels[1].Fault)
		}
	}
}

func TestShortRecordingsArePooledAndNeverSpliced(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ seconds, interval float64 }{{60, 900}, {60, 200}, {20, 86_400}, {10, 35}} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			messages := recordings(noise(1, 100), test.seconds, series(0, test.interval, 60)...)
			p := newPlayer(t, siteConfig()).play(atOnce(messages)).finish()
			p.wantWhole()
			p.wantDrops(nil)
			var pooled int
			for _, s := range p.snapshots {
				if s.Duration < 270*time.Second || s.Fresh != s.Duration {
					t.Errorf("a result of %v, %v of it fresh", s.Duration, s.Fresh)
				}
				var products, terms float64
				const lag = 90
				for i, r := range s.Recordings {
					x := s.Channels[0].Samples
					if !r.Start.Equal(at(float64(pooled)*test.interval)) || r.To-r.From != int(test.seconds*siteHz) || i > 0 && !math.IsNaN(float64(x[r.From-1])) {
						t.Fatalf("recording %d is %+v", pooled, r)
					}
					for k := r.From; k+lag < r.To; k++ {
						products, terms = products+float64(x[k])*float64(x[k+lag]), terms+1
					}
					pooled++
				}
				if got := s.Covariances[0].Pairs[0][0][lag]; math.Abs(got-products/terms) > 1e-6 {
					t.Errorf("the covariance is %g, and within the recordings %g", got, products/terms)
				}
			}
			if left := float64(60-pooled) * test.seconds; left >= 270 || p.Stats().Needed != at(270-left).Sub(epoch) {
				t.Errorf("%g s are left over, and %v more are needed", left, p.Stats().Needed)
			}
		})
	}
}

func TestTheLowestModeDecidesWhatIsEnough(t *testing.T) {
	t.Parallel()
	for hz, want := range map[float64]int{5: 1, 1.5: 2, 0.1: 5} {
		p := newPlayer(t, siteConfig())
		p.SetLowestMode(hz)
		p.SetLowestMode(2 * hz)
		for _, start := range series(0, 1e5, 5) {
			p.play(atOnce(stream(start, start+120, noise(uint64(start), 600)...))).EndRecording()
			p.collect()
		}
		if got := len(p.snapshots[0].Recordings); got != want || len(p.snapshots) != 5/want {
			t.Errorf("at %g Hz, %d results of %d recordings, want of %d", hz, len(p.snapshots), got, want)
		}
	}
}

func TestAFaultyRecordingIsLeftOutOfItsPool(t *testing.T) {
	t.Parallel()
	for last, fault := range map[float64]Fault{2000: "", 4000: FaultFlat} {
		messages := edit(recordings(noise(1, 100), 60, series(0, 1000, 5)...), func(m *message) bool {
			if m.channel == "b" && m.stamp >= 1000 && m.stamp < last {
				clear(m.values)
			}
			return true
		})
		b := newPlayer(t, siteConfig()).play(atOnce(messages)).finish().last().Channels[1]
		if b.Fault != fault || fault == "" && (math.Abs(b.MissingRatio-0.2) > 1e-9 || math.Abs(b.RMS-1) > 0.05) {
			t.Errorf("the channel is %q, with %g missing and RMS %g", b.Fault, b.MissingRatio, b.RMS)
		}
	}
}

func TestTheRhythmIsLearnt(t *testing.T) {
	t.Parallel()
	const hour, day = 3600.0, 86_400.0
	var daytime, triggered []float64
	for _, morning := range series(6*hour, day, 4) {
		daytime = append(daytime, series(morning, hour, 12)...)
	}
	for rng, at := seeded(1), 0.0; len(triggered) < 100; at += 70 + 900*rng.ExpFloat64() {
		triggered = append(triggered, math.Round(at))
	}
	for name, test := range map[string]struct {
		seconds           float64
		starts            []float64
		next              float64
		leastSilence, top float64
		gaps              int
	}{
		"hourly":             {20, series(0, hour, 6), 6*hour + 20, 1.5 * hour, 1.5 * hour, 2},
		"one missed":         {20, slices.Delete(series(0, hour, 9), 5, 6), 9*hour + 20, 1.5 * hour, 1.5 * hour, 3},
		"in the evening":     {20, daytime, 4*day + 6*hour + 20, 13.5 * hour, 13.5 * hour, 4},
		"at noon":            {20, daytime[:42], 3*day + 12*hour + 20, 1.5 * hour, 1.5 * hour, 4},
		"triggered":          {20, triggered, 0, 0.7 * hour, 6 * hour, 2},
		"only one pause":     {20, series(0, hour, 2), 0, 0, 0, 1},
		"outages, not sleep": {3000, []float64{0, 3100, 6300, 9400}, 0, 0, 0, 3},
	} {
		p := newPlayer(t, siteConfig()).play(atOnce(recordings(noise(1, 200), test.seconds, test.starts...))).finish()
		r := p.Stats().Rhythm
		if silence := r.MaxSilence.Seconds(); silence < test.leastSilence || silence > test.top || r.Next.IsZero() != (test.next == 0) ||
			test.next != 0 && (!r.Next.Equal(at(test.next)) || r.Interval != time.Hour || r.Recording != 20*time.Second) || len(p.gaps) < test.gaps || len(p.gaps) > test.gaps+2 {
			t.Errorf("%s: %+v, and %d gaps", name, r, len(p.gaps))
		}
	}
}

func TestTheRhythmIsForgottenWhenTheStreamRunsOn(t *testing.T) {
	t.Parallel()
	p := newPlayer(t, siteConfig()).play(atOnce(recordings(noise(1, 200), 60, series(0, 600, 5)...))).finish()
	if before := p.Stats().Rhythm; before == (Rhythm{}) || p.play(atOnce(stream(3000, 4000, noise(2, 200)...))).finish().Stats().Rhythm != (Rhythm{}) {
		t.Errorf("the rhythm was %+v and is %+v", before, p.Stats().Rhythm)
	}
}

func TestLevelsAndTheWaitShowWhileTheFirstWindowFills(t *testing.T) {
	t.Parallel()
	signal := func(t float64) float64 { return 9.81 + 0.01*motion(t) }
	stats := newPlayer(t, testConfig()).play(stream(7, 12, alike(sensor{signal: signal})[:2]...)).Stats()
	if a, c := stats.Channels[0], stats.Channels[2]; math.Abs(a.Level-0.01) > 0.001 || !a.Latest.Equal(at(12)) || !c.Latest.IsZero() || stats.Needed != 68*time.Second {
		t.Errorf("%+v, and %v needed", stats.Channels, stats.Needed)
	}
}

func TestTheMeanKeepsGravity(t *testing.T) {
	t.Parallel()
	sensors := alike(sensor{signal: func(t float64) float64 { return 9.81 + motion(t) }})
	record, err := FromSamples([]string{"a"}, 100, [][]float64{sensor{block: 6000, signal: sensors[0].signal}.record(0, 60)[0].values})
	if err != nil {
		t.Fatal(err)
	}
	for name, s := range map[string]*Snapshot{
		"record": record, "sliding": play(t, stream(0, 60, sensors...)).last(), "pooled": play(t, recordings(sensors, 15, 0, 100)).last(),
	} {
		if mean := s.Channels[0].Mean; math.Abs(mean-9.81) > 0.02 {
			t.Errorf("the %s mean is %g", name, mean)
		}
	}
}
