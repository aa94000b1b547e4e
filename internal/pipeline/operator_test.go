package pipeline

import (
	"math"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/record"
	"modald/internal/store"
	"modald/window"
)

func (s *site) lowestModeIn(file string) float64 {
	f := must(s.store.OpenEvent(file))
	defer f.Close()
	rec := must(record.Read(f, record.Options{}))
	snapshot := must(window.FromSamples(rec.Channels, rec.RateHz, rec.Samples))
	return must(identify.New(identify.Options{}).Run(snapshot)).Modes[0].FrequencyHz
}

func TestADriftAlarmKeepsItsEvidenceUntilItIsAccepted(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.play(4*time.Hour, 1)
	s.play(time.Hour, 0.96)
	alarm := s.theAlarm(alerts.KindDrift)
	if stored := must(s.store.Changes(alarm.ID))[0].Alarm; stored.File != alarm.File || stored.HealthyFile != alarm.HealthyFile {
		t.Errorf("the alarm opened as %+v, without the files of %+v", stored, alarm)
	}
	if before, after := s.lowestModeIn(alarm.HealthyFile), s.lowestModeIn(alarm.File); math.Abs(before/2.05-1) > 0.01 || math.Abs(after/before-0.96) > 0.01 {
		t.Errorf("the files show %g Hz before and %g Hz after", before, after)
	}

	s.stop()
	s.start(strings.Replace(bridgeTable, `"a", "b", "c"`, `"c", "a"`, 1))
	s.play(time.Hour, 0.96)
	if kept := s.theAlarm(alerts.KindDrift); kept.ID != alarm.ID {
		t.Errorf("after a change of channels the alarm is %+v", kept)
	}

	if closed := must(s.Accept(alarm.ID, alerts.Acknowledgement{Time: time.Now()}, &store.Action{Action: "accept", Alarm: alarm.ID})); closed.State != alerts.Closed {
		t.Errorf("accepted, it is %+v", closed)
	}
	if log := must(s.store.Actions(store.ActionFilter{Structure: "bridge", Alarm: alarm.ID})); len(log) != 1 {
		t.Errorf("the accept was committed with the entries %+v", log)
	}
	s.play(2*time.Hour, 0.96)
	if state := s.State(); len(s.open(alerts.KindDrift)) > 0 || !state.Baseline.Armed || state.Unknown != "" {
		t.Fatalf("at the accepted level: %+v", state)
	}
	s.play(time.Hour, 0.92)
	if before := s.lowestModeIn(s.theAlarm(alerts.KindDrift).HealthyFile); math.Abs(before/2.05-0.96) > 0.01 {
		t.Errorf("the next alarm's healthy file shows %g Hz, and not the accepted level", before)
	}
}

func TestARestoredBaselineSeesTheDamageThatAResetHid(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.play(4*time.Hour, 1)
	must(0, s.SetMode("m1", new("first bending"), nil, nil))
	must(0, s.ResetBaseline(nil))
	s.play(time.Hour, 0.96)
	s.stop()
	s.start(bridgeTable)
	if err := s.RestoreBaseline(7, nil); err == nil || len(s.open(alerts.KindDrift)) > 0 {
		t.Fatalf("restoring a baseline that never was gave %v, beside the alarms %+v", err, s.State().Alarms)
	}
	must(0, s.RestoreBaseline(1, nil))
	s.play(time.Hour, 0.96)
	s.theAlarm(alerts.KindDrift)
	if b, retired := s.State().Baseline, must(s.store.RetiredBaselines("bridge")); b.Number != 1 || b.Modes[0].Label != "first bending" || len(retired) != 2 || !retired[1].Restorable {
		t.Errorf("the baseline is %+v, and the retired ones are %+v", b, retired)
	}
}
