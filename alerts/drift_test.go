package alerts_test

import (
	"errors"
	"testing"
	"time"

	"modald/alerts"
)

func TestADriftAlarmsLife(t *testing.T) {
	r := armedRig(t)
	onset := r.now
	r.factors[1] = 0.97
	r.run(time.Hour)
	opened := r.expect("drift opened warning")
	r.says(opened, "Mode m2 (4.8", "below the expected", "since about 2030-05-01")
	if len(opened.Modes) != 1 || opened.Modes[0].ID != "m2" || opened.End != nil {
		t.Fatalf("got %+v", opened)
	}
	r.near("the expected frequency", opened.Modes[0].ExpectedHz, 5, 0.02)
	r.near("the drift", opened.Modes[0].DriftPercent, -3, 0.5)
	r.near("the onset's error in minutes", opened.Since.Sub(onset).Minutes(), 0, 20)

	changes, err := r.Acknowledge(opened.ID, alerts.Acknowledgement{Time: r.now, Comment: "inspecting"})
	if err != nil {
		t.Fatal(err)
	}
	r.note(changes)
	r.restart()
	r.run(3 * time.Hour)
	r.expect("drift acknowledged warning")
	if a := r.Alarms()[0]; a.State != alerts.Acknowledged || a.Acknowledgement.Comment != "inspecting" {
		t.Errorf("after a restart the alarm is %+v", a)
	}

	r.factors[1] = 0.93
	r.run(2 * time.Hour)
	further := r.expect("drift opened critical")
	if r.says(further, "dropped further", "With the earlier drop"); further.State != alerts.Open || further.ID == opened.ID || len(r.Alarms()) != 2 {
		t.Errorf("the further drop's alarm is %+v", further)
	}

	r.factors[1] = 1
	r.run(30 * time.Minute)
	r.factors[1] = 0.93
	r.run(time.Hour)
	r.expect()

	r.factors[1] = 1
	r.run(6 * time.Hour)
	if a := r.expect("drift closed warning", "drift closed critical"); a.ID != further.ID || a.End == nil || len(r.Alarms()) > 0 {
		t.Errorf("the closed alarm is %+v", a)
	}
	if _, err := r.Acknowledge(opened.ID, alerts.Acknowledgement{}); !errors.Is(err, alerts.ErrNoAlarm) {
		t.Errorf("acknowledging a closed alarm gives %v", err)
	}
}

func TestADropOfAllModesIsOneAlarmAndIsNeverLearnt(t *testing.T) {
	r := armedRig(t)
	r.scaleAll(0.97)
	r.run(time.Hour)
	if a := r.expect("drift opened warning"); len(a.Modes) != len(r.modes) {
		t.Errorf("the alarm names %+v", a.Modes)
	}
	r.run(10 * day)
	r.expect()
	r.says(r.Alarms()[0], "4 modes have dropped in frequency by about", "times their normal scatter")
	if mode := r.Baseline().Modes[0]; mode.DetectablePercent == 0 {
		t.Errorf("during the alarm the baseline says %+v", mode)
	}
	for _, mode := range r.report.Modes {
		r.near("the drift of "+mode.ID, mode.Expected.DriftPercent, -3, 0.8)
	}
}

func TestNeitherARiseNorAPassingDisturbanceIsDrift(t *testing.T) {
	r := armedRig(t)
	for range 2 {
		r.factors[2] = 0.9
		r.run(r.config.Window)
		r.scaleAll(1)
		r.run(r.config.Window)
	}
	r.run(2 * time.Hour)
	for i := range 20 {
		r.scaleAll(1 + 0.005*float64(i))
		r.run(time.Hour)
	}
	r.expect()
}

func TestAMachinesLineInAModesPlaceIsNoDrift(t *testing.T) {
	r := armedRig(t)
	r.factors[0], r.modes[0].DampingRatio = 0.95, 0.0001
	r.run(3 * time.Hour)
	r.expect()
}

func TestNoDriftAlarmWhileLearning(t *testing.T) {
	r := newRig(t)
	r.run(2 * time.Hour)
	r.scaleAll(0.96)
	r.run(time.Hour)
	r.expect()
}

func TestTheFixedLimitProtectsDuringLearning(t *testing.T) {
	for side, factor := range map[string]float64{"below": 0.96, "above": 1.04} {
		r := newRig(t, func(c *alerts.Config) { c.Learn, c.LimitPercent = 14*day, 2 })
		r.run(2 * time.Hour)
		r.factors[0] = 1 + (factor-1)/4
		r.run(time.Hour)
		r.expect()
		r.factors[0] = factor
		r.run(time.Hour)
		if len(r.Alarms()) != 1 {
			t.Errorf("an hour after the step the alarms are %+v", r.Alarms())
		}
		r.run(day)
		r.says(r.settled().expect("drift opened warning"), "fixed limit of 2%", "m1", side)
		r.near("the baseline during the alarm", r.Baseline().Modes[0].FrequencyHz, 2, 0.02)
		r.factors[0] = 1
		r.run(day)
		r.expect("drift closed warning")
	}
}

// A passing load stays in every window that holds any of it, wherever the slots happen to begin.
func TestOneDisturbanceInOverlappingWindowsIsNoDrift(t *testing.T) {
	r := armedRig(t, func(c *alerts.Config) { c.Every = time.Minute })
	for range 5 {
		r.factors[1] = 0.94
		r.run(r.config.Window + 2*time.Minute)
		r.factors[1] = 1
		r.run(61*time.Minute + time.Hour)
	}
	r.expect()
	r.factors[1] = 0.94
	r.run(25 * time.Minute)
	r.expect("drift opened critical")
}
