package window

import (
	"bytes"
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"modald/internal/base/persist/envelope"
)

// lateral makes the second sensor feel only a tone of its own, which the first feels
// too. Its phase against the first wanders with the load, by 55° RMS.
func lateral(b beam, seed uint64) []sensor {
	sensors, rng, phase := b.sensors(200), seeded(seed), 0.0
	narrow, plain := newNarrowBand(seed, 4.1), sensors[0].signal
	sensors[0].signal = func(t float64) float64 { return plain(math.Mod(t, 660)) + narrow(t, 0) + 0.05*rng.NormFloat64() }
	sensors[1].signal = func(t float64) float64 {
		phase += -phase/(600*siteHz) + 0.96*math.Sqrt(2.0/(600*siteHz))*rng.NormFloat64()
		return narrow(t, phase) + 0.05*rng.NormFloat64()
	}
	third := sensors[2].signal
	sensors[2].signal = func(t float64) float64 { return third(math.Mod(t, 660)) }
	return sensors
}

// newNarrowBand returns a lightly damped mode of about unit RMS, at any time and with any phase.
func newNarrowBand(seed uint64, hz float64) func(t, phase float64) float64 {
	var tones [12][2]float64
	rng := seeded(seed + 100)
	for i := range tones {
		tones[i] = [2]float64{2 * math.Pi * hz * (1 + 0.02*rng.NormFloat64()), 7 * rng.Float64()}
	}
	return func(t, phase float64) (x float64) {
		for _, tone := range tones {
			x += 0.4 * math.Sin(tone[0]*t+tone[1]+phase)
		}
		return x
	}
}

// nights returns nine records of 11 minutes, 12 minutes apart, from each start.
func nights(sensors []sensor, starts ...float64) (messages []message) {
	for _, start := range starts {
		messages = append(messages, recordings(sensors, 660, series(start, 720, 9)...)...)
	}
	return messages
}

func (p *player) wantInStep() {
	p.t.Helper()
	p.wantSound()
	for _, s := range p.snapshots {
		if slices.ContainsFunc(s.Channels, func(c Channel) bool { return c.OutOfStep }) {
			p.t.Fatalf("at %v a channel is out of step", s.End.Sub(epoch))
		}
	}
	if p.aligner.Corrects() || len(p.snapshots) == 0 {
		p.t.Errorf("%d windows; a correction is in force: %t", len(p.snapshots), p.aligner.Corrects())
	}
}

func TestALateralChannelIsNeverCorrected(t *testing.T) {
	t.Parallel()
	b := newBeam(t, 7, 670)
	for seed := range uint64(2) {
		p := newPlayer(t, siteConfig())
		p.speed = 1000
		p.play(nights(lateral(b, seed), 0, 86_400, 4*86_400)).finish().wantInStep()
	}
}

// Release 2c33daa could save a slip that the samples never bore out again.
func TestASavedFalseSlipIsDropped(t *testing.T) {
	t.Parallel()
	b := newBeam(t, 8, 5500)
	for _, slip := range []struct{ seconds, rate float64 }{{1380, 500e-6}, {-1380, -90e-6}, {3, 40e-6}, {0.2, 0}} {
		p := newPlayer(t, siteConfig())
		messages := stream(0, 5400, b.sensors(200)...)
		p.play(messages[:3*70])
		track := &p.meter.Tracks[1]
		track.Proven, track.Correcting, track.Delay, track.Rate = true, true, slip.seconds, slip.rate
		p.correctClocks()
		if math.Abs(slip.rate) < 250e-6 { // This release would bound a faster one as it ran.
			p.play(messages[3*70 : 3*100])
		}
		_, body, _ := savedFormat.Open(saveOf(t, p.Window))
		var file bytes.Buffer
		_ = envelope.Format{Magic: savedFormat.Magic, Version: 2}.Write(&file, func(w io.Writer) error { _, err := w.Write(body); return err })
		var err error
		if p.Window, err = Restore(p.config, &file); err != nil {
			t.Fatal(err)
		}
		if math.Abs(slip.rate) > 250e-6 && p.aligner.Corrects() {
			t.Error("a slip of 500 ppm is still corrected")
		}
		p.play(messages[3*70:])
		p.snapshots = slices.DeleteFunc(p.snapshots, func(s *Snapshot) bool { return s.End.Before(at(5100)) })
		if p.wantInStep(); b.departure(p.last(), 1) > 0.08 {
			t.Errorf("after a false slip of %g s, the channel is off by %.3f", slip.seconds, b.departure(p.last(), 1))
		}
	}
}

func TestASlipIsConfirmedAfterAPause(t *testing.T) {
	t.Parallel()
	const ppm, pause = 200, 40_000
	b := newBeam(t, 9, 8000)
	config := siteConfig()
	config.Every = 5 * time.Minute
	for name, setRight := range map[string]bool{"the clock runs on": false, "the clock is set": true} {
		before, after := b.sensors(200, 0, ppm), b.sensors(200)
		for c, s := range after {
			after[c].signal = func(t float64) float64 {
				if c == 1 && !setRight {
					t *= 1 - ppm*1e-6
				}
				return s.signal(t - pause)
			}
		}
		p := newPlayer(t, config)
		p.speed = 100
		p.play(slices.Concat(stream(0, 3000, before...), stream(pause+3000, pause+7000, after...)))
		p.wantSound()
		s := p.last()
		if s.End = s.End.Add(-pause * time.Second); b.departure(s, 1) > 0.08 || s.Channels[1].OutOfStep || p.aligner.Corrects() == setRight {
			t.Errorf("%s: off by %.3f, out of step: %t, corrected: %t", name, b.departure(s, 1), s.Channels[1].OutOfStep, p.aligner.Corrects())
		}
	}
}

func TestChannelsThatShareAClockSlipTogether(t *testing.T) {
	t.Parallel()
	b := newBeam(t, 10, 1900)
	sensors := b.sensors(200, 0, 100, 100)
	sensors[1].signal = noise(1, 200)[0].signal
	p := newPlayer(t, siteConfig())
	p.ShareClock("c", "b")
	p.play(stream(0, 1800, sensors...))
	if c := p.Stats().Channels; c[1].SlipPPM != c[2].SlipPPM || math.Abs(c[2].SlipPPM-c[0].SlipPPM-100) > 5 || b.departure(p.last(), 2) > 0.08 {
		t.Errorf("slips of %+v, and off by %.3f", c, b.departure(p.last(), 2))
	}
	p.ShareClock("b", "a")
	if p.aligner.Corrects() {
		t.Error("channels on the first one's clock are corrected")
	}
}

func TestARampTooSteepForACrystalIsNoSlip(t *testing.T) {
	t.Parallel()
	b := newBeam(t, 11, 1900)
	for ppm, want := range map[float64]bool{200: true, 320: false} {
		p := newPlayer(t, siteConfig()).play(stream(0, 1800, b.sensors(200, 0, ppm)...))
		if p.aligner.Corrects() != want {
			t.Errorf("%g ppm is corrected: %t", ppm, !want)
		}
	}
}
