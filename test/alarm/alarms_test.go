//go:build integration

package alarm

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/record"
)

// Each case carries on, after a restart, from the same four hours of learning.
func TestAlarmsFromRawSamples(t *testing.T) {
	learnt := newSite(t, t.TempDir())
	learnt.play(4*time.Hour + 10*time.Minute)
	if b := learnt.status().Baseline; !b.Armed || len(b.Modes) < len(learnt.bridge.Modes()) {
		t.Fatalf("after four hours the baseline is %+v", b)
	}
	learnt.expectAlarms()
	learnt.stop()
	for name, test := range map[string]func(*testing.T, *site){
		"healthy": healthy, "damage": damage, "earthquake": earthquake,
		"half the stiffness is lost": severeDamage, "a sensor is turned over": sensorTurned,
		"a channel reads zero":    channelDies(func(samples [][]float64) { clear(samples[1]) }),
		"a channel stops sending": channelDies(func(samples [][]float64) { samples[1] = nil }),
	} {
		t.Run(name, func(t *testing.T) {
			s := learnt.resumed(t)
			test(t, s)
			s.stop()
		})
	}
}

// healthy has a lorry every ten minutes, and a quiet hour.
func healthy(t *testing.T, s *site) {
	for _, load := range []float64{1, 0.3, 2} {
		for range 6 {
			s.bridge.SetLoad(5 * load)
			s.play(block)
			s.bridge.SetLoad(load)
			s.play(10*time.Minute - block)
		}
	}
	s.expectAlarms()
}

func damage(t *testing.T, s *site) {
	onset := s.now
	s.stiffness = 0.94
	s.play(90 * time.Minute)
	a := s.expectAlarms(alerts.KindDrift)[0]
	t.Logf("after %v: %s", a.Start.Sub(onset), a.Message)
	if delay := a.Start.Sub(onset); delay <= 0 || delay > time.Hour || a.End != nil || !a.Severity.AtLeast(alerts.Warning) || len(a.Modes) < 5 {
		t.Fatalf("%v after the damage came %+v", delay, a)
	}
	for _, mode := range a.Modes {
		if math.Abs(mode.DriftPercent+3) > 1 {
			t.Errorf("a drop of 3%% is reported as %+v", mode)
		}
	}
}

func severeDamage(t *testing.T, s *site) {
	onset, modes := s.now, len(s.status().Baseline.Modes)
	s.stiffness = 0.5
	s.play(40 * time.Minute)
	a := s.expectAlarms(alerts.KindDrift)[0]
	t.Logf("after %v: %s", a.Start.Sub(onset), a.Message)
	if a.Start.Sub(onset) > 30*time.Minute || a.Severity != alerts.Critical || len(s.status().Baseline.Modes) != modes {
		t.Errorf("%d modes gave %+v and the baseline %+v", modes, a, s.status().Baseline)
	}
}

func sensorTurned(t *testing.T, s *site) {
	s.spoil = func(samples [][]float64) {
		for i := range samples[2] {
			samples[2][i] *= -1
		}
	}
	s.play(90 * time.Minute)
	a := s.expectAlarms(alerts.KindSensor)[0]
	if t.Log(a.Message); a.Subject != "c" || a.End != nil {
		t.Errorf("got %+v", a)
	}
}

func channelDies(spoil func([][]float64)) func(*testing.T, *site) {
	return func(t *testing.T, s *site) {
		onset := s.now
		s.spoil = spoil
		s.play(90 * time.Minute)
		a := s.expectAlarms(alerts.KindSensor)[0]
		t.Logf("after %v: %s", a.Start.Sub(onset), a.Message)
		if !slices.Equal(a.Channels, []string{"b"}) || a.End != nil {
			t.Errorf("got %+v", a)
		}
		if modes := s.status().Modes; len(modes) < 5 || modes[0].Expected == nil {
			t.Errorf("the other channels give %+v", modes)
		}
	}
}

// earthquake leaves the bridge sound.
func earthquake(t *testing.T, s *site) {
	s.bridge.SetLoad(100)
	s.play(block)
	s.bridge.SetLoad(1)
	s.play(time.Hour)
	a := s.expectAlarms(alerts.KindEvent)[0]
	t.Log(a.Message)
	if a.Severity != alerts.Warning || a.End == nil || len(a.Modes) < 5 {
		t.Fatalf("got %+v", a)
	}
	for _, mode := range a.Modes {
		if math.Abs(mode.MeasuredHz/mode.ExpectedHz-1) > 0.01 {
			t.Errorf("an unchanged mode is reported as %+v", mode)
		}
	}
	file, err := os.Open(filepath.Join(s.dir, "events", a.File))
	must(t, err)
	defer file.Close()
	saved, err := record.Read(file, record.Options{})
	must(t, err)
	if len(saved.Channels) != 3 || !saved.Start.Before(a.Start) || float64(len(saved.Samples[0])) < 60*saved.RateHz {
		t.Errorf("the file holds %d samples of %q from %v", len(saved.Samples[0]), saved.Channels, saved.Start)
	}
}
