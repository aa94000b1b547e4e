package alerts_test

import (
	"math"
	"testing"
	"time"

	"modald/alerts"
)

// limitRig learns for a day with one limit, from windows whose quantities and temperature come from measure.
func limitRig(t *testing.T, limit alerts.Limit, measure func(*rig, *alerts.Observation)) *rig {
	r := newRig(t, func(c *alerts.Config) { c.Limits, c.Learn, c.Every = []alerts.Limit{limit}, day, 10*time.Minute })
	r.edit = func(o *alerts.Observation) { measure(r, o) }
	r.run(day + time.Hour)
	r.expect()
	return r
}

func TestTensionIsLimitedBothWaysFromAFixedReference(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		kn := []float64{2000, 3000}
		r := limitRig(t, alerts.Limit{Quantity: alerts.Tension, Warning: 10, Critical: 20}, func(_ *rig, o *alerts.Observation) {
			for c, value := range kn {
				o.Quantities = append(o.Quantities, alerts.Quantity{Name: alerts.Tension, Subject: string(rune('a' + c)), Value: value})
			}
		})
		kn[0] = 4000 // one wrong figure
		r.run(10 * time.Minute)
		for percent := range 13 {
			kn[0] = 2000 * (1 + sign*float64(percent)/100)
			r.run(6 * time.Hour)
		}
		a := r.expect("limit opened warning")
		if a.Subject != "tension_kn" || len(a.Quantities) != 1 {
			t.Errorf("got %+v", a)
		}
		r.acknowledge(a)
		kn[1] *= 1.12
		r.run(time.Hour)
		r.expect("limit acknowledged warning", "limit escalated warning")
		was := kn
		kn = nil // no figure is no return
		r.restart()
		r.run(6 * time.Hour)
		kn = []float64{2000 * (1 + sign*0.22), was[1]}
		r.run(time.Hour)
		r.accept(r.expect("limit escalated critical"))
		r.run(6 * time.Hour)
		r.expect("limit closed critical")
		kn = kn[:1]
		r.run(day + time.Hour)
		a = r.expect("limit opened warning")
		r.says(a, "cable b has not been measurable")
		r.accept(a)
		r.run(2 * day)
		r.expect("limit closed warning")
	}
}

func TestTiltAllowsForTheTemperature(t *testing.T) {
	seasonC, rollDeg := 0.0, 0.0
	r := limitRig(t, alerts.Limit{Quantity: alerts.Tilt, Warning: 0.2}, func(r *rig, o *alerts.Observation) {
		celsius := 10 + seasonC + 5*math.Sin(2*math.Pi*float64(r.now.Hour())/24)
		o.TemperatureC, o.Quantities = &celsius, []alerts.Quantity{{Name: alerts.Tilt, Subject: "a", Value: 3 + 0.02*celsius + rollDeg}}
	})
	for ; seasonC < 20; seasonC++ {
		r.run(4 * time.Hour)
	}
	r.expect()
	rollDeg = -0.3
	r.run(time.Hour)
	r.says(r.expect("limit opened warning"), "tilt of channel a", "-0.2")
	rollDeg = 0
	r.run(2 * time.Hour)
	r.expect("limit closed warning")
}

func TestALimitOnAValueBoundsOnlyItsSubjects(t *testing.T) {
	peak := 0.1
	r := limitRig(t, alerts.Limit{Quantity: alerts.Comfort, Subjects: []string{"a"}, Warning: 0.7}, func(_ *rig, o *alerts.Observation) {
		o.Quantities = []alerts.Quantity{{Name: alerts.Comfort, Subject: "a", Value: peak}, {Name: alerts.Comfort, Subject: "b", Value: 5}}
	})
	for _, peak = range []float64{0.8, 0.6, 0.6, 0.6, 0.75, math.NaN()} {
		r.run(10 * time.Minute)
	}
	a := r.expect("limit opened warning")
	if _, err := r.Accept(a.ID, alerts.Acknowledgement{}); err != alerts.ErrNotAcceptable {
		t.Errorf("accepting discomfort gave %v", err)
	}
	peak = 0.1
	r.run(time.Hour)
	r.expect("limit closed warning")
}
