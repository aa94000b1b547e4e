package alerts_test

import (
	"strings"
	"testing"
	"time"

	"modald/alerts"
)

func (r *rig) acknowledgeAll() {
	r.t.Helper()
	for _, a := range r.Alarms() {
		if _, err := r.Acknowledge(a.ID, alerts.Acknowledgement{Time: r.now}); err != nil {
			r.t.Fatal(err)
		}
	}
}

func TestAFurtherDropIsNeverHiddenBehindAnAcknowledgement(t *testing.T) {
	for _, after := range []time.Duration{40 * time.Minute, 2 * time.Hour, 3 * day} {
		for mode := range 2 {
			r := armedRig(t)
			r.factors[0] = 0.975
			r.run(after)
			first := r.expect("drift opened warning")
			r.acknowledgeAll()
			r.factors[mode] *= 0.98
			r.run(2 * time.Hour)
			// While the first drop is still being measured, its own alarm may open again.
			alarms := r.Alarms()
			if last := alarms[len(alarms)-1]; last.State != alerts.Open || len(alarms) > 2 || (after > time.Hour && last.ID == first.ID) {
				t.Errorf("a drop of mode %d after %v leaves %+v", mode+1, after, alarms)
			}
		}
	}
}

func TestAnAcceptedDropIsTheNewNormal(t *testing.T) {
	for name, limitPercent := range map[string]float64{"no limit": 0, "beyond the fixed limit": 2} {
		for _, after := range []time.Duration{40 * time.Minute, day} {
			t.Run(name, func(t *testing.T) {
				r := armedRig(t, func(c *alerts.Config) { c.LimitPercent = limitPercent })
				r.factors[1] = 0.96
				r.run(after)
				r.accept(r.settled().expect("drift opened warning"))
				r.restart()
				r.run(day)
				r.expect("drift closed warning")
				r.near("the expected m2", r.report.Modes[1].Expected.FrequencyHz, 4.8, 0.02)
				r.factors[1] *= 0.98
				r.run(2 * time.Hour)
				r.near("the next drop", r.settled().expect("drift opened warning").Modes[0].DriftPercent, -2, 0.5)
			})
		}
	}
}

func TestTheFixedLimitCanBeAcceptedDuringLearning(t *testing.T) {
	r := newRig(t, func(c *alerts.Config) { c.Learn, c.LimitPercent = 12*time.Hour, 2 })
	r.run(2 * time.Hour)
	r.scaleAll(1.04)
	r.run(2 * time.Hour)
	r.accept(r.expect("drift opened warning"))
	r.run(day)
	if r.expect("drift closed warning"); !r.Baseline().Armed {
		t.Error("the learning did not go on")
	}
	r.near("the expected m1", r.report.Modes[0].Expected.FrequencyHz, 2.08, 0.01)
}

func TestOneModeThatStiffensIsAnAlarmThatSaysSo(t *testing.T) {
	r := armedRig(t)
	r.factors = []float64{1.01, 1.05, 1, 1.005}
	r.run(time.Hour)
	a := r.expect("drift opened warning")
	if r.says(a, "Mode m2 has stiffened", "above the expected"); !strings.Contains(a.Advice, "bearing") || a.Modes[0].ID != "m2" {
		t.Errorf("got %+v", a)
	}
	r.near("the rise", a.Modes[0].DriftPercent, 5, 1)
	r.run(day)
	r.scaleAll(1)
	r.run(day)
	r.expect("drift closed warning")
}

func TestADropBelowNormalIsNotTakenForTheEndOfARise(t *testing.T) {
	r := armedRig(t)
	r.factors[1] = 1.08
	r.run(day)
	r.expect("drift opened warning")
	r.factors[1] = 0.98
	r.run(day)
	if alarms := r.Alarms(); len(alarms) == 0 || alarms[len(alarms)-1].Modes[0].DriftPercent > -1 {
		t.Errorf("the alarms are %+v", alarms)
	}
}

func TestLearningFollowsTheRhythmOfRecordings(t *testing.T) {
	for name, c := range map[string]struct {
		// A recording of so many windows comes after each pause.
		windows            int
		pause              time.Duration
		arms, caughtWithin time.Duration
	}{
		"one window every 3 hours":   {1, 3 * time.Hour, 14 * day, day},
		"half an hour every 6 hours": {10, 6 * time.Hour, 14 * day, day},
		"one window a day":           {1, day, 14 * day, 6 * day},
		"one window a week":          {1, 7 * day, 14 * 7 * day, 6 * 7 * day},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, func(c *alerts.Config) { c.Learn = 14 * day })
			start := r.now
			record := func(d time.Duration) {
				for end := r.now.Add(d); r.now.Before(end); r.now = r.now.Add(c.pause) {
					for range c.windows {
						r.note(r.Observe(r.observation()).Changes)
					}
				}
			}
			record(c.arms / 2)
			promised := r.Baseline().ArmsAt
			r.near("the promised days", promised.Sub(start).Hours()/24, c.arms.Hours()/24, 4*c.pause.Hours()/24)
			outage := 10 * c.pause
			r.now = r.now.Add(outage)
			record(c.arms/2 + 6*c.pause)
			if b := r.Baseline(); !b.Armed {
				t.Fatalf("not armed: %+v", b)
			} else {
				r.near("the days that the outage added", b.ArmsAt.Sub(promised).Hours()/24, outage.Hours()/24, 2*c.pause.Hours()/24)
			}
			// From week to week, the weather may move all modes by as much.
			if r.factors[0] = 0.97; c.pause <= day {
				r.scaleAll(0.97)
			}
			record(c.caughtWithin)
			r.expect("drift opened warning")
		})
	}
}

func TestALargeRiseKeepsItsIDAndIsNoDrop(t *testing.T) {
	for _, sensors := range []int{1, 2, 4} {
		for _, factor := range []float64{1.03, 1.12, 1.25, 1.45} {
			r := armedRig(t, func(c *alerts.Config) { c.Channels = c.Channels[:sensors] })
			r.run(8 * time.Hour)
			r.factors[0] = factor
			r.run(2 * time.Hour)
			r.hasIDs("m1", "m2", "m3", "m4")
			if a := r.Alarms(); len(a) != 1 || a[0].Modes[0].ID != "m1" || a[0].Modes[0].DriftPercent <= 0 {
				t.Errorf("with %d sensors, a rise to %g gives %+v", sensors, factor, a)
			}
		}
	}
}
