package alerts_test

import (
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
)

// pierDiagnoser blames a pier for every change.
type pierDiagnoser struct{ spanLocator }

func (d *pierDiagnoser) Diagnose(before, after []identify.Mode) ([]alerts.Cause, string, string) {
	d.before, d.after = before, after
	return []alerts.Cause{{Kind: alerts.CauseSupport, FromM: 12, ToM: 12, Probability: 0.7, SizePercent: 40},
		{Kind: alerts.CauseStiffness, FromM: 8, ToM: 12, Probability: 0.2, SizePercent: 30}}, "It is the pier.", "Send a diver."
}

func TestADriftAlarmCarriesItsCausesAndTheirAdvice(t *testing.T) {
	diagnoser := &pierDiagnoser{}
	r := armedRig(t, func(c *alerts.Config) { c.Locator = diagnoser })
	r.factors[0] = 0.97
	r.run(4 * time.Hour)
	r.restart()
	a := r.expect("drift opened warning")
	r.says(a, "It is the pier.")
	if len(a.Causes) != 2 || len(a.Places) != 1 || a.Places[0] != (alerts.Place{FromM: 8, ToM: 12, Probability: 0.2, StiffnessLossPercent: 30}) || !strings.HasPrefix(a.Advice, "Send a diver.") {
		t.Errorf("got %+v", a)
	}
	if shown, given := r.Baseline().Modes[0].ShapeSD, diagnoser.after[0].ShapeSD; !(given > shown/20 && given < shown) {
		t.Errorf("single windows scatter by %g, and their mean is given %g", shown, given)
	}
}

func TestAnEvenDipAfterShakingGetsNoCause(t *testing.T) {
	r := armedRig(t, func(c *alerts.Config) { c.Locator = &pierDiagnoser{} })
	r.shake()
	r.scaleAll(0.97)
	r.run(6 * time.Hour)
	drifts := 0
	for _, c := range r.changes {
		if len(c.Alarm.Causes) > 0 {
			t.Fatalf("got %+v", c)
		} else if c.Alarm.Kind == alerts.KindDrift {
			drifts++
		}
	}
	r.changes = nil
	r.run(24 * time.Hour)
	if drifts == 0 || len(r.changes) == 0 || len(r.changes[len(r.changes)-1].Alarm.Causes) == 0 {
		t.Errorf("a dip that lasts gives %d early changes and then %+v", drifts, r.changes)
	}
}
