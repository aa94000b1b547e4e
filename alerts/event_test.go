package alerts_test

import (
	"testing"
	"time"

	"modald/alerts"
)

// shake reports a minute of strong motion that has just ended.
func (r *rig) shake() {
	r.note(r.Event(alerts.Event{Start: r.now.Add(-time.Minute), End: r.now, PeakRatio: 80, Channels: []string{"a", "b"}, File: "event.csv"}))
}

func TestAnEventReportsEachModeBeforeAndAfter(t *testing.T) {
	r := armedRig(t)
	r.shake()
	r.says(r.expect("event opened warning"), "80 times")
	r.run(6 * time.Minute)
	r.restart()
	r.shake()
	r.factors[3] = 0
	r.run(20 * time.Minute)
	a := r.expect("event closed warning")
	r.says(a, "1 more shock", "Before and after: m1", "then not found")
	if a.File != "event.csv" || len(a.Modes) != 4 {
		t.Fatalf("got %+v", a)
	}
	for i, mode := range a.Modes[:3] {
		r.near(mode.ID+" before", mode.ExpectedHz, r.modes[i].FrequencyHz, 0.03)
		r.near(mode.ID+" after", mode.MeasuredHz, r.modes[i].FrequencyHz, 0.03)
	}
}

func TestAnEventThatDamagesIsCritical(t *testing.T) {
	r := armedRig(t)
	r.shake()
	r.factors[0] = 0.96
	r.run(16 * time.Minute)
	r.near("the drop", r.expect("event opened warning", "event escalated critical", "event closed critical").Modes[0].DriftPercent, -4, 0.5)
	r.run(time.Hour)
	r.expect("drift opened warning")
}

// Structures soften while they are shaken hard, and a window that holds the shaking shows little else.
func TestSofteningDuringAnEventIsNoDrift(t *testing.T) {
	r := armedRig(t)
	r.scaleAll(0.92)
	for range 4 {
		r.run(2 * time.Minute)
		r.shake()
		r.run(6 * time.Minute)
	}
	r.run(2 * time.Minute)
	r.scaleAll(1)
	r.run(3 * time.Hour)
	r.expect("event opened warning", "event closed warning")
}

func TestAnEventClosesWithoutModes(t *testing.T) {
	r := newRig(t)
	r.scaleAll(0)
	r.shake()
	r.run(62 * time.Minute)
	r.says(r.expect("event opened warning", "event closed warning"), "none can be compared")
}

func TestShocksThatKeepComingHideNoDrift(t *testing.T) {
	r := armedRig(t)
	r.factors[0] = 0.96
	for range 15 {
		r.shake()
		r.run(8 * time.Minute)
	}
	r.expect("event opened warning", "drift opened warning")
}
