package alerts_test

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
)

func TestLearningCountsDataAndNotOutages(t *testing.T) {
	r := newRig(t)
	r.run(2 * time.Hour)
	r.now = r.now.Add(3 * day)
	r.run(time.Hour)
	b := r.Baseline()
	if b.Armed || r.report.Modes[0].Expected != nil || b.Modes[0].DetectablePercent != 0 {
		t.Fatalf("it is armed after three hours of data: %+v", b)
	}
	r.near("the progress", b.Progress, 0.8, 0.05)
	r.run(b.ArmsAt.Sub(r.now))
	if b = r.Baseline(); !b.Armed || b.Progress != 1 || b.Temperature != nil || len(b.Modes) != 4 {
		t.Fatalf("at the time that it promised, the baseline is %+v", b)
	}
	for i, mode := range b.Modes {
		truth, expected := r.modes[i], r.report.Modes[i].Expected
		r.near(mode.ID+"'s frequency", mode.FrequencyHz/truth.FrequencyHz, 1, 0.004)
		r.near(mode.ID+"'s damping", mode.DampingRatio, truth.DampingRatio, 1e-6)
		r.near(mode.ID+"'s shape", mode.Shape[2], truth.Shape[2], 0.02)
		r.near(mode.ID+"'s MAC", expected.MAC, 1, 0.01)
		if !(expected.LowHz < truth.FrequencyHz && truth.FrequencyHz < expected.HighHz) {
			t.Errorf("%s at %g Hz is outside %+v", mode.ID, truth.FrequencyHz, expected)
		}
	}
}

func TestTheSmallestDetectableDropIsHonest(t *testing.T) {
	for share, want := range map[float64][]string{0.4: nil, 1.5: {"drift opened warning"}} {
		r := armedRig(t, func(c *alerts.Config) { c.Learn = 3 * day })
		r.factors[1] -= share * r.Baseline().Modes[1].DetectablePercent / 100
		r.run(day)
		r.expect(want...)
	}
}

func TestANewBaselineAfterRepairs(t *testing.T) {
	r := armedRig(t)
	r.scaleAll(0.97)
	r.run(time.Hour)
	old, changes := r.ResetBaseline(r.now)
	r.note(changes)
	r.says(r.expect("drift opened warning", "drift closed warning"), "new baseline")
	if now := r.Baseline(); old.Number != 1 || !old.Armed || now.Number != 2 || now.Armed {
		t.Fatalf("the baseline went from %+v to %+v", old, now)
	}
	r.near("the old m1", old.Modes[0].FrequencyHz, 2, 0.01)
	r.run(8 * time.Hour)
	r.expect()
	r.hasIDs("m1", "m2", "m3", "m4")
	r.near("the new m1", r.Baseline().Modes[0].FrequencyHz, 1.94, 0.01)
}

func TestWindowsOutOfOrderAreNamedButNotTested(t *testing.T) {
	r := armedRig(t)
	windows := r.Baseline().Windows
	late := r.observation()
	late.Time = r.now.Add(-time.Hour)
	if r.report = r.Observe(late); !r.report.OutOfOrder || r.Baseline().Windows != windows {
		t.Errorf("a late window was checked: %+v", r.report)
	}
	r.hasIDs("m1", "m2", "m3", "m4")
}

func TestMonitoringGoesOnAfterTheClockStepsBack(t *testing.T) {
	r := armedRig(t)
	r.now = r.now.AddDate(-10, 0, 0)
	r.run(time.Hour)
	r.expect()
	r.factors[0] = 0.96
	r.run(2 * time.Hour)
	r.near("the minutes since the onset", r.now.Sub(r.expect("drift opened warning").Since).Minutes(), 120, 60)
}

func TestImpossibleInputDoesNoHarm(t *testing.T) {
	r := armedRig(t)
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), -5, 0, 1e300} {
		o := r.observation()
		o.TemperatureC, o.Channels = &bad, o.Channels[:1]
		o.Modes[0].Shape[1], o.Modes[1].Shape, o.Modes[2].DampingRatio = bad, nil, bad
		o.Modes = append(o.Modes, identify.Mode{FrequencyHz: bad})
		r.note(r.Observe(o).Changes)
		r.run(20 * time.Minute)
	}
	if _, err := json.Marshal(r.Baseline()); err != nil {
		t.Error(err)
	}
	r.factors[0] = 0.96
	r.run(time.Hour)
	r.expect("drift opened warning")
}
