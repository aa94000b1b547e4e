package alerts_test

import (
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/window"
)

func TestALastingChangeOfOneShapeIsDrift(t *testing.T) {
	r := armedRig(t)
	shape := r.modes[1].Shape
	shape[2] = 0.1
	r.run(r.config.Window)
	shape[2] = -0.6
	r.run(2 * time.Hour)
	r.expect()

	shape[2] = 0.1
	r.run(2 * time.Hour)
	a := r.expect("drift opened warning")
	if r.says(a, "shape of mode m2", "channel c"); !slices.Equal(a.Channels, []string{"c"}) {
		t.Errorf("the channels are %q", a.Channels)
	}
	// The loss of the channel that shows the change is not its end.
	r.faults[2] = window.FaultFlat
	r.run(6 * time.Hour)
	r.faults[2] = ""
	r.run(2 * time.Hour)
	r.expect("sensor opened warning", "sensor closed warning")
	shape[2] = -0.6
	r.run(5 * time.Hour)
	r.expect("drift closed warning")
}

func TestOneDamageNotifiesOnceAndIsAcceptedAtOnce(t *testing.T) {
	r := armedRig(t)
	r.factors[1], r.modes[1].Shape[2] = 0.96, 0.1
	r.run(3 * time.Hour)
	r.expect("drift opened warning", "drift opened info")
	r.accept(r.Alarms()[0])
	r.run(day)
	if a := r.expect("drift closed warning", "drift closed info"); a.Acknowledgement.Comment != "understood" {
		t.Errorf("the accepted alarm is %+v", a)
	}
	r.knowsAll()
	r.modes[1].Shape[2] = -0.6
	r.run(2 * time.Hour)
	r.expect("drift opened warning")
}

func TestALostModeNotifiesOnlyAfterTwoWeeks(t *testing.T) {
	r := armedRig(t, func(c *alerts.Config) { c.Every, c.Learn = time.Hour, 2*day })
	r.factors[2] = 0
	r.run(13 * day)
	r.says(r.expect("drift opened info"), "m3", "not been found")
	r.doesNotKnow("m3")
	r.run(2 * day)
	r.expect("drift escalated warning")
	r.factors[2] = 1
	r.run(12 * time.Hour)
	r.expect("drift closed warning")
	r.hasIDs("m1", "m2", "m3", "m4")

	r.factors[0] = 0
	r.run(day)
	r.accept(r.expect("drift opened info"))
	r.run(day)
	r.expect("drift closed info")
	r.knowsAll()
}

// spanLocator puts the damage where the first mode's shape has grown most.
type spanLocator struct{ before, after []identify.Mode }

func (l *spanLocator) Locate(before, after []identify.Mode) []alerts.Place {
	l.before, l.after = before, after
	if after[0].Shape[0]/after[0].Shape[1] > 1.1*before[0].Shape[0]/before[0].Shape[1] {
		return []alerts.Place{{FromM: 0, ToM: 4, Probability: 0.9}}
	}
	return []alerts.Place{{FromM: 8, ToM: 12, Probability: 0.6}}
}

func (l *spanLocator) Describe(places []alerts.Place) string {
	return map[float64]string{0: "Look at the end.", 8: "Look in the middle."}[places[0].FromM]
}

func TestADriftAlarmOpensWithItsPlaceAndItsFiles(t *testing.T) {
	locator := &spanLocator{}
	r := armedRig(t, func(c *alerts.Config) { c.Locator = locator })
	r.factors[0] = 0.97
	for len(r.changes) == 0 {
		r.run(r.config.Every)
	}
	r.Attach(r.changes, r.changes[0].Alarm.ID, "damaged.csv", "healthy.csv")
	a := r.expect("drift opened warning")
	if r.says(a, "UTC. Look in the middle. Mode m1"); len(a.Places) != 1 || a.File != "damaged.csv" || a.HealthyFile != "healthy.csv" {
		t.Errorf("it opens as %+v", a)
	}
	r.restart()
	r.modes[0].Shape[0] *= 1.25
	r.run(4 * time.Hour)
	a = r.expect()
	if r.says(a, "UTC. Look at the end. Mode m1"); a.Places[0].ToM != 4 || a.File != "damaged.csv" || len(locator.after) != 4 {
		t.Fatalf("it goes on as %+v", a)
	}
	before, after := locator.before[0], locator.after[0]
	r.near("the change given to the locator", after.FrequencyHz/before.FrequencyHz, 0.97, 0.003)
	r.near("its error in percent", 100*after.FrequencySDHz/after.FrequencyHz, 0.05, 0.04)
}
